"""Opening a capture: its format is recognised by content, and only that format's module is imported."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction
from importlib import import_module

from sk6812_decoder._errors import Sk6812Error

from .._edges import Block, Capture
from ._folder import captures_in, is_export_folder
from ._source import Source, naming, open_source

__all__ = ["captures_in", "is_export_folder", "open_capture"]

#: The first format that recognises a source reads it, with its module's `read(source, samplerate)`.
_FORMATS: dict[str, Callable[[Source], bool]] = {
    "sigrok_session": lambda source: "metadata" in source.members,
}


@contextmanager
def open_capture(path: str | os.PathLike[str], samplerate: Fraction | None = None) -> Iterator[Capture]:
    """Open a capture file, a Saleae export folder, or standard input as `-`."""
    given = os.fspath(path)
    name = "standard input" if given == "-" else given
    with ExitStack() as resources:
        with naming(name):
            capture = _read(open_source(given, name, resources), samplerate)

        def blocks(wanted: Sequence[int]) -> Iterator[Block]:
            with naming(name):
                yield from capture.blocks(list(dict.fromkeys(wanted)))

        yield replace(capture, blocks=blocks)


def _read(source: Source, samplerate: Fraction | None) -> Capture:
    for module, recognises in _FORMATS.items():
        if recognises(source):
            capture: Capture = import_module(f"{__name__}.{module}").read(source, samplerate)
            return capture
    raise Sk6812Error(
        "this is not a capture in a known format. Give a sigrok .sr, Saleae .sal or binary export, "
        "DSView .dsl, VCD or CSV file."
    )
