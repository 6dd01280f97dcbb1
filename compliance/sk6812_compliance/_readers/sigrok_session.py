"""sigrok sessions (.sr), versions 1 and 2, as libsigrok's srzip output writes them."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from sk6812_decoder._errors import Sk6812Error

from .._edges import Block, Capture, Channel
from . import _archive, _limits
from ._source import Source
from ._words import word_blocks


def read(source: Source, samplerate: Fraction | None) -> Capture:
    archive = source.archive
    metadata = _archive.read_ini(archive, "metadata")
    if not metadata.has_section("device 1"):
        raise zipfile.BadZipFile("its metadata names no device")
    device = metadata["device 1"]
    rate = samplerate or _archive.stated_rate(device)
    if rate is None:
        raise Sk6812Error("it has no sample rate. Give the rate with --samplerate, such as --samplerate 24M.")
    unitsize = _archive.whole_number(device, "unitsize") or 1
    base = device.get("capturefile", "logic-1")
    members = (
        [archive.getinfo(base)]
        if base in source.members
        else _archive.numbered_members(archive, f"{base}-", 1)
    )
    probes = _archive.numbered_names(device, "probe")
    channels = [Channel(name, n - 1) for n, name in probes.items() if 0 < n <= 8 * unitsize]
    total = sum(member.file_size for member in members) // unitsize
    if not total or unitsize not in (1, 2, 4, 8):
        raise Sk6812Error("it holds no logic samples. Capture again.")

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        pieces = _archive.read_ahead(_archive.inflate(archive, members, _limits.PIECE_BYTES))
        words = (np.frombuffer(piece, f"<u{unitsize}", len(piece) // unitsize) for piece in pieces)
        return word_blocks(words, {position: channels[position].index for position in wanted}, total)

    return Capture(source.name, channels, 10**9 / rate, rate, blocks)
