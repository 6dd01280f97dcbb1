"""sk6812check check, the default command"""

import json
import os
from typing import Annotated

from typer import Argument, Option

from sk6812_compliance._batch import check_files, expand_folders
from sk6812_compliance._options import make_options
from sk6812_compliance._outcome import BAD_INPUT, exit_code, overall, parse_fail_on
from sk6812_compliance._output import atomic_output, refuse_bad_output
from sk6812_decoder._errors import Sk6812Error

from . import _options as shared
from ._main import print_error
from ._progress import progress_bar


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Captures, folders of them, or - for standard input.")
    ],
    variant: shared.Variant = None,
    din: shared.Din = None,
    dout: shared.Dout = None,
    bin: shared.Bin = None,
    hops: shared.Hops = None,
    leds: shared.Leds = None,
    order: shared.Order = None,
    invert: shared.Invert = False,
    threshold: shared.Threshold = None,
    samplerate: shared.Samplerate = None,
    vdd: Annotated[
        str | None, Option(metavar="VOLTS", help="The LEDs' supply. Checks an analog trace's levels.")
    ] = None,
    expect: Annotated[
        str | None, Option(metavar="PATH", help="Compare the pixels with a CSV or JSON file from decode.")
    ] = None,
    fail_on: Annotated[
        str,
        Option(metavar="LEVEL", help="What exits 1: marginal, violation, or only corruption of the data."),
    ] = "violation",
    format: Annotated[
        str, Option(metavar="text|json", help="JSON has one object a line for each result.")
    ] = "text",
    junit: Annotated[str | None, Option(metavar="PATH", help="Also write JUnit XML.")] = None,
    html: Annotated[
        str | None, Option(metavar="PATH", help="Also write a report with plots, as one file.")
    ] = None,
) -> int:
    """Check captures against a datasheet.

    Exit codes: 0 pass or marginal, 1 fail, 2 bad usage or unreadable input, 3 inconclusive.
    """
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
        vdd=vdd,
        expect=expect,
    )
    level, as_json = parse_fail_on(fail_on), shared.choose("--format", format, ("text", "json")) == "json"
    paths = expand_folders(files)
    inputs = [*paths, *filter(None, (variant, expect))]
    for output in (junit, html):
        if output is not None:
            refuse_bad_output(output, inputs)
    if junit and html and os.path.realpath(junit) == os.path.realpath(html):
        raise Sk6812Error("--junit and --html need different files.")

    with progress_bar(paths[0] if len(paths) == 1 else f"{len(paths)} files") as progress:
        results = list(check_files(paths, options, progress, pictures=html is not None))
    # Files first, so that a closed pipe cannot cost them.
    if junit is not None:
        from sk6812_compliance._render.junit import as_junit

        with atomic_output(junit, inputs) as file:
            file.write(as_junit(results, level, options))
    if html is not None and any(result.reports for result in results):
        from sk6812_compliance._render.html import as_html

        with atomic_output(html, inputs) as file:
            file.write(as_html(results).encode())
    for result in results:
        if result.error is not None:
            print_error(result.error)
    if as_json:
        print(
            *(json.dumps(report.to_dict()) + "\n" for result in results for report in result.reports),
            sep="",
            end="",
        )
    else:
        from rich.console import Console

        from sk6812_compliance._render.terminal import show_all

        show_all(results, Console())
    codes = [exit_code(report, level) for result in results for report in result.reports]
    return overall(codes + [BAD_INPUT for result in results if result.error is not None])
