"""Edges from sampled words, in which each bit is a channel."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._edges import Block, Edges, Ticks
from . import _archive, _limits

Words = NDArray[np.unsignedinteger[Any]]


def stored_word_blocks(
    archive: zipfile.ZipFile, members: Sequence[zipfile.ZipInfo], size: int, bits: Mapping[int, int]
) -> list[Iterator[Block]]:
    """Streams for little-endian words of `size` bytes: one, unless numpy has no integer of that size."""
    width = math.gcd(size, 8)
    total = sum(member.file_size for member in members) // max(size, 1)

    def words(lane: int) -> Iterator[Words]:
        for piece in _archive.read_ahead(_archive.inflate(archive, members, _limits.piece_of(size))):
            whole = len(piece) // size * size
            yield np.frombuffer(piece, f"<u{width}", whole // width)[lane :: size // width]

    lanes: dict[int, dict[int, int]] = {}
    for position, bit in bits.items():
        lanes.setdefault(bit // (8 * width), {})[position] = bit % (8 * width)
    return [word_blocks(words(lane), lane_bits, total) for lane, lane_bits in lanes.items()]


def word_blocks(pieces: Iterable[Words], bits: Mapping[int, int], total: int) -> Iterator[Block]:
    """`bits` gives the bit number for each wanted position; `total` is the number of words to expect."""
    mask = sum(1 << bit for bit in set(bits.values()))
    ticks: list[Ticks] = []
    flips: list[Words] = []
    end = count = 0
    for piece in pieces:
        if not len(piece):
            continue
        words: Words = piece if mask.bit_count() == 8 * piece.itemsize else piece & piece.dtype.type(mask)
        if not end:
            last = words[0]
            yield Block({position: _start(int(last) >> bit & 1) for position, bit in bits.items()}, 1)
        differs = np.empty(len(words), np.bool_)
        differs[0] = words[0] != last
        np.not_equal(words[1:], words[:-1], out=differs[1:])
        changed = np.flatnonzero(differs)
        after = words.take(changed)
        flips.append(after ^ np.concatenate(([last], after))[:-1])
        changed += end
        ticks.append(changed)
        last, end, count = words[-1], end + len(words), count + len(changed)
        if count >= _limits.BLOCK_EDGES or len(ticks) >= _limits.PIECES_PER_BLOCK:
            yield from _by_channel(np.concatenate(ticks), np.concatenate(flips), bits, end, total)
            ticks, flips, count = [], [], 0
    if ticks:
        yield from _by_channel(np.concatenate(ticks), np.concatenate(flips), bits, end, total)
    elif not end:
        yield Block({}, 0, 1.0)


def _start(level: int) -> Edges:
    return Edges(np.zeros(1, np.int64), np.array([level], np.uint8))


def _by_channel(ticks: Ticks, flips: Words, bits: Mapping[int, int], end: int, total: int) -> Iterator[Block]:
    step = 2 * _limits.BLOCK_EDGES
    for start in range(0, max(len(ticks), 1), step):
        stop = start + step
        part, flipped = ticks[start:stop], flips[start:stop]
        active = int(np.bitwise_or.reduce(flipped))
        edges = {
            position: Edges(part if active == 1 << bit else part.compress(flipped & (1 << bit) != 0))
            for position, bit in bits.items()
            if active >> bit & 1
        }
        until = int(ticks[stop]) if stop < len(ticks) else end
        yield Block(edges, until, min(until / max(total, 1), 1.0))
