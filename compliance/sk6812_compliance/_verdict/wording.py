"""The pieces that all findings share: statuses, examples, measurements and phrases."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from sk6812_decoder._ruler import DOUBT, Ruler
from sk6812_decoder._units import format_rate, format_time

from .._edges import Capture
from .._report import Example, Measurement, Verdict
from .._rules.tally import Hits, Spot, Tally

_FIRST_EXAMPLES = 4
_USUAL_RATES_MHZ = (8, 12, 16, 24, 50, 100, 200, 500, 1000)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def adequate_rate(ruler: Ruler) -> str:
    """The lowest common analyzer rate at which this profile can be judged."""
    needed = 10**9 / ruler.adequate_ns
    return format_rate(next((mhz * 10**6 for mhz in _USUAL_RATES_MHZ if mhz * 10**6 >= needed), needed))


@dataclass(frozen=True)
class Teller:
    """Puts one line's ticks and statuses into the report's terms."""

    capture: Capture
    ruler: Ruler
    #: Whether doubt is worse than marginal.
    inconclusive: bool

    def verdict(self, status: int) -> Verdict:
        verdicts: tuple[Verdict, ...] = ("pass", "inconclusive" if self.inconclusive else "marginal", "fail")
        return verdicts[status]

    def ns(self, ticks: int | Fraction) -> float:
        return round(float(ticks * self.capture.tick_ns), 3)

    def span(self, hits: Hits) -> str:
        lowest, highest = (format_time(self.ns(ticks)) for ticks in (hits.lowest, hits.highest))
        return lowest if lowest == highest else f"{lowest} to {highest}"

    def qualified(self, message: str, status: int) -> str:
        """Adds why the capture does not prove the fault, where that is so."""
        if status != DOUBT:
            return message
        resolution = format_time(self.ruler.resolution_ns)
        if self.ruler.coarse:
            return (
                f"{message} A resolution of {resolution} cannot decide; {adequate_rate(self.ruler)} would do."
            )
        return f"{message} At ±{resolution} that is too close to call." if self.ruler.uncertainty else message

    def examples(self, kinds: Iterable[Hits], ns_per_value: Fraction | None) -> list[Example]:
        """The first few, and the worst of the first kind. The value is no time where `ns_per_value` is None."""
        kinds = list(kinds)
        worst = kinds[0].worst
        firsts = sorted(spot for hits in kinds for spot in hits.first[:_FIRST_EXAMPLES])[:_FIRST_EXAMPLES]
        spots = sorted({*firsts, *(hits.first[0] for hits in kinds), *([worst] if worst else [])})
        return [self._example(spot, ns_per_value, spot == worst) for spot in spots]

    def _example(self, spot: Spot, ns_per_value: Fraction | None, worst: bool) -> Example:
        pixel, bit = divmod(spot.position, self.ruler.profile.bits_per_pixel)
        placed = spot.frame >= 0
        return Example(
            time_s=self.capture.seconds(spot.tick),
            frame=spot.frame if placed else None,
            pixel=pixel if placed and pixel >= 0 else None,
            bit=bit if placed else None,
            measured_ns=None if ns_per_value is None else round(float(spot.value * ns_per_value), 3),
            worst=worst,
        )

    def measurement(self, tally: Tally, status: int) -> Measurement:
        limit, seen = tally.window.limit, tally.count > 0
        return Measurement(
            count=tally.count,
            min_ns=self.ns(tally.lowest) if seen else None,
            mean_ns=self.ns(Fraction(tally.total, tally.count)) if seen else None,
            max_ns=self.ns(tally.highest) if seen else None,
            limit_min_ns=None if limit.min_ns is None else float(limit.min_ns),
            limit_max_ns=None if limit.max_ns is None else float(limit.max_ns),
            status=self.verdict(status) if seen else "unmeasured",
            assumed=limit.assumed,
        )
