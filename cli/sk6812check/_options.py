"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Collection
from typing import Annotated

from typer import Option

from sk6812_decoder._errors import Sk6812Error, suggest

Variant = Annotated[
    str | None,
    Option(
        metavar="NAME|PATH", help="A profile from 'sk6812check variants', or your own file. Default: a guess."
    ),
]
Din = Annotated[str | None, Option(metavar="CH", help="The data input, by name or index. Default: found.")]
Dout = Annotated[str | None, Option(metavar="CH", help="A data output further down the strip, or none.")]
Bin = Annotated[str | None, Option("--bin", metavar="CH", help="The backup input, or none.")]
Hops = Annotated[int | None, Option(metavar="N", help="Chips between DIN and DOUT. Default: found.")]
Leds = Annotated[int | None, Option(metavar="N", help="The number of pixels that every frame must have.")]
Order = Annotated[
    str | None, Option(metavar="GRBW", help="Colour order on the wire. Default: the variant's.")
]
Invert = Annotated[bool, Option("--invert", help="The signal is upside down.")]
Threshold = Annotated[
    str | None,
    Option(metavar="TIME", help="Highs longer than this, such as 520ns, are ones. Default: learnt."),
]
Samplerate = Annotated[
    str | None,
    Option(metavar="RATE", help="The analyzer's rate, such as 24M, where the file lacks it or has it wrong."),
]


def choose(option: str, value: str, choices: Collection[str]) -> str:
    if value.lower() not in choices:
        raise Sk6812Error(f"{option} cannot be {value!r}. {suggest(value, choices)}")
    return value.lower()
