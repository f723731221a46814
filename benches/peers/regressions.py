#!/usr/bin/env python3
"""Time one build of rollscan against another, with no peers. Run setup.sh first.

usage: regressions.py NEW OLD [ROW_PREFIX...] [--scenarios [SCENARIO...]] [--runs N]

The two builds take turns, and the one that goes first alternates. Each line has the ratio of the median times,
new over old, and each build's median peak memory. A line holds when the outputs are equal and the new build is at
most 5% slower. --scenarios adds the rollscan commands of scenarios.py; if it names some, only named rows are run.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from rows import rows, rows_named
from scenarios import SCENARIOS
from timing import Run, enter_home, run

MAX_RATIO = 1.05


@dataclass
class Benchmark:
    name: str
    arguments: list[str]
    prepare: Callable[[], None] | None = None


def scenario_benchmarks(scenario: str, rollscan: str) -> Iterator[Benchmark]:
    """A scenario removes its files when it is resumed, so each benchmark must run before the next is asked for."""
    seen = []
    for ratio in SCENARIOS[scenario](rollscan):
        for side, command in (("left", ratio.ours), ("right", ratio.other)):
            if command[0] == rollscan and command not in seen:
                seen.append(command)
                yield Benchmark(f"{ratio.name} ({side})", command[1:], ratio.prepare)


def measure(benchmark: Benchmark, binary: str) -> Run:
    command = [binary, *benchmark.arguments]
    if "--state" in command:
        run(command)  # A cache serves only the build that wrote it.
    if benchmark.prepare:
        benchmark.prepare()
    result = run(command)
    result.output = str(hash(result.output))  # It can be hundreds of megabytes.
    return result


def holds(benchmark: Benchmark, binaries: tuple[str, str], runs: int) -> bool:
    measure(benchmark, binaries[1])  # Fills the page cache.
    taken: tuple[list[Run], list[Run]] = ([], [])
    for turn in range(runs):
        for side in (turn % 2, 1 - turn % 2):
            taken[side].append(measure(benchmark, binaries[side]))
    new_s, old_s = (median(r.seconds for r in side) for side in taken)
    new_mb, old_mb = (median(r.megabytes for r in side) for side in taken)
    every_run = taken[0] + taken[1]
    faults = {
        "FAILS": any(r.status != 0 for r in every_run),
        "DIFFERS": len({r.output for r in every_run}) > 1,
        "SLOW": new_s > MAX_RATIO * old_s,
    }
    verdict = " ".join(fault for fault, present in faults.items() if present) or "ok"
    print(f"{benchmark.name:56} {new_s / old_s:5.3f} {verdict:7} "
          f"{new_s:.3f}s/{new_mb:.0f}MB against {old_s:.3f}s/{old_mb:.0f}MB", flush=True)
    return verdict == "ok"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("new", type=Path)
    parser.add_argument("old", type=Path)
    parser.add_argument("prefixes", nargs="*", help="a row's whole name, or the start of several")
    parser.add_argument("--scenarios", nargs="*", choices=SCENARIOS, metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--runs", type=int, default=8, help="of each build; an even number is fair to both")
    args = parser.parse_args()
    binaries = str(args.new.resolve()), str(args.old.resolve())
    chosen = rows_named(args.prefixes) if args.prefixes or not args.scenarios else []
    if args.prefixes and not chosen:
        parser.error(f"no such row; the rows are {', '.join(row.name for row in rows())}")
    enter_home()
    verdicts = [holds(Benchmark(row.name, row.ours), binaries, args.runs) for row in chosen]
    if args.scenarios is not None:
        verdicts += [holds(benchmark, binaries, args.runs) for scenario in args.scenarios or SCENARIOS
                     for benchmark in scenario_benchmarks(scenario, binaries[0])]
    print(f"{sum(verdicts)} of {len(verdicts)} hold")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
