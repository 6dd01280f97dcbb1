"""Counting a block's distinct (high, low) pairs.

A sampled signal has only a few dozen of them. Judging each once, with its count, makes the
rules cost the same whether one bit or every bit is out of spec.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._edges import Ticks

_FEW = 16


class Rows(NamedTuple):
    """Distinct values and their counts. `of_entries()` gives each original entry's row."""

    value: Ticks
    number: Ticks
    of_entries: Callable[[], Ticks]


def distinct(values: Ticks) -> Rows:
    """Where the values are too spread out to count, as with jitter in fine ticks, each is its own row."""
    lowest, highest = int(values.min()), int(values.max())
    if highest - lowest > 4 * len(values) + 4096:
        return Rows(values, np.ones(len(values), np.int64), lambda: np.arange(len(values)))
    if highest - lowest < _FEW:
        # The last byte tells so few values apart, and comparing bytes is far faster than bincount.
        last_bytes = values.astype(np.uint8)
        counts = np.array(
            [np.count_nonzero(last_bytes == value & 255) for value in range(lowest, highest + 1)]
        )
    else:
        counts = np.bincount(values - lowest if lowest else values)
    seen = np.flatnonzero(counts)
    return Rows(seen + lowest, counts[seen], lambda: (np.cumsum(counts > 0) - 1)[values - lowest])


def shapes(high: Ticks, low: Ticks, apart: Ticks) -> tuple[Ticks, Ticks, Rows]:
    """Rows of (high, low). The entries in `apart`, too long to count in a table, come last, a row each.

    A row with a count of 0 stands for nothing.
    """
    short_low = low.copy()
    short_low[apart] = 0
    base = int(short_low.max()) + 1
    if base > 1 << 30:  # Femtosecond ticks would overflow the key.
        order = np.concatenate((np.delete(np.arange(len(low)), apart), apart))
        return high[order], low[order], Rows(order, np.ones(len(order), np.int64), lambda: np.argsort(order))
    key = high * base
    key += short_low
    key[apart] = 0
    rows = distinct(key)
    number = np.concatenate((np.where(rows.value > 0, rows.number, 0), np.ones(len(apart), np.int64)))

    def of_entries() -> Ticks:
        row = rows.of_entries()
        row[apart] = len(rows.value) + np.arange(len(apart))
        return row

    row_high, row_low = np.divmod(rows.value, base)
    return (
        np.concatenate((row_high, high[apart])),
        np.concatenate((row_low, low[apart])),
        Rows(rows.value, number, of_entries),
    )
