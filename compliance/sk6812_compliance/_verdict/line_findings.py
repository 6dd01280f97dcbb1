"""One line's findings, and whether each can change what the LEDs show."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from sk6812_decoder._profile import SYMBOLS, Profile
from sk6812_decoder._ruler import FAIL
from sk6812_decoder._units import format_time

from .._edges import AnalogLevels
from .._report import Finding, Verdict
from .._rules.mean_period import PER_NS
from .._rules.tally import Hits
from .._strip import JudgedLine
from .wording import Teller, counted

LABELS = SYMBOLS | {"period": "Period", "reset": "Reset"}
#: Latch times come from one measured part each, so a pause counts as dangerous somewhat sooner.
_LATCH_SHARE = 0.8
_TIMELESS = ("partial-pixel", "frame-length")


def line_findings(role: str, line: JudgedLine, teller: Teller, leds: int | None) -> Iterator[Finding]:
    timing, profile = line.timing, line.ruler.profile
    by_rule = {name: tally.hits for name, tally in timing.tallies.items()} | timing.hits
    by_rule |= {"partial-pixel": line.framing.partial, "frame-length": line.framing.wrong_length}
    for rule, by_status in by_rule.items():
        for status, hits in by_status.items():
            if hits.count:
                yield Finding(
                    rule=rule,
                    line=role,
                    status=teller.verdict(status),
                    count=hits.count,
                    affects_data=_affects_data(
                        rule, status, teller.ns(hits.lowest), teller.ns(hits.highest), profile
                    ),
                    message=teller.qualified(_message(rule, hits, teller, leds), status),
                    examples=teller.examples([hits], None if rule in _TIMELESS else line.ruler.tick_ns),
                )
    runs = timing.mean_period.hits
    if runs.count and runs.worst and timing.tallies["period"].hits.status != FAIL:
        mean_ns = runs.worst.value / PER_NS
        yield Finding(
            rule="period",
            line=role,
            status="fail",
            count=runs.count,
            affects_data=_affects_data("period", FAIL, mean_ns, mean_ns, profile),
            message=f"In {counted(runs.count, 'run')} of bits the mean period is out, at worst {mean_ns:.1f} ns; "
            f"the limit is {profile.period}.",
            examples=teller.examples([runs], Fraction(1, PER_NS)),
        )


def _message(rule: str, hits: Hits, teller: Teller, leds: int | None) -> str:
    profile, span = teller.ruler.profile, teller.span(hits)
    if rule in LABELS:
        limit = profile.limits[rule]
        return f"{LABELS[rule]} is {span}; the {'assumed ' * limit.assumed}limit is {limit}."
    amount = str(hits.lowest) if hits.lowest == hits.highest else f"{hits.lowest} to {hits.highest}"
    longest_low = format_time(max(profile.t0l.longest, profile.t1l.longest))
    return {
        "gap": f"The line pauses for {span} inside a frame: over a bit's low ({longest_low}) "
        f"and under a reset ({format_time(profile.reset.shortest)}).",
        "glitch": f"Pulses of {span} are too short to be bits. They are left out here, but a chip may count them.",
        "stuck-high": f"The line stays high for {span}. It should rest low.",
        "ambiguous-bit": f"A high of {span} could be a zero or a one.",
        "partial-pixel": f"A frame ends {amount} bits into a {profile.bits_per_pixel}-bit pixel.",
        "frame-length": f"A frame has {amount} pixels, not the {leds} of --leds.",
    }[rule]


def _affects_data(rule: str, status: int, lowest_ns: float, highest_ns: float, profile: Profile) -> bool:
    chip, shortest_one = profile.chip, profile.t1h.shortest + profile.t1l.shortest / 2
    return {
        "t0h": highest_ns > chip.zero_up_to_ns,
        # A one that lasts longer than any whole bit may be a zero that was held up.
        "t1h": lowest_ns < chip.one_from_ns or highest_ns > profile.t1h.longest + profile.t0h.longest,
        "t0l": lowest_ns < profile.t0l.shortest / 2,
        "t1l": lowest_ns < profile.t1l.shortest / 2,
        "period": lowest_ns < shortest_one,
        "reset": status == FAIL,
        "gap": highest_ns >= _LATCH_SHARE * chip.latch_ns,
    }.get(rule, True)


def level_findings(role: str, levels: AnalogLevels, profile: Profile, vdd: float) -> Iterator[Finding]:
    for rule, name, volts, sign in (("vih", "high", levels.high_v, 1), ("vil", "low", levels.low_v, -1)):
        if rule not in profile.levels:
            continue
        limit = profile.levels[rule].at(vdd)
        margin = sign * (volts - limit)
        if margin >= levels.uncertainty_v:
            continue
        status: Verdict = "fail" if margin < -levels.uncertainty_v else "marginal"
        advice = (
            "Add a level shifter such as a 74AHCT125." if rule == "vih" else "Check the ground connection."
        )
        yield Finding(
            rule=rule,
            line=role,
            status=status,
            count=1,
            affects_data=margin < 0,
            message=f"The {name} level is {volts:.2f} ±{levels.uncertainty_v:.2f} V; on a {vdd:g} V supply the "
            f"{'assumed ' * profile.levels[rule].assumed}limit is at {'least' if sign > 0 else 'most'} "
            f"{limit:.2f} V. {advice}",
            examples=[],
        )
