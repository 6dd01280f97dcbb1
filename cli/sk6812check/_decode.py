"""sk6812check decode"""

import os
import sys
from typing import Annotated

from typer import Argument, Option

from sk6812_compliance._decoding import open_decoding
from sk6812_compliance._options import make_options
from sk6812_compliance._outcome import INCONCLUSIVE, OK
from sk6812_compliance._output import atomic_output, refuse_bad_output
from sk6812_compliance._render.pixel_dump import FORMATS

from . import _options as shared
from ._main import print_error
from ._progress import progress_bar


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A capture, or - for standard input.")],
    variant: shared.Variant = None,
    format: Annotated[
        str | None, Option(metavar="text|csv|json", help="Default: by the output's extension, or else text.")
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="PATH", help="Write to this file.")
    ] = None,
    din: shared.Din = None,
    dout: shared.Dout = None,
    bin: shared.Bin = None,
    hops: shared.Hops = None,
    leds: shared.Leds = None,
    order: shared.Order = None,
    invert: shared.Invert = False,
    threshold: shared.Threshold = None,
    samplerate: shared.Samplerate = None,
) -> int:
    """Print or save the pixels on DIN, whatever their timing."""
    options = make_options(
        variant,
        din=din,
        dout=dout,
        bin=bin,
        hops=hops,
        leds=leds,
        order=order,
        invert=invert,
        threshold=threshold,
        samplerate=samplerate,
    )
    output = None if output == "-" else output
    extension = os.path.splitext(output or "")[1][1:].lower()
    render = FORMATS[
        shared.choose("--format", format or (extension if extension in FORMATS else "text"), FORMATS)
    ]
    inputs = [file, variant or file]
    if output is not None:
        refuse_bad_output(output, inputs)
    with (
        progress_bar(file, wanted=output is not None or not sys.stdout.isatty()) as progress,
        open_decoding(file, options, progress) as (decodings, notes),
    ):
        if decodings and output is None:
            sys.stdout.writelines(render(decodings))
        elif decodings and output is not None:
            with atomic_output(output, inputs) as target:
                target.writelines(text.encode() for text in render(decodings))
    for note in notes if decodings else [f"{file}: " + " ".join(notes)]:
        print_error(note)
    return OK if decodings else INCONCLUSIVE
