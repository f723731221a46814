#!/usr/bin/env python3
"""Measure the share of processor time of each stage that runs on one thread. Run setup.sh first.

usage: serial.py ROLLSCAN

perf samples two workers, the walker and the calling thread, which is the collector. Loading a list
runs on the workers, so its part on one thread is the time in which only one of two cores is busy.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from timing import KERNEL, Command, enter_home

MAX_SHARE = 0.04
RUNS = 9


def thread_shares(command: Command) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        samples: Counter[str] = Counter()
        for _ in range(RUNS):
            subprocess.run(["perf", "record", "-q", "-o", f"{folder}/data", *command], stdout=subprocess.DEVNULL)
            samples.update(subprocess.check_output(["perf", "script", "-i", f"{folder}/data", "-F", "comm"],
                                                   text=True).split())
    others = samples.total() - samples["worker"] - samples["walker"]
    return {"walker": samples["walker"] / samples.total(), "collector": others / samples.total()}


def seconds(command: Command) -> tuple[float, float]:
    """The medians of the elapsed time and of the processor time."""
    def once() -> tuple[float, float]:
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL)
        elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    elapsed, processor = zip(*(once() for _ in range(RUNS)), strict=True)
    return statistics.median(elapsed), statistics.median(processor)


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rollscan, holds = str(Path(sys.argv[1]).resolve()), True
    enter_home()
    for listed in "symbols-1", "hashes-1m":
        search = [rollscan, "search", "-j2", "--total", "-f", f"lists/{listed}.txt"]
        elapsed, processor = seconds([*search, "/dev/null"])
        alone = min(elapsed, max(0, 2 * elapsed - processor))
        shares = thread_shares([*search, KERNEL]) | {"loading": alone / seconds([*search, KERNEL])[1]}
        # Amdahl's law for loading. After that, the slowest of the stages that run side by side decides.
        rest = 1 - shares["loading"]
        gains = (1 / (shares["loading"] + max(shares["walker"], shares["collector"], rest / n)) for n in (16, 64))
        holds &= max(shares.values()) <= MAX_SHARE
        print(f"{listed:10}", *(f"{stage} {share:.1%} " for stage, share in shares.items()),
              "predicted gain over one core: {:.0f}x on 16 cores, {:.0f}x on 64".format(*gains))
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
