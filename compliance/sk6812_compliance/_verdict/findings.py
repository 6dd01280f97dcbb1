"""All of a strip's findings, the gravest first."""

from __future__ import annotations

from collections.abc import Iterable

from .._edges import Capture
from .._options import Options
from .._report import VERDICTS, Finding, Verdict, worst
from .._strip import Strip
from .line_findings import level_findings, line_findings
from .link_findings import link_findings
from .wording import Teller

RULES = (
    *("t0h", "t0l", "t1h", "t1l", "period", "reset", "gap", "glitch", "stuck-high", "partial-pixel"),
    *("frame-length", "ambiguous-bit", "tplh", "tphl", "forward-data", "backup-data", "failover"),
    *("vih", "vil", "expect"),
)
ROLES = ("din", "dout", "bin")


def strip_findings(capture: Capture, strip: Strip, options: Options) -> list[Finding]:
    findings = list(link_findings(capture, strip))
    for role, line in strip.lines.items():
        findings += line_findings(role, line, Teller(capture, line.ruler, line.ruler.coarse), options.leds)
        levels = capture.channels[line.reader.channel].analog
        if levels is not None and options.vdd is not None and line.framing.bits:
            findings += level_findings(role, levels, strip.profile, options.vdd)
    return findings


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(
        findings,
        key=lambda f: (
            -VERDICTS.index(f.status),
            not f.affects_data,
            ROLES.index(f.line),
            RULES.index(f.rule),
        ),
    )


def verdict_of(strip: Strip, findings: Iterable[Finding]) -> Verdict:
    """Without one whole pixel there is too little to pass."""
    floor: Verdict = "pass" if any(line.framing.pixels for line in strip.lines.values()) else "inconclusive"
    return worst([floor, *(finding.status for finding in findings)])
