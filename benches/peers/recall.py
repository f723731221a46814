#!/usr/bin/env python3
"""Plant edited copies of real functions, and count how many rollscan and jscpd find.

usage: recall.py ROLLSCAN [--functions N] [--min-tokens N] [--seed N] [--keep DIR]

Run it with the Python in the venv of setup.sh. Each function and its copy get a file each. A copy is
found if reported places hold at least three quarters of its lines that come from the original.
A row holds if rollscan finds 99% of the copies, and no fewer than jscpd.
"""

import argparse
import itertools
import json
import random
import subprocess
import sys
import sysconfig
import tempfile
from collections import defaultdict
from pathlib import Path

from planting import Copy, Function, Language, copy, functions
from timing import JAVA, KERNEL, enter_home

TARGET = 0.99
# The tools count tokens differently, so each copy keeps this many times the minimum.
MARGIN = 1.2

TREES = [
    (Language("C", ".c", {"function_definition"}, "//", ";"), KERNEL),
    (Language("Java", ".java", {"method_declaration"}, "//", ";"), JAVA),
    (Language("Python", ".py", {"function_definition"}, "#", ""), sysconfig.get_path("stdlib")),
    (Language("Rust", ".rs", {"function_item"}, "//", ";"), "rust"),
    (Language("TypeScript", ".ts", {"function_declaration", "method_definition", "arrow_function"}, "//", ";",
              "language_typescript"), "typescript"),
]
RENAMED = ["--ignore-identifiers", "--ignore-literals"]
# What is changed, with the flags of rollscan and of jscpd.
KINDS = [
    ({"comments"}, ["--code"], []),
    ({"names"}, ["--renamed"], RENAMED),
    ({"lines"}, ["--code", "--max-gap", "3"], ["--max-gap-lines", "3"]),
    ({"comments", "names", "lines"}, ["--renamed", "--max-gap", "3"], [*RENAMED, "--max-gap-lines", "3"]),
]

Lines = dict[str, set[int]]  # by the name of the file


def plant(chosen: list[Function], changes: set[str], min_tokens: int, folder: Path, seed: int) -> dict[str, Copy]:
    rng, copies = random.Random(seed), {}
    folder.mkdir(parents=True)
    for number, function in enumerate(chosen):
        tries = (copy(function, changes, rng) for _ in range(20))
        if made := next((each for each in tries if each.copied_tokens >= MARGIN * min_tokens), None):
            suffix = function.language.suffix
            (folder / f"a{number}{suffix}").write_text(copy(function, set(), rng).text)
            (folder / f"b{number}{suffix}").write_text(made.text)
            copies[f"b{number}{suffix}"] = made
    return copies


def rollscan_lines(rollscan: str, flags: list[str], min_tokens: int, folder: Path) -> Lines:
    command = [rollscan, "passages", "--json", "--min-tokens", str(min_tokens), *flags, str(folder)]
    lines: Lines = defaultdict(set)
    for record in map(json.loads, subprocess.check_output(command).splitlines()):
        for place in record.get("places", []):
            lines[Path(place["path"]).name].update(range(place["first_line"], place["last_line"] + 1))
    return lines


def jscpd_lines(flags: list[str], min_tokens: int, folder: Path) -> Lines:
    lines: Lines = defaultdict(set)
    with tempfile.TemporaryDirectory() as out:
        subprocess.check_output(["unshare", "-n", "jscpd", str(folder), "-k", str(min_tokens), "-l", "1",
                                 "--skip-comments", "--no-gitignore", "-r", "json", "-o", out, *flags])
        for clone in json.loads((Path(out) / "jscpd-report.json").read_text())["duplicates"]:
            for place in clone["firstFile"], clone["secondFile"]:
                lines[Path(place["name"]).name].update(range(place["start"], place["end"] + 1))
    return lines


def missed(copies: dict[str, Copy], found: Lines) -> list[str]:
    return [name for name, each in copies.items()
            if 4 * len(each.copied_lines & found[name]) < 3 * len(each.copied_lines)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rollscan", type=Path)
    parser.add_argument("--functions", type=int, default=1000, help="for each language")
    parser.add_argument("--min-tokens", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="plant the files here, and name those that rollscan misses")
    args = parser.parse_args()
    rollscan, keep, short = str(args.rollscan.resolve()), args.keep and args.keep.resolve(), 0
    enter_home()
    with tempfile.TemporaryDirectory() as scratch:
        for language, tree in TREES:
            candidates = functions(language, Path(tree), int(MARGIN * args.min_tokens), args.seed)
            chosen = list(itertools.islice(candidates, args.functions))
            for changes, our_flags, their_flags in KINDS:
                kind = "+".join(sorted(changes))
                folder = (keep or Path(scratch)) / language.name / kind
                copies = plant(chosen, changes, args.min_tokens, folder, args.seed)
                ours = missed(copies, rollscan_lines(rollscan, our_flags, args.min_tokens, folder))
                theirs = missed(copies, jscpd_lines(their_flags, args.min_tokens, folder))
                recalls = [1 - len(each) / len(copies) for each in (ours, theirs)]
                holds = recalls[0] >= max(TARGET, recalls[1])
                short += not holds
                print(f"{language.name:10} {kind:20} {len(copies)} copies  rollscan {recalls[0]:6.1%}  "
                      f"jscpd {recalls[1]:6.1%}  {'ok' if holds else 'LOW'}", *(ours if keep else []), flush=True)
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main())
