"""Runs the decoder's state machine as sigrok does, with or without word that the data has ended."""

import re
from bisect import bisect_right
from collections import Counter
from contextlib import suppress
from types import SimpleNamespace

from sk6812_decoder._annotations import CLASSES, Streams
from sk6812_decoder._machine import Machine
from sk6812_decoder._settings import LINES, OPTIONS, Settings

TEXT, PYTHON, BINARY = range(3)
#: The rules that the decoder and the checker count alike: once for each pulse, edge or frame.
COUNTED = {"t0h", "t0l", "t1h", "t1l", "period", "reset", "gap", "glitch", "stuck-high", "partial-pixel"}
COUNTED |= {"ambiguous-bit", "tplh", "tphl", "failover"}


class Samples:
    """sigrok's wait(), for edges and skips, over a capture whose channels are named after the decoder's."""

    def __init__(self, capture):
        blocks = list(capture.blocks(range(len(capture.channels))))
        self.end, self.samplenum, self.waits = blocks[-1].end, 0, 0
        self.first, self.edges = {}, {}
        for position, channel in enumerate(capture.channels):
            number = LINES.index(channel.name.lower())
            ticks = [t for block in blocks for t in block.edges[position].ticks.tolist()]
            self.first[number], self.edges[number] = int(blocks[0].edges[position].levels[0]), ticks[1:]

    def wait(self, conditions):
        self.waits += 1
        times = []
        for condition in conditions:
            ((key, value),) = condition.items()
            if key == "skip":
                assert value > 0 or self.waits == 1
                times.append(self.samplenum + value)
            else:
                assert value == "e"
                edges = self.edges[key]
                index = bisect_right(edges, self.samplenum)
                times.append(edges[index] if index < len(edges) else self.end)
        if min(times) >= self.end:
            raise EOFError
        self.samplenum = now = min(times)
        return tuple(
            (self.first[n] + bisect_right(self.edges[n], now)) % 2 if n in self.edges else 255
            for n in range(3)
        )


def run_decoder(capture, variant="rgb", eof=True, **options):
    """Gives .rows (by annotation class), .python (by kind), .wire and .waits. PulseView has no `eof`."""
    result = SimpleNamespace(rows={name: [] for name, _ in CLASSES}, wire=b"")
    result.python = {"PIXEL": [], "FRAME": [], "FINDING": []}

    def put(start, end, stream, data):
        assert type(start) is type(end) is int and 0 <= start <= end
        if stream == TEXT:
            assert [len(text) for text in data[1]] == sorted(map(len, data[1]), reverse=True)
            result.rows[CLASSES[data[0]][0]].append((start, end, data[1][0]))
        elif stream == PYTHON:
            result.python[data[0]].append(data[1])
        else:
            result.wire += data[1]

    samples = Samples(capture)
    options = {option["id"]: option["default"] for option in OPTIONS} | {"variant": variant} | options
    settings = Settings(options, int(10**9 / capture.tick_ns))
    machine = Machine(settings, sorted(samples.edges), put, Streams(TEXT, PYTHON, BINARY))
    with suppress(EOFError):
        machine.run(samples)
    if eof:
        machine.finish(samples.samplenum + 1)
    result.waits = samples.waits
    result.violations, result.marginal = (
        tally(text for *_, text in result.rows[name]) for name in ("violation", "near-limit")
    )
    return result


def tally(texts):
    """How often each (line, rule) is named. The rules that are not counted alike count as 1."""
    counts = Counter()
    for text in texts:
        line, rule, pulses = re.match(r"(\w+) ([\w-]+): (?:(\d+) pulses)?", text.lower()).groups()
        counts[line, rule] = counts[line, rule] + int(pulses or 1) if rule in COUNTED else 1
    return counts


def tally_report(report, proven=True):
    """The same for the checker's findings."""
    counts = Counter()
    for finding in report.findings:
        if (finding.status == "fail") == proven:
            counts[finding.line, finding.rule] += finding.count if finding.rule in COUNTED else 1
    return counts
