"""The waveform options that `generate` and `drive` share."""

import functools
import inspect
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, TypeVar

from typer import Option

from sk6812_compliance._generator._faults import FAULTS
from sk6812_compliance._generator._frames import PATTERNS
from sk6812_compliance._generator._request import DEFAULT_LEDS, Request
from sk6812_compliance._generator._timing import CORNERS
from sk6812_decoder._errors import Sk6812Error
from sk6812_decoder._profile_file import load_profile
from sk6812_decoder._units import parse_time_ns

T = TypeVar("T")
Text = str | None
_MOST = 10**9


def parsed(flag: str, parse: Callable[[str], T], text: str) -> T:
    """`parse(text)`, with the flag named in its error."""
    try:
        return parse(text)
    except Sk6812Error as error:
        raise Sk6812Error(f"{flag}: {error}") from None


def _request(
    *,
    variant: Annotated[str, Option(metavar="NAME|PATH", help="The part: a profile's name or file.")],
    pixels: Annotated[Text, Option(metavar="COLOURS", help="RRGGBB or RRGGBBWW, with commas.")] = None,
    pattern: Annotated[Text, Option(metavar="NAME", help=f"One of {', '.join(PATTERNS)}.")] = None,
    replay: Annotated[Text, Option(metavar="PATH", help="Send the pixels of a 'decode' CSV.")] = None,
    leds: Annotated[
        int | None,
        Option(min=1, max=_MOST, metavar="N", help=f"Pixels a frame: {DEFAULT_LEDS} for a pattern."),
    ] = None,
    frames: Annotated[
        int | None, Option(min=1, max=_MOST, metavar="N", help="Frames: 1, or as many as the fault needs.")
    ] = None,
    corner: Annotated[str, Option(metavar="|".join(CORNERS), help="Where in the limits.")] = "nominal",
    t0h: Annotated[Text, Option(metavar="TIME", help="A zero's high, such as 300ns.")] = None,
    t0l: Annotated[Text, Option(metavar="TIME", help="A zero's low.")] = None,
    t1h: Annotated[Text, Option(metavar="TIME", help="A one's high.")] = None,
    t1l: Annotated[Text, Option(metavar="TIME", help="A one's low.")] = None,
    reset: Annotated[Text, Option(metavar="TIME", help="The low between frames.")] = None,
    jitter: Annotated[Text, Option(metavar="TIME", help="Vary each high and low by up to this.")] = None,
    fault: Annotated[Text, Option(metavar="NAME", help=f"One of {', '.join(FAULTS)}.")] = None,
    seed: Annotated[int, Option(metavar="N", help="For random pixels, jitter and a fault's place.")] = 0,
) -> Request:
    times = {"t0h": t0h, "t0l": t0l, "t1h": t1h, "t1l": t1l, "reset": reset}
    return Request(
        load_profile(variant),
        pixels=pixels,
        pattern=None if pattern is None else pattern.lower(),
        replay=replay,
        leds=leds,
        frames=frames,
        corner=corner.lower(),
        times={
            name: parsed(f"--{name}", parse_time_ns, text) for name, text in times.items() if text is not None
        },
        jitter_ns=Fraction(0) if jitter is None else parsed("--jitter", parse_time_ns, jitter),
        fault=None if fault is None else fault.lower(),
        seed=seed,
        inputs=(variant,) if replay is None else (variant, replay),
    )


def with_waveform_options(command: Callable[..., T]) -> Callable[..., T]:
    """Show typer the waveform options in place of the command's first parameter, a Request."""
    shared = inspect.signature(_request).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**options: Any) -> T:
        request = _request(**{name: options.pop(name) for name in shared})
        return command(request, **options)

    parameters = [*own, *shared.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
