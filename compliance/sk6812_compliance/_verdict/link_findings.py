"""Findings between lines: delay, forwarded data, the backup line and failover."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sk6812_decoder._profile import SYMBOLS
from sk6812_decoder._ruler import DOUBT, FAIL

from .._edges import Capture
from .._report import Finding
from .._rules.tally import Hits
from .._strip import Pair, Strip
from .wording import Teller, counted

_KINDS = ("kept", "silent", "missing", "extra", "flipped", "late")


def pair_teller(capture: Capture, pair: Pair) -> Teller:
    ruler = max(pair.up.ruler, pair.down.ruler, key=lambda ruler: ruler.sample_ns)
    return Teller(capture, ruler, ruler.coarse or not pair.link.certain)


def link_findings(capture: Capture, strip: Strip) -> Iterator[Finding]:
    forward, backup, around = (
        strip.pairs.get(key) for key in (("din", "dout"), ("bin", "din"), ("bin", "dout"))
    )
    # DIN lacks whole frames, yet DOUT follows the backup line without a fault.
    failed_over = (
        backup is not None
        and around is not None
        and backup.result.faults["silent"].status
        and around.result.tplh.count
        and not any(hits.status == FAIL for hits in around.result.faults.values())
    )
    if forward is not None:
        teller = pair_teller(capture, forward)
        yield from _delay_findings(forward, teller)
        yield from _data_findings(
            "forward-data", ("DIN", "DOUT"), forward, teller, ["extra"] if failed_over else []
        )
    if backup is not None:
        teller, explained = pair_teller(capture, backup), ["silent", "missing"] if failed_over else []
        yield from _data_findings("backup-data", ("BIN", "DIN"), backup, teller, explained)
        if failed_over:
            status = backup.result.faults["silent"].status
            hits = backup.result.faults["silent"][status]
            yield Finding(
                rule="failover",
                line="din",
                status=teller.verdict(status),
                count=hits.count,
                affects_data=False,
                message=f"DIN is silent in {counted(hits.count, 'frame')} while DOUT follows BIN. The chip runs on "
                "its backup input: the LED before it, or the wire from it, has failed.",
                examples=teller.examples([hits], None),
            )


def _qualified(message: str, status: int, pair: Pair, teller: Teller) -> str:
    if status == DOUBT and not pair.link.certain:
        return f"{message} The capture does not show how many chips lie between the probes; give --hops."
    return teller.qualified(message, status)


def _delay_findings(pair: Pair, teller: Teller) -> Iterator[Finding]:
    for rule, tally in (("tplh", pair.result.tplh), ("tphl", pair.result.tphl)):
        limit = tally.window.limit
        for status, hits in tally.hits.items():
            if hits.count:
                message = (
                    f"{SYMBOLS[rule]} is {teller.span(hits)}; the {'assumed ' * limit.assumed}limit for "
                    f"{counted(pair.link.hops, 'hop')} is {limit}."
                )
                yield Finding(
                    rule=rule,
                    line="dout",
                    status=teller.verdict(status),
                    count=hits.count,
                    affects_data=False,
                    message=_qualified(message, status, pair, teller),
                    examples=teller.examples([hits], teller.ruler.tick_ns),
                )


def _data_findings(
    rule: str, names: tuple[str, str], pair: Pair, teller: Teller, explained: Collection[str]
) -> Iterator[Finding]:
    for status in (FAIL, DOUBT):
        faults = {kind: pair.result.faults[kind][status] for kind in _KINDS if kind not in explained}
        faults = {kind: hits for kind, hits in faults.items() if hits.count}
        if faults:
            yield Finding(
                rule=rule,
                line="dout" if rule == "forward-data" else "bin",
                status=teller.verdict(status),
                count=sum(hits.count for hits in faults.values()),
                affects_data=rule == "forward-data" or pair.up.framing.bits > 0,
                message=_qualified(_describe(faults, *names, pair), status, pair, teller),
                examples=teller.examples(faults.values(), None),
            )


def _describe(faults: Mapping[str, Hits], up: str, down: str, pair: Pair) -> str:
    hops, width = pair.link.hops, pair.up.ruler.profile.bits_per_pixel
    sentences = []
    for kind, hits in faults.items():
        frames, most = counted(hits.count, "frame"), counted(hits.highest, "bit")
        amount = most if hits.lowest == hits.highest else f"up to {most}"
        sentence = {
            "kept": f"{down} is {up} less its first {pair.link.kept} bits, but {counted(hops, 'chip')} of "
            f"{width} bits should keep {hops * width}.",
            "silent": f"{down} is dead in {frames}, although {up} has more than {counted(hops, 'pixel')}.",
            "missing": f"{down} lacks {amount} of {up} in {frames}.",
            "extra": f"{down} has {amount} too many for {up} in {frames}.",
            "flipped": f"{down} has {counted(hits.count, 'bit')} flipped against {up}.",
            "late": f"{down} has {counted(hits.count, 'bit')} more than 100 ms away from {up}'s.",
        }[kind]
        if kind == "silent" and down == "DOUT" and not pair.down.framing.bits:
            sentence += " If the probe is further down the strip, give --hops."
        if kind == "extra" and not pair.up.framing.bits:
            hint = " That is normal at a strip's first LED; then give --bin none." if up == "BIN" else ""
            sentence = f"{up} is silent while {down} carries data.{hint}"
        sentences.append(sentence)
    return " ".join(sentences)
