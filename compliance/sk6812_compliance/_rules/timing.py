"""The rules for one line's widths: highs, lows, periods, resets, gaps, glitches and stuck highs."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

import numpy as np

from sk6812_decoder._ruler import FAIL, PASS, Ruler

from .._classify.frames import Bits
from .._classify.shapes import shapes
from .mean_period import MeanPeriod
from .tally import Batch, Hits, HitsByStatus, Tally, listed

TIMINGS = ("t0h", "t0l", "t1h", "t1l", "period", "reset")


class TimingRules:
    def __init__(self, ruler: Ruler, histograms: bool) -> None:
        self.ruler = ruler
        self.tallies = {name: Tally(ruler.windows[name], histograms) for name in TIMINGS}
        #: The rules that have no measurement of their own.
        self.hits: defaultdict[str, HitsByStatus] = defaultdict(HitsByStatus)
        #: Every low over 5 µs inside a frame, legal or not.
        self.pauses = Hits()
        #: How long after the last real edge each glitch comes.
        self.glitch_delays = Hits()
        self.mean_period = MeanPeriod(ruler)
        #: Whether the line rested high at the data's start or end, a reset away from any bit.
        self.parked_high = False

    def feed(self, bits: Bits) -> None:
        pulses = bits.pulses
        if len(pulses.glitches.tick):
            self._count_glitches(bits)
        if not len(pulses.low):
            return
        high = pulses.high[: len(pulses.low)]
        stuck = bits.stuck[bits.stuck < len(high)]
        apart = np.sort(np.concatenate((bits.pauses, stuck, np.zeros(int(pulses.first), np.int64))))
        apart = apart[np.diff(apart, prepend=-1) > 0]
        self.mean_period.feed(bits, apart)
        row_high, row_low, rows = shapes(high, pulses.low, apart)
        row_of_entry = cache(rows.of_entries)
        at_rise = Batch(
            rows.number, row_of_entry, lambda entries: (pulses.rise[entries], *bits.locate(entries))
        )
        at_fall = at_rise._replace(
            place=lambda entries: (pulses.rise[entries] + high[entries], *bits.locate(entries))
        )

        # Only the rows of entries set apart can be anything but a bit with an in-frame low.
        table_rows = np.zeros(len(row_high) - len(apart), np.bool_)
        cut_high = np.concatenate((table_rows, pulses.first & (apart == 0)))
        cut_low = np.concatenate((table_rows, pulses.last & (apart == len(high) - 1)))
        frame_end = np.concatenate(
            (table_rows, np.diff(bits.locate(np.stack((apart, apart + 1)))[0], axis=0)[0] > 0)
        )
        is_stuck = row_high > self.ruler.stuck_above
        is_bit = ~cut_high & ~is_stuck
        in_frame = is_bit & ~cut_low & ~frame_end

        reading = self.ruler.read(row_high, row_low)
        timed = in_frame & ~reading.gap
        for value, of_value in (("0", ~reading.one), ("1", reading.one)):
            self.tallies[f"t{value}h"].add(at_rise, is_bit & of_value, reading.high, row_high)
            self.tallies[f"t{value}l"].add(at_fall, timed & of_value, reading.low, row_low)
        self.tallies["period"].add(at_rise, timed, reading.period, row_high + row_low)
        nearness = -abs(row_high - self.ruler.split.one_from)
        self.hits["ambiguous-bit"].add(
            at_rise, is_bit & (reading.ambiguous > PASS), reading.ambiguous, row_high, nearness
        )
        if len(apart):
            self.tallies["reset"].add(
                at_fall, frame_end & ~cut_high, self.ruler.reset_status(row_low), row_low
            )
            self.hits["gap"].add(at_fall, in_frame & reading.gap, reading.low, row_low, row_low)
            self.pauses.add(at_fall, in_frame & (row_low > self.ruler.pause_above), row_low, row_low)
        if len(stuck):
            # A high that the data's start or end cuts is a fault only if no reset parts it from the bits.
            parked = cut_high & (cut_low | (row_low >= self.ruler.latch_from))
            parked |= cut_low & bits.parked
            self.parked_high |= bool((is_stuck & parked).any())
            self.hits["stuck-high"].add(
                at_rise, is_stuck & ~parked, self.ruler.stuck_status(), row_high, row_high
            )

    def _count_glitches(self, bits: Bits) -> None:
        glitches = bits.pulses.glitches
        entries = np.maximum(bits.pulses.rise.searchsorted(glitches.tick, side="right") - 1, 0)
        batch = listed(glitches.tick, *bits.locate(entries), glitches.number)
        everything = np.ones(len(entries), np.bool_)
        self.hits["glitch"].add(batch, everything, FAIL, glitches.width, glitches.width)
        since_rise = glitches.tick - bits.pulses.rise[entries]
        since_fall = since_rise - bits.pulses.high[entries]
        since_edge = np.where(since_fall >= 0, since_fall, since_rise)
        self.glitch_delays.add(batch, everything, since_edge, since_edge)
