#!/usr/bin/env python3
"""Check that ten times as many copies cost the audits about ten times as much. Run setup.sh first.

usage: scaling.py ROLLSCAN [WORD...]

Each cell is the processor time for the large input, and its ratio to that for the small one. A
cell holds if the ratio is at most 20; a quadratic cost would give 100. With WORDs, only the modes
that hold one of them are run.
"""

import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import KERNEL, PEER_LIMIT_S, enter_home

MAX_RATIO = 20
MODES = ["passages", "passages --code", "passages --renamed", "passages --max-gap 3", "passages --code --max-gap 3",
         "passages --renamed --max-gap 3", "similar", "similar --code", "similar --renamed", "dupes --unique",
         "dupes --overlap 50"]

Files = dict[str, str]


def source() -> list[str]:
    return Path(f"{KERNEL}/fs/fat/cache.c").read_text().splitlines(keepends=True)


def same_files(scale: int, _: random.Random) -> Files:
    return dict.fromkeys((f"{n}/a.c" for n in range(400 * scale)), "".join(source()))


def edited_files(scale: int, rng: random.Random) -> Files:
    def edited(lines: list[str]) -> str:
        for _ in range(3):
            lines.insert(rng.randrange(len(lines)), f"trace({rng.randrange(10**6)});\n")
        return "".join(lines).replace("cache", f"name{rng.randrange(50)}")

    original = source()
    return {f"{n}/a.c": edited(original.copy()) for n in range(400 * scale)}


def same_tables(scale: int, rng: random.Random) -> Files:
    rows = "".join(f"{{ KEY_{n}, {rng.randrange(999)}, {rng.randrange(999)} }},\n" for n in range(200))
    return {f"{n}/a.c": f"struct row rows{n}[] = {{\n{rows}}};\n" for n in range(400 * scale)}


def one_table(row: Callable[[int, random.Random], str]) -> Callable[[int, random.Random], Files]:
    return lambda scale, rng: {"a.c": "".join(row(n, rng) + "\n" for n in range(30_000 * scale))}


INPUTS = {
    "copies": same_files,
    "edited": edited_files,
    "tables": same_tables,
    "zeros": one_table(lambda n, rng: "0, 0, 0, 0, 0, 0,"),
    "defines": one_table(lambda n, rng: f"#define NAME_{n} {n}"),
    "sparse": one_table(lambda n, rng: f"{{ NONE, {'SOME' if rng.random() < 0.02 else 'NONE'}, 0 }},"),
    "random": one_table(lambda n, rng: f"{{ {rng.choice('ABC')}, {rng.choice('ABC')}, {rng.randrange(2)} }},"),
}


def seconds(command: list[str]) -> float:
    """The processor time. A run that is stopped at the limit takes for ever."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    try:
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True, timeout=PEER_LIMIT_S)
    except subprocess.TimeoutExpired:
        return float("inf")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    rollscan, short = str(Path(sys.argv[1]).resolve()), 0
    enter_home()
    with tempfile.TemporaryDirectory() as scratch:
        for name, make in INPUTS.items():
            for scale in 1, 10:
                for path, text in make(scale, random.Random(1)).items():
                    (file := Path(scratch, f"{name}{scale}", path)).parent.mkdir(parents=True, exist_ok=True)
                    file.write_text(text)
        print(" " * 31, *(f"{name:>13}" for name in INPUTS))
        for mode in (mode for mode in MODES if any(word in mode for word in sys.argv[2:] or [""])):
            print(f"{mode:31}", end="")
            for name in INPUTS:
                small, large = (seconds([rollscan, *mode.split(), "--json", f"{scratch}/{name}{n}"]) for n in (1, 10))
                holds = large / small <= MAX_RATIO
                short += not holds
                print(f" {large:6.2f}s x{large / small:<3.0f}{' ' if holds else '!'}", end="", flush=True)
            print()
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main())
