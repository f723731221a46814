#!/usr/bin/env python3
"""Check that a build of rollscan behaves as commit f08ba13 does.

usage: compare.py ROLLSCAN [TREE...] [--old BINARY] [-k TEXT]... [--list | --show] [--jobs N]

Each case runs once with each build, in an empty directory. The two must agree on standard output, standard error,
the exit status and the files written, byte for byte; outcome.py has the few masks. The cases are in cases.py.

The trees must not change during the run. By default they are this repository at f08ba13 and a few crates from
cargo's cache. A generated tree of awkward files is always added.
"""

import argparse
import difflib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path

import data
import old_build
from cases import all_cases
from outcome import Case, Outcome, run

# Cases that differ on purpose, because a fault was corrected. The key is a name, in which * stands for any text.
ACCEPTED_DIFFERENCES: dict[str, str] = {
    "merge/damaged/*/unknown-type": "A record that no release writes is refused. CSV, SARIF and HTML dropped it.",
    "merge/damaged/*/unknown-field": "A field that no release writes is ignored in JSON Lines, as in other formats.",
    "settings/cache/search_-i": "A state knows the occurrences on one line by their number, so the last one is new.",
    "state/formats/[dp]*/sarif": "The result for a group is at its new copy.",
    **dict.fromkeys(["search/awkward/--also_utf16,base64_-i/*", "search/awkward/-iz_--also_utf16,base64/*"],
                    "STRASSE was found for Straße only in UTF-16, and is now found in UTF-8 too."),
    **dict.fromkeys(["passages/*/html", "stdin/passages/html", "output/passages/html", "failure/*/passages/html"],
                    "The page marks what differs in the quoted lines, and folds the rest."),
    "usage/default": "The list of commands has `similar`.",
    "config/unknown-key/search_--redact": "The error gives the key's line and not the key, which may be a secret.",
    **dict.fromkeys(["usage/dupes_--top_x", "usage/passages_--format_fdupes", "usage/passages_*_--max-percent_200"],
                    "The metrics are written even if --metrics follows the bad argument."),
}

MAX_PARTS_SHOWN = 3
MAX_LINES_SHOWN = 8
MAX_COLUMNS_SHOWN = 200


def differences(old: Outcome, new: Outcome) -> Iterator[str]:
    parts = [part for part in old | new if old.get(part) != new.get(part)]
    for part in parts[:MAX_PARTS_SHOWN]:
        yield f"  {part}"
        yield from short_diff(old.get(part, b"(absent)"), new.get(part, b"(absent)"))
    if len(parts) > MAX_PARTS_SHOWN:
        yield f"  and {len(parts) - MAX_PARTS_SHOWN} more"


def short_diff(old: bytes, new: bytes) -> Iterator[str]:
    """Shows a few lines from the first difference on. In a long line, the excerpt starts near the difference."""
    same = len(os.path.commonprefix([old, new]))
    start = max(old.rfind(b"\n", 0, same) + 1, same - MAX_COLUMNS_SHOWN // 2)
    old_lines, new_lines = ([repr(line)[2:-1] for line in content[start:].splitlines(keepends=True)[:MAX_LINES_SHOWN]]
                            for content in (old, new))
    yield "    at line {} (- old, + new)".format(old.count(b"\n", 0, same) + 1)
    for line in islice(difflib.unified_diff(old_lines, new_lines, n=0), 2, None):
        if not line.startswith("@@"):
            yield f"    {line[:MAX_COLUMNS_SHOWN]}"


def options(outcome: Outcome, released: Outcome) -> Outcome:
    """Cuts each output down to the options that it names, of those that `released` names there."""
    def named(content: bytes) -> set[bytes]:
        return set(re.findall(rb"(?<![\w-])(?:-l |--?)\w[\w-]*", content.replace(b"\\-", b"-")))

    return {part: b"\n".join(sorted(named(content) & named(released.get(part, b""))))
            if part.startswith("stdout") else content for part, content in outcome.items()}


def install(binary: Path, folder: Path) -> Path:
    """Both builds get the same name, which their messages show. A copy is also safe from a rebuild."""
    folder.mkdir()
    return Path(shutil.copy(binary, folder / "rollscan"))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rollscan", type=Path)
    parser.add_argument("trees", nargs="*", type=Path, metavar="tree")
    parser.add_argument("--old", type=Path, help="a build of f08ba13 [default: build it under target/compat]")
    parser.add_argument("-k", action="append", metavar="TEXT", help="run only the cases with TEXT in their name")
    parser.add_argument("--list", action="store_true", help="print the names of the cases, and run none")
    parser.add_argument("--show", action="store_true", help="also print how each of ROLLSCAN's outputs starts")
    parser.add_argument("--jobs", type=int, default=(os.cpu_count() or 1) + 1, help="cases to run at once")
    args = parser.parse_intermixed_args()
    for path in filter(None, (args.rollscan, args.old, *args.trees)):
        if not path.exists():
            parser.error(f"{path} does not exist")
    return args


def compare(args: argparse.Namespace, cases: list[Case], scratch: Path) -> int:
    """Returns the number of cases that failed."""
    old, new = install(args.old or old_build.build(), scratch / "old"), install(args.rollscan, scratch / "new")

    def judge(number: int, case: Case) -> tuple[bool, list[str]]:
        try:
            # The builds take turns in one directory, so that absolute paths are equal too.
            expected, actual = (run(case, scratch / str(number), scratch / "data", build, old) for build in (old, new))
        except ChildProcessError as error:
            return False, [f"FAILED {case.name}", f"  {error}"]
        if case.lists_options:
            expected, actual = options(expected, expected), options(actual, expected)
        if expected == actual:
            shown = [f"  {part}\n    {content[:MAX_COLUMNS_SHOWN]!r}" for part, content in actual.items() if content]
            return True, [f"passed {case.name}", *shown] if args.show else []
        for name, reason in ACCEPTED_DIFFERENCES.items():
            if fnmatchcase(case.name, name):
                return True, [f"accepted {case.name}: {reason}"]
        return False, [f"FAILED {case.name}", *differences(expected, actual)]

    failed = 0
    with ThreadPoolExecutor(args.jobs) as pool:
        for passed, lines in pool.map(judge, range(len(cases)), cases):
            failed += not passed
            if lines:
                print(*lines, sep="\n", flush=True)
    return failed


def main() -> int:
    args = parse_arguments()
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="rollscan-compat-") as folder:
        scratch = Path(folder)
        scratch.chmod(0o755)
        trees = data.lay_out(scratch / "data", args.trees)
        cases = [case for case in all_cases(trees) if any(text in case.name for text in args.k or [""])]
        if not cases:
            sys.exit("no case has such a name; --list prints the names")
        if args.list:
            print(*(case.name for case in cases), sep="\n")
            return 0
        failed = compare(args, cases, scratch)
    print(f"{len(cases) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
