"""sk6812check view"""

import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sk6812_compliance._options import make_options
from sk6812_compliance._sigrok.pulseview import find_pulseview, run_pulseview
from sk6812_compliance._sigrok.view import prepare_view

from . import _options as shared
from ._main import print_error
from ._progress import progress_bar


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A capture in any format, or - for standard input.")],
    variant: shared.Variant = None,
    pulseview: Annotated[
        str | None, Option(metavar="PATH", help="The program to run, such as an AppImage. Default: found.")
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
) -> None:
    """Open a capture in PulseView, with the decoder attached and markers on the findings."""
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
    program = find_pulseview(pulseview)
    with tempfile.TemporaryDirectory(prefix="sk6812check-", ignore_cleanup_errors=True) as folder:
        with progress_bar(file) as progress:
            view = prepare_view(file, variant, options, Path(folder), progress)
        for note in view.notes:
            print_error(note)
        run_pulseview(program, view.session, view.setup, view.decoders)
