"""Finding whether one line forwards another, and how many bits the chips between them keep."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .stretch import Stretch

_FRAMES = 16
_FEW_BITS = 8
#: Ten times any datasheet's limit, so that a slow chip is still recognised.
_MAX_HOP_NS = 5000


class Link(NamedTuple):
    """`hops` chips keep `kept` bits of each frame. Unless that is `certain`, no fault in the link is proven."""

    hops: int
    kept: int
    certain: bool
    #: The usual bit period in ticks.
    period: float


class Match(NamedTuple):
    """`convincing` means that the data alone show the link; otherwise it is only the best fit."""

    kept: int
    convincing: bool


def match_lines(up: Stretch, down: Stretch, width: int) -> Match | None:
    votes = Counter(match for match, _ in zip(_match_frames(up, down, width), range(_FRAMES), strict=False))
    if not votes:
        return None
    match, count = max(votes.items(), key=lambda item: (item[0].convincing, item[1]))
    return Match(match.kept, match.convincing and 4 * count >= votes.total())


def make_link(up: Stretch, down_from: int, match: Match | None, width: int, hops: int | None) -> Link:
    """The downstream line has unbroken data from the tick `down_from`. Only then can its silence mean a fault."""
    if match is not None and (match.convincing or hops is None):
        # Bits that are no multiple of the width were kept by chips of the other width.
        chip = next(size for size in (width, 24, 32) if match.kept % size == 0)
        return Link(hops or max(match.kept // chip, 1), match.kept, True, up.period)
    seen_whole = bool((up.whole & (up.lengths > width) & (up.rise[up.firsts] >= down_from)).any())
    return Link(hops or 1, (hops or 1) * width, hops is not None or seen_whole, up.period)


def _match_frames(up: Stretch, down: Stretch, width: int) -> Iterator[Match]:
    """For each upstream burst whose start is seen, the best fit to the first downstream burst in it."""
    slack = up.ruler.uncertainty
    hop_ticks = float(_MAX_HOP_NS / up.ruler.tick_ns)
    down_starts = down.rise[down.firsts]
    for burst in np.flatnonzero(up.opened)[: 16 * _FRAMES].tolist():
        sent = slice(up.firsts[burst], up.firsts[burst] + up.lengths[burst])
        rise = up.rise[sent]
        other = int(down_starts.searchsorted(rise[0] - slack))
        if other == len(down_starts) or not down.opened[other]:
            continue
        kept = np.arange(0, len(rise), 8)
        kept = kept[(kept % 24 == 0) | (kept % 32 == 0)]
        delay = down_starts[other] - rise[kept]
        kept = kept[(delay >= -slack) & (delay <= np.maximum(kept // 24, 1) * hop_ticks)]
        first = down.firsts[other]
        # A pause that is short of a reset upstream can part the downstream bits differently.
        received = down.high[first : first + down.lengths[other]]
        ones, unsure = received >= down.split.one_from, down.split.ambiguous(received)
        whole = bool(up.whole[burst] and down.whole[other])
        kept = kept[-64:]
        if whole and len(kept):
            # Only the nearest counts can win, so the others' data need no look.
            off = abs(len(rise) - kept - len(ones))
            kept = kept[off <= max(off.min(), _FEW_BITS)]
        fits = []
        for count in kept.tolist():
            highs = up.high[sent][count:]
            wanted, size = highs >= up.split.one_from, min(len(highs), len(ones))
            equal = wanted[:size] == ones[:size]
            missing = abs(len(wanted) - len(ones)) if whole else 0
            if whole and not missing:
                equal |= unsure | up.split.ambiguous(highs)
            agreement = float(np.mean(equal))
            # Without both ends to count between, equal data mean something only if they vary.
            telling = whole or (size >= 24 and 0 < ones[:size].sum() < size)
            # A chip turns zeros that are too long into ones.
            same_data = agreement >= 0.9 or (whole and not missing and bool(ones.all()) and count > 0)
            lost_few = 0 < missing <= _FEW_BITS <= size and bool(equal[:_FEW_BITS].all())
            convincing = telling and ((same_data and not missing) or lost_few)
            fits.append((whole and not missing, convincing, -missing, agreement, count % width == 0, count))
        if fits:
            _, convincing, *_, count = max(fits)
            yield Match(count, convincing)
