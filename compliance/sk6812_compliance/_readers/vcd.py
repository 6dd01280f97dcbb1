"""Value change dumps (IEEE 1364, with VHDL's nine levels), from simulators and from analyzers.

A simulator's times are exact; an analyzer's are put back on its sample grid. Real, string and
event variables are left out, and the port dumps of extended VCD are refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from sk6812_decoder._errors import Sk6812Error
from sk6812_decoder._units import format_rate

from .._edges import Block, Capture, Channel, Ticks
from . import _limits
from ._changes import Readings, reading_blocks
from ._grid import LONGEST_NS, TimeBase, Times, find_time_base
from ._lines import read_lines
from ._source import Source
from ._spool import Spool
from ._vcd_body import Changes, Identifiers, read_changes
from ._vcd_header import Header, name_channels, parse_header, split_header

_EXACT = "The times are taken to be a simulator's, and exact. If an analyzer sampled them, give --samplerate."


def read(source: Source, samplerate: Fraction | None) -> Capture:
    text, body = split_header(read_lines(source, _limits.PIECE_BYTES))
    header = parse_header(text)
    names, bits = name_channels(header)
    identifiers = Identifiers(list(header.variables))
    opening = next((piece.data for piece in body if piece.data.strip() not in (b"", b"#0")), b"")

    def changes() -> Iterator[Changes]:
        return read_changes(split_header(read_lines(source, _limits.PIECE_BYTES))[1], identifiers)

    to_ticks: Callable[[Ticks], Ticks] = np.asarray
    if samplerate or header.is_sampled(b"$dumpvars" in opening):
        base, to_ticks = _sample_grid(source, header, changes, samplerate)
    else:
        base = TimeBase(header.timescale_ns, None, 0, 0.0, 0.0, () if header.names_simulator() else (_EXACT,))
    channels = [Channel(name, at, base.uncertainty, aliases) for at, (name, aliases) in enumerate(names)]

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        return reading_blocks(
            _readings(changes(), sorted(wanted), bits, len(header.variables), to_ticks), wanted
        )

    return Capture(
        source.name, channels, base.tick_ns, base.sample_rate_hz, blocks, base.origin_ns / 1e9, base.notes
    )


def _sample_grid(
    source: Source, header: Header, changes: Callable[[], Iterator[Changes]], samplerate: Fraction | None
) -> tuple[TimeBase, Callable[[Ticks], Ticks]]:
    unit = float(header.timescale_ns)
    stated = header.stated_rate()

    def in_ns(times: Ticks) -> Times:
        if len(times) and times[-1] * unit > LONGEST_NS:
            raise Sk6812Error("its times run to months. Check its $timescale.")
        return times.astype(np.float64) * unit

    # A stated rate that the start bears out spares a pass over the file; the rest is checked as it is read.
    if stated and samplerate in (None, stated):
        period = 10**9 / stated
        base = TimeBase(period, stated, 1, 0.0, 0.0)
        allowed = unit if 2 * unit < period else unit / 1000

        def on_grid(times: Ticks) -> Ticks | None:
            times_ns = in_ns(times)
            ticks = base.ticks(times_ns)
            return ticks if (np.abs(ticks * float(period) - times_ns) <= allowed).all() else None

        def checked(times: Ticks) -> Ticks:
            ticks = on_grid(times[:-1])
            if ticks is None:
                raise Sk6812Error(
                    f"its later times do not fit the {format_rate(stated)} that it states. "
                    "Give the analyzer's rate with --samplerate."
                )
            return np.append(ticks, base.ticks(in_ns(times[-1:])))

        first = next((piece for piece in changes() if piece.now), None)
        if samplerate is None and (first is None or on_grid(first.times) is not None):
            return base, checked

    edges: Spool[Times] = Spool(source.resources)
    start = last = None
    for piece in changes():
        if len(piece.times):
            if last is None:
                start = last = int(piece.times[0])
            edges.append(in_ns(piece.times[np.diff(piece.times, prepend=last) > 0]))
            last = int(piece.times[-1])
    found = find_time_base(edges, (start or 0) * unit, samplerate or stated, unit)
    return found, lambda times: found.ticks(in_ns(times))


def _readings(
    pieces: Iterator[Changes],
    wanted: Sequence[int],
    bits: Sequence[tuple[int, int]],
    signal_count: int,
    to_ticks: Callable[[Ticks], Ticks],
) -> Iterator[Readings]:
    """One reading for each wanted bit of each change. `to_ticks` gets the changes' times, then the latest."""
    positions = np.array(wanted, np.int32)
    signals, shifts = np.array([bits[position] for position in wanted], np.intp).reshape(-1, 2).T
    counts = np.bincount(signals, minlength=signal_count)
    firsts = counts.cumsum() - counts
    for piece in pieces:
        chosen = np.flatnonzero(counts.take(piece.signals))
        ticks = to_ticks(np.append(piece.times.take(chosen), piece.now))
        sizes = counts.take(piece.signals.take(chosen))
        # A few bytes can change a wide vector, so its bits are drawn out a bounded number at a time.
        totals = np.append(0, sizes.cumsum())
        cuts = totals.searchsorted(np.arange(0, totals[-1] + 1, _limits.BLOCK_EDGES))
        cuts = np.unique(cuts).tolist()
        for start, stop in zip(cuts, [*cuts[1:], len(chosen)], strict=True):
            each = np.repeat(np.arange(start, stop), sizes[start:stop])
            changes = chosen.take(each)
            slots = firsts.take(piece.signals.take(changes)) - totals.take(each)
            slots += np.arange(totals[start], totals[stop])
            levels = piece.levels(changes, shifts.take(slots))
            yield Readings(positions.take(slots), ticks.take(each), levels, int(ticks[stop]), piece.progress)
