"""`sk6812check generate`."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from sk6812_compliance._generator._request import Request, build
from sk6812_compliance._generator._sampling import sample
from sk6812_compliance._generator._writers import write_capture
from sk6812_decoder._units import parse_rate_hz

from ._waveform_options import parsed, with_waveform_options


@with_waveform_options
def command(
    request: Request,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="PATH", help="A .sr or .vcd file to write.")],
    samplerate: Annotated[str, Option(metavar="RATE", help="The file's sample rate.")] = "100M",
    with_dout: Annotated[bool, Option("--with-dout", help="Add the first chip's DOUT.")] = False,
    with_bin: Annotated[bool, Option("--with-bin", help="Add its backup input, BIN.")] = False,
) -> None:
    """Write a known-good or known-bad capture."""
    waveform = build(replace(request, with_dout=with_dout, with_bin=with_bin))
    capture = sample(waveform, parsed("--samplerate", parse_rate_hz, samplerate))
    write_capture(capture, output, request.inputs)
