"""One pass over a capture: each strip's lines through the classifier and the rules."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np

from sk6812_decoder._ruler import FAIL, Ruler

from ._classify.frames import Bits
from ._classify.line import LineReader, ruler_for
from ._classify.opening import Opening
from ._classify.pixels import PixelPacker
from ._classify.steps import Step, steps
from ._classify.threshold import SplitLearner
from ._edges import Capture
from ._options import Options
from ._rules.forwarding import Comparison, Matcher
from ._rules.framing import FrameRules
from ._rules.timing import TimingRules
from ._survey.links import Link
from ._survey.survey import LinePlan, StripPlan, Survey

Progress = Callable[[float], None]
FIRST_FRAME_PIXELS = 64


def no_progress(_: float) -> None:
    pass


class JudgedLine:
    def __init__(self, ruler: Ruler, plan: LinePlan, leds: int | None, histograms: bool) -> None:
        self.ruler = ruler.with_split(plan.split)
        self.reader = LineReader(plan.channel, self.ruler)
        self.learner = SplitLearner(ruler)
        self.timing = TimingRules(self.ruler, histograms)
        self.framing = FrameRules(self.ruler, leds)
        self.opening = Opening()
        #: The wire bytes of the first pixels of the first frame that has any.
        self.first_frame: list[bytes] = []
        self._packer: PixelPacker | None = PixelPacker(self.ruler)
        self._shown_frame: int | None = None

    def feed(self, step: Step) -> Bits | None:
        bits = self.reader.feed(step)
        if bits is not None:
            self.learner.feed(bits.pulses)
            self.timing.feed(bits)
            self.framing.feed(bits)
            self.opening.feed(bits)
            if self._packer is not None:
                self._keep_first_frame(self._packer, bits)
        return bits

    def _keep_first_frame(self, packer: PixelPacker, bits: Bits) -> None:
        pixels = packer.feed(bits)
        if len(pixels.frame):
            self._shown_frame = int(pixels.frame[0]) if self._shown_frame is None else self._shown_frame
            wanted = (pixels.frame == self._shown_frame) & (pixels.pixel < FIRST_FRAME_PIXELS)
            self.first_frame += [wire.tobytes() for wire in pixels.wire[wanted]]
            if not np.all(wanted):
                self._packer = None


class Pair:
    """Two lines of which `down` should forward `up`."""

    def __init__(self, up: JudgedLine, down: JudgedLine, link: Link, histograms: bool) -> None:
        self.up, self.down, self.link = up, down, link
        self.uncertainty = -(-(up.ruler.uncertainty + down.ruler.uncertainty) // 2)
        self.result = Comparison(up.ruler.delay_window(link.hops, self.uncertainty), histograms)
        self._matchers: deque[Matcher] = deque()
        self._both_known = False

    def feed(self, step: Step, up: Bits | None, down: Bits | None) -> None:
        """Each stretch in which both lines have data has a matcher of its own."""
        both_known = self.up.reader.known and self.down.reader.known
        if both_known and not self._both_known:
            self._matchers.append(Matcher(self.up.ruler, self.down.ruler, self.link, step.start, self.result))
        elif self._both_known and not both_known:
            self._matchers[-1].stop_at(step.start)
        self._both_known = both_known
        for _ in range(len(self._matchers)):
            if (matcher := self._matchers.popleft()).feed(up, down):
                self._matchers.append(matcher)


class Strip:
    def __init__(self, capture: Capture, plan: StripPlan, options: Options, histograms: bool) -> None:
        self.plan, self.profile = plan, plan.profile
        self.lines = {
            role: JudgedLine(
                ruler_for(capture, line.channel, plan.profile),
                line,
                options.leds if role == "din" else None,
                histograms,
            )
            for role, line in plan.lines.items()
        }
        self.pairs = {
            (up, down): Pair(self.lines[up], self.lines[down], link, histograms)
            for (up, down), link in plan.links.items()
        }

    def feed(self, step: Step) -> None:
        bits = {role: line.feed(step) for role, line in self.lines.items()}
        for (up, down), pair in self.pairs.items():
            pair.feed(step, bits[up], bits[down])

    def has_bad_timing(self) -> bool:
        rules = [line.timing for line in self.lines.values()]
        hits = [
            hits for each in rules for hits in (*each.hits.values(), *(t.hits for t in each.tallies.values()))
        ]
        return any(each.status == FAIL for each in hits)


def judge_strips(
    capture: Capture,
    options: Options,
    progress: Progress = no_progress,
    histograms: bool = False,
    stop_at_failure: bool = False,
) -> tuple[list[Strip], Survey]:
    """Read the capture on a plan made from its opening, and again if the rest of it changes the plan.

    That happens when a channel starts late, or when the ones come only after a long run of zeros.
    The result is always that of the final plan, so it does not depend on where the opening ended.
    """
    survey = Survey(capture, options)
    survey.read_opening(progress)
    plans = survey.plan()
    learnt: dict[int, LinePlan] = {}
    while True:
        strips = [Strip(capture, plan, options, histograms) for plan in plans]
        wanted = sorted({line.channel for plan in plans for line in plan.lines.values()}.union(survey.hungry))
        if not wanted:
            return strips, survey
        survey.restart()
        with closing(steps(capture.blocks(wanted), options.invert, progress)) as stream:
            for step in stream:
                survey.feed(step)
                for strip in strips:
                    strip.feed(step)
                if stop_at_failure and any(strip.has_bad_timing() for strip in strips):
                    return strips, survey
        survey.take_stock(None)
        if options.threshold_ns is None:
            lines = (line for strip in strips for line in strip.lines.values())
            learnt |= {
                line.reader.channel: LinePlan(line.reader.channel, line.learner.finish()) for line in lines
            }
        final = _with_splits(survey.plan(), learnt)
        if final == plans:
            return strips, survey
        plans = final


def _with_splits(plans: Sequence[StripPlan], learnt: dict[int, LinePlan]) -> list[StripPlan]:
    return [
        plan._replace(lines={role: learnt.get(line.channel, line) for role, line in plan.lines.items()})
        for plan in plans
    ]
