"""Time whole processes side by side, and print a Markdown table. docs/performance.md has the method.

Needs Linux or macOS. The cases on the real capture need sigrok-cli too.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

HERE = Path(__file__).resolve().parent
OURS = [sys.executable, "-m", "sk6812check"]
_UNZIP = """
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as archive:
    for name in archive.namelist():
        archive.read(name)
"""
#: The verdict that each exit code stands for. A run that ends otherwise has measured nothing.
PASSES, FAILS = 0, 1


class Case(NamedTuple):
    """`ours` is timed in turns with `baseline`. Without one, the rate is that of reading `text`."""

    name: str
    ours: Command
    baseline_name: str = ""
    baseline: Command = ()
    text: Path | None = None
    code: int = PASSES


def cases(folder: Path, real: Path | None, only: str) -> Iterator[Case]:
    def made(name: str) -> Path:
        # In a process of its own: a child's peak memory counts that of its parent.
        script = "import sys, pathlib, inputs; inputs.make(sys.argv[1], pathlib.Path(sys.argv[2]))"
        subprocess.run([sys.executable, "-c", script, name, folder], cwd=HERE, check=True)
        return folder / name

    def unzip(path: Path) -> Command:
        return [sys.executable, "-c", _UNZIP, path]

    if real is not None:
        stock: Command = ["sigrok-cli", "-i", real, "-P", "rgb_led_ws281x"]
        check: Command = [*OURS, real, "--variant", "ws2812b"]
        yield Case("real, check", check, "stock decoder", stock)
        yield Case("real, our decoder", [*stock[:-1], "sk6812:variant=ws2812b"], "stock decoder", stock)
        yield Case("real, check against unzip", check, "unzip", unzip(real))
    tiny: Command = [*OURS, HERE.parent / "captures" / "rgbw.sr", "--variant", "rgbw"]
    yield Case("tiny golden", tiny, "import numpy", [sys.executable, "-c", "import numpy"])
    for file, job in (
        *((f"{length}{kind}.sr", "") for kind in ("", "-endless") for length in ("10s", "100s")),
        ("10s-out-of-spec.sr", ""),
        *((f"{length}.sr", job) for job in ("decode -o", "--html") for length in ("10s", "100s")),
        *((f"{length}.{kind}", "") for kind in ("vcd", "csv") for length in ("1s", "10s")),
    ):
        if only in (name := f"{file} {job}".strip()):
            path, output = made(file), folder / "output"
            jobs: dict[str, Command] = {
                "": [path],
                "decode -o": ["decode", path, "--format", "csv", "-o", output],
                "--html": [path, "--html", output],
            }
            ours, code = [*OURS, *jobs[job], "--variant", "rgbw"], FAILS if "out-of-spec" in file else PASSES
            is_zip = path.suffix == ".sr"
            yield Case(name, ours, "unzip", unzip(path), code=code) if is_zip else Case(name, ours, text=path)


def run(command: Command, code: int = PASSES) -> tuple[float, float]:
    """Seconds by the wall clock, and peak resident megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    if process.returncode != code:
        sys.exit(f"{command} ended with code {process.returncode}, not {code}.")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(case: Case, least_runs: int) -> str:
    """Quick cases get more runs, up to five seconds' worth."""
    run(case.ours, case.code)
    ours: list[tuple[float, float]] = []
    theirs: list[float] = []
    while len(ours) < least_runs or sum(theirs) + sum(seconds for seconds, _ in ours) < 5:
        ours.append(run(case.ours, case.code))
        theirs += [run(case.baseline)[0]] if case.baseline else []
    median, peak = statistics.median(seconds for seconds, _ in ours), max(memory for _, memory in ours)
    if case.text is not None:
        size = case.text.stat().st_size / 1e6
        against, result = f"{size:.0f} MB", f"{size / median:.0f} MB/s"
    else:
        base = statistics.median(theirs)
        against = f"{case.baseline_name}, {base:.3g} s"
        result = (
            f"{base / median:.3g} times as fast" if median < base else f"{median / base:.2f} times as long"
        )
    return f"| {case.name} | {median:.3g} s | {against} | {result} | {peak:.0f} MB |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, help="ws2812b_neopixel24_24mhz.sr, from sigrok-dumps")
    parser.add_argument(
        "--inputs", type=Path, help="a folder in which to keep the inputs (1.3 GB) between runs"
    )
    parser.add_argument("--only", default="", help="run the cases with this in their name")
    parser.add_argument("--runs", type=int, default=3, help="the least number of runs of each case")
    args = parser.parse_args()
    if args.real and not (args.real.is_file() and shutil.which("sigrok-cli")):
        parser.error("--real needs that file, and sigrok-cli.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.inputs or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["SIGROKDECODE_DIR"] = decoders = os.path.join(scratch, "decoders")
        run([*OURS, "install-decoder", "--dir", decoders])
        print("| Case | Time | Against | Result | Peak memory |\n|---|---|---|---|---|")
        for case in cases(folder, args.real, args.only):
            if args.only in case.name:
                print(measure(case, args.runs), flush=True)


if __name__ == "__main__":
    main()
