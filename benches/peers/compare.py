#!/usr/bin/env python3
"""Time rollscan beside its peers, whole process, warm cache, runs interleaved. Run setup.sh first.

usage: compare.py ROLLSCAN [ROW_PREFIX...] [--runs N] [--level first|tuned] [--times FILE]

A row holds when the answer agrees with the peer's, the speed-up over the faster peer reaches the
level's target, and peak memory is within the row's cap. "floor" is the time as a multiple of ripgrep
looking for one absent string in the same tree, which is little more than reading it.
"""

import argparse
import json
import sys
from pathlib import Path

from rows import Row, rows, rows_named
from timing import Run, enter_home, floor, race, run


def measure(row: Row, rollscan: str, runs: int) -> dict[str, Run]:
    run(floor(row.tree))
    commands = {"ours": [rollscan, *row.ours], "floor": floor(row.tree)}
    return race(commands | {peer[0]: peer for peer in row.peers}, runs)


def judge(row: Row, runs: dict[str, Run], target: float) -> bool:
    ours = runs["ours"]
    if ours.status != 0:
        print(f"{row.name:14} FAILS: exit status {ours.status}")
        return False
    speedup = min(runs[peer[0]].seconds for peer in row.peers) / ours.seconds
    faults = {"WRONG": not row.agrees(ours.output, runs), "SLOW": speedup < target, "BIG": ours.megabytes > row.cap_mb}
    verdict = " ".join(fault for fault, present in faults.items() if present) or "ok"
    cells = "  ".join(f"{name} {r.seconds:.2f}s/{r.megabytes:.0f}MB" for name, r in runs.items() if name != "floor")
    print(f"{row.name:14} {speedup:5.3g}x (want {target:.3g}x, {row.cap_mb}MB) {verdict:6} "
          f"floor x{ours.seconds / runs['floor'].seconds:.1f}  {cells}", flush=True)
    return verdict == "ok"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rollscan", type=Path)
    parser.add_argument("prefixes", nargs="*", help="a row's whole name, or the start of several")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--level", choices=("first", "tuned"), default="tuned")
    parser.add_argument("--times", type=Path, help="also write the median times here, for chart.py")
    args = parser.parse_args()
    rollscan, times_file = str(args.rollscan.resolve()), args.times and args.times.resolve()
    enter_home()
    chosen = rows_named(args.prefixes)
    if not chosen:
        parser.error(f"no such row; the rows are {', '.join(row.name for row in rows())}")
    short, times = [], {}
    for row in chosen:
        runs = measure(row, rollscan, args.runs)
        times[row.name] = {name: r.seconds for name, r in runs.items()}
        if not judge(row, runs, getattr(row, args.level)):
            short.append(row.name)
    if times_file:
        times_file.write_text(json.dumps(times))
    print(f"{len(chosen) - len(short)} of {len(chosen)} rows hold" + (f"; short: {' '.join(short)}" if short else ""))
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main())
