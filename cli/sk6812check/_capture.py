"""`sk6812check capture`."""

import sys
from typing import Annotated

from typer import Option

from sk6812_compliance._backends._record import record
from sk6812_decoder._text import plain
from sk6812_decoder._units import parse_rate_hz, parse_time_ns

from ._waveform_options import Text, parsed


def command(
    output: Annotated[str, Option("--output", "-o", metavar="PATH", help="The .sr file to write.")],
    driver: Annotated[str, Option(metavar="NAME", help="sigrok's driver and its options, such as fx2lafw.")],
    samplerate: Annotated[str, Option(metavar="RATE", help="The sample rate.")] = "24M",
    time: Annotated[str, Option("--time", metavar="TIME", help="How long to record.")] = "100ms",
    channels: Annotated[
        Text, Option(metavar="LIST", help="Which to record and their names, such as D0=DIN,D1=DOUT.")
    ] = None,
) -> None:
    """Record from a logic analyzer through sigrok-cli."""
    rate_hz, time_ns = (
        parsed("--samplerate", parse_rate_hz, samplerate),
        parsed("--time", parse_time_ns, time),
    )
    for warning in record(output, driver, rate_hz, time_ns, channels):
        print(f"sigrok-cli: {plain(warning)}", file=sys.stderr)
