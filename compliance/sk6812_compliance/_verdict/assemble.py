"""Putting the Report together."""

from __future__ import annotations

from dataclasses import replace

from sk6812_decoder._profile import Profile, colour_bytes
from sk6812_decoder._ruler import FAIL

from .._causes.diagnosis import find_causes
from .._edges import Capture
from .._options import Options
from .._report import Cascade, Finding, Levels, Line, Report
from .._strip import JudgedLine, Strip
from .findings import in_order, strip_findings, verdict_of
from .link_findings import pair_teller
from .notes import strip_notes
from .other_profiles import also_meets
from .wording import Teller


def empty_report(capture: Capture, profile: Profile, options: Options, notes: list[str]) -> Report:
    """The report on a capture without LED data."""
    uncertainty = max((channel.uncertainty for channel in capture.channels), default=1)
    return Report(
        file=capture.name,
        variant=profile.name,
        variant_guessed=options.profile is None,
        datasheet=profile.datasheet,
        order=options.order or profile.order,
        verdict="inconclusive",
        sample_rate_hz=None if capture.sample_rate_hz is None else float(capture.sample_rate_hz),
        resolution_ns=round(float(uncertainty * capture.tick_ns), 3),
        also_meets=[],
        lines={},
        cascade=None,
        findings=[],
        causes=[],
        first_frame=[],
        notes=[*notes, *capture.notes],
    )


def strip_report(capture: Capture, strip: Strip, options: Options, more: list[Finding]) -> Report:
    findings = strip_findings(capture, strip, options) + more
    report = empty_report(capture, strip.profile, options, list(strip_notes(capture, strip, options)))
    others = also_meets(capture, strip, options, findings)
    causes = find_causes(strip, findings, options, others)
    # A first bit that is always too long may be a zero, whatever its length says.
    doubtful = {"t0h", "t1h"} if any(cause.id == "stretched-first-bit" for cause in causes) else set()
    findings = [
        replace(f, affects_data=True) if f.rule in doubtful and (f.line, f.status) == ("din", "fail") else f
        for f in findings
    ]
    din, places = strip.lines["din"], colour_bytes(report.order)
    return replace(
        report,
        verdict=verdict_of(strip, findings),
        resolution_ns=round(float(din.ruler.resolution_ns), 3),
        also_meets=others,
        lines={role: _line(capture, line) for role, line in strip.lines.items()},
        cascade=_cascade(capture, strip),
        findings=in_order(findings),
        causes=causes,
        first_frame=["#" + bytes(wire[place] for place in places).hex() for wire in din.first_frame],
    )


def _line(capture: Capture, line: JudgedLine) -> Line:
    teller = Teller(capture, line.ruler, line.ruler.coarse)
    channel, framing, timing = capture.channels[line.reader.channel], line.framing, line.timing
    measurements = {
        name: teller.measurement(
            tally, FAIL if name == "period" and timing.mean_period.hits.count else tally.hits.status
        )
        for name, tally in timing.tallies.items()
    }
    period, usual_bits, analog = measurements["period"].mean_ns, framing.usual_bits, channel.analog
    return Line(
        channel=channel.name,
        frames=framing.frames,
        pixels=framing.pixels,
        bits=framing.bits,
        measurements=measurements,
        leds_per_frame=None if usual_bits is None else usual_bits // line.ruler.profile.bits_per_pixel,
        frame_rate_hz=None if framing.rate_hz is None else round(framing.rate_hz, 3),
        bit_rate_hz=round(1e9 / period, 0) if period else None,
        threshold_ns=teller.ns(line.ruler.split.at),
        levels=None
        if analog is None
        else Levels(low_v=analog.low_v, high_v=analog.high_v, rise_ns=analog.rise_ns, fall_ns=analog.fall_ns),
    )


def _cascade(capture: Capture, strip: Strip) -> Cascade | None:
    pair = strip.pairs.get(("din", "dout"))
    if pair is None:
        return None
    teller = pair_teller(capture, pair)
    tplh, tphl = (
        teller.measurement(tally, tally.hits.status) for tally in (pair.result.tplh, pair.result.tphl)
    )
    return Cascade(hops=pair.link.hops, tplh=tplh, tphl=tphl)
