"""Text files as people save them, gzipped or not, in pieces of whole lines; and whole numbers in them."""

from __future__ import annotations

import codecs
import gzip
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sk6812_decoder._errors import Sk6812Error
from sk6812_decoder._text import find_encoding

from . import _limits
from ._source import GZIP_SIGNATURE, HEAD_BYTES, Source

Chars = NDArray[np.uint8]
Offsets = NDArray[np.intp]

MOST_DIGITS = 18
_POWERS = 10 ** np.arange(MOST_DIGITS - 1, -1, -1, dtype=np.int64)


class Lines(NamedTuple):
    """Lines that each end in LF, in an encoding that leaves ASCII as it is. `first` counts from 1.

    `is_cut` marks a last line that had no line end: the file may have been cut in the middle of it.
    """

    data: bytes
    first: int
    progress: float
    is_cut: bool = False

    def number_at(self, offset: int) -> int:
        return self.first + self.data.count(b"\n", 0, offset)

    def after(self, offset: int) -> Lines:
        return self._replace(data=self.data[offset:], first=self.number_at(offset))


def read_lines(source: Source, size: int) -> Iterator[Lines]:
    total = max(source.path.stat().st_size, 1)
    with source.path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if source.head.startswith(GZIP_SIGNATURE) else raw
        encoding = find_encoding(file.read(HEAD_BYTES))
        file.seek(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0)
        is_wide = encoding.startswith(("utf-16", "utf-32"))
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        rest, number = b"", 1
        while data := file.read(size):
            data = rest + (decoder.decode(data).encode() if is_wide else data)
            # A CR at the very end may be half of a CRLF.
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            data, rest = _with_lf(data[:cut]), data[cut:]
            if max(len(rest), data.find(b"\n")) > _limits.LINE_BYTES:
                line = number + data.count(b"\n") * (len(rest) > _limits.LINE_BYTES)
                raise _limits.exceeded(f"line {line}", f"{_limits.LINE_BYTES >> 20} MiB")
            if data:
                yield Lines(data, number, min(raw.tell() / total, 1.0))
                number += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        # Old Windows programs end a file with Ctrl-Z.
        if last := rest.rstrip(b"\r\x1a"):
            yield Lines(last + b"\n", number, 1.0, is_cut=last == rest)


def _with_lf(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    chars = np.frombuffer(data, np.uint8)
    is_cr = chars == ord("\r")
    if is_cr[-1] or (is_cr[:-1] & (chars[1:] != ord("\n"))).any():
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.translate(None, b"\r")


def decode(data: bytes) -> str:
    return data.decode(find_encoding(data), "replace")


def bad_line(number: int, cause: str, remedy: str) -> Sk6812Error:
    return Sk6812Error(f"line {number}: {cause}. {remedy}")


def whole_numbers(chars: Chars, starts: Offsets, stops: Offsets) -> NDArray[np.int64]:
    """The number written in each span of `chars`; -1 where that is not 1 to MOST_DIGITS digits."""
    lengths = stops - starts
    width = int(min(lengths.max(initial=1), MOST_DIGITS)) or 1
    padded = np.concatenate((np.zeros(width, np.uint8), chars))
    digits = sliding_window_view(padded, width)[stops] - np.uint8(ord("0"))
    if lengths.min(initial=width) < width:
        digits *= np.tri(width + 1, width, -1, np.uint8)[:, ::-1].take(lengths.clip(0, width), axis=0)
    numbers: NDArray[np.int64] = np.einsum("ij,j->i", digits, _POWERS[-width:])
    if digits.max(initial=0) > 9:
        numbers[(digits > 9).any(axis=1)] = -1
    numbers[(lengths < 1) | (lengths > width)] = -1
    return numbers
