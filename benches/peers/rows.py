"""What is compared with the peers, how the answers are checked, and the targets."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from timing import JAVA, KERNEL, Command, Run, floor, ripgrep

HYPERSCAN_GAVE_UP = 3  # the status of hsscan when its count is only a lower bound


@dataclass
class Row:
    name: str
    ours: Command
    peers: list[Command]
    first: float
    tuned: float
    cap_mb: int
    tree: str
    agrees: Callable[[str, dict[str, Run]], bool]  # (our output, the peers' runs by program name)


def summary(output: str) -> dict[str, Any]:
    return dict(json.loads(output.splitlines()[-1]))


def count_row(name: str, first: float, tuned: float, cap_mb: int, tree: str = KERNEL) -> Row:
    listed = f"lists/{name}.txt"
    peers = [ripgrep("--count-matches", "-f", listed, tree), ["hsscan", listed, tree]]

    def agrees(output: str, runs: dict[str, Run]) -> bool:
        if runs["hsscan"].status == 0:
            return int(output) == int(runs["hsscan"].output)
        if runs["hsscan"].status == HYPERSCAN_GAVE_UP and int(output) < int(runs["hsscan"].output):
            return False
        # ripgrep leaves overlapping hits out, so it gives only a lower bound.
        return int(output) >= sum(int(line.rsplit(":", 1)[1]) for line in runs["rg"].output.splitlines())

    return Row(name, ["search", "--total", "-f", listed, tree], peers, first, tuned, cap_mb, tree, agrees)


def same_lines(output: str, runs: dict[str, Run]) -> bool:
    def places(text: str) -> list[str]:
        return sorted(re.findall(r"^trees/[^:\n]+:\d+(?=:)", text, re.MULTILINE))

    return places(output) == places(runs["rg"].output)


def same_redundancy(output: str, runs: dict[str, Run]) -> bool:
    found = re.search(r"Redundant: (\d+) B", runs["fclones"].output)
    return found is not None and summary(output)["redundant_bytes"] == int(found[1])


def similar_savings(output: str, runs: dict[str, Run]) -> bool:
    found, ours = re.search(r"DeDupe Ratio:\s+([\d.]+)", runs["fastcdc"].output), summary(output)
    return found is not None and abs(100 * (1 - ours["unique_chunk_bytes"] / ours["bytes"]) - float(found[1])) < 4


def similar_share(output: str, runs: dict[str, Run], least: float = 0.5) -> bool:
    """The two tools cut tokens differently, so only the order of magnitude can agree."""
    found = re.search(r"clones with (\d+)", runs["jscpd"].output)
    return found is not None and least < summary(output)["redundant_lines"] / int(found[1]) < 3


def same_versions(output: str, runs: dict[str, Run]) -> bool:
    """The two tools score differently, but we must list nearly all files that ssdeep scores at 95 or more."""
    groups = [json.loads(line) for line in output.splitlines()[:-1]]
    ours = {group["original"] for group in groups} | {copy["path"] for group in groups for copy in group["copies"]}
    theirs = set(re.findall(r"(trees/\S+) matches \S+ \((?:9[5-9]|100)\)", runs["ssdeep"].output))
    return len(theirs & ours) > 0.95 * len(theirs)


def code_share(output: str, runs: dict[str, Run]) -> bool:
    """jscpd also counts tables, imports and blank lines. recall.py checks what is found."""
    return similar_share(output, runs, least=0.1)


def rows() -> list[Row]:
    words, symbols, fs = "lists/words-10k.txt", "lists/symbols-10k.txt", f"{KERNEL}/fs"
    jscpd = ["jscpd", "-r", "silent", "--no-gitignore", "-z", "100mb", "-k", "100", "--skip-comments"]
    both_fs = [fs, "trees/linux-source-6.12/fs"]
    return [
        count_row("symbols-1", 0.8, 1.0, 32),
        count_row("symbols-10", 0.7, 1.0, 32),
        count_row("symbols-100", 0.9, 1.2, 32),
        count_row("symbols-1k", 1.0, 1.5, 32),
        count_row("symbols-10k", 1.8, 3, 32),
        count_row("symbols-100k", 5, 8, 48),
        count_row("symbols-1m", 5, 9, 160),
        count_row("hashes-1k", 0.9, 1.3, 32),
        count_row("hashes-100k", 6, 10, 48),
        count_row("hashes-1m", 30, 60, 200),
        count_row("tokens-100k", 6, 9, 48),
        count_row("lines-10k", 3.5, 6, 32),
        *(count_row(f"{kind}-100k", 1, 3, 48) for kind in ("hosts", "urls", "addresses", "numbers", "cjk", "mixed")),
        count_row("java-1k", 0.9, 1, 32, JAVA),
        count_row("java-100k", 1, 3, 48, JAVA),
        # ripgrep does not finish -i -w within the limit, so the peer is Hyperscan with -i alone.
        Row("words-10k-iw", ["search", "--total", "-iw", "-f", words, KERNEL], [["hsscan", words, KERNEL, "-i"]],
            1.3, 2.5, 32, KERNEL, lambda output, runs: 0 < int(output) <= int(runs["hsscan"].output)),
        Row("print-10k", ["search", "-a", "-f", symbols, KERNEL], [ripgrep("-n", "-f", symbols, KERNEL)],
            3.5, 6, 48, KERNEL, same_lines),
        Row("dupes", ["dupes", "--json", "trees"],
            [["jdupes", "-rq", "trees"], ["fclones", "group", "--hidden", "--no-ignore", "trees"]],
            1.3, 1.8, 64, "trees", same_redundancy),
        Row("passages", ["passages", "--json", "--min-tokens", "50", "--min-lines", "5", fs],
            [["jscpd", "-r", "silent", "--no-gitignore", "-z", "100mb", fs]], 8, 20, 200, fs, similar_share),
        *(Row(f"passages-{name}", ["passages", "--json", *ours.split(), fs], [[*jscpd, *theirs.split(), fs]],
              target, target, 300, fs, code_share) for name, ours, theirs, target in [
                  ("code", "--code", "", 12),
                  ("renamed", "--renamed", "--ignore-identifiers --ignore-literals", 8),
                  ("gap", "--code --max-gap 3", "--max-gap-lines 3", 6)]),
        Row("similar-fs", ["similar", "--json", *both_fs], [["ssdeep", "-rd", *both_fs]], 6, 6, 200, fs, same_versions),
        # The peer only reads the trees, so the target is to take at most 30 times as long.
        Row("similar-trees", ["similar", "--json", "trees"], [floor("trees")], 1 / 30, 1 / 30, 1000, "trees",
            lambda output, runs: summary(output)["redundant_files"] > summary(output)["files"] / 3),
        Row("savings", ["savings", "--json", "--chunk-size", "16k", "trees"],
            [["fastcdc", "scan", "-r", "-s", "16384", "trees"]], 4, 6, 64, "trees", similar_savings),
    ]


def rows_named(prefixes: list[str]) -> list[Row]:
    """Each prefix is a row's whole name, or the start of several. No prefix means every row."""
    names = {row.name for row in rows()}
    return [row for row in rows()
            if any(row.name == p if p in names else row.name.startswith(p) for p in prefixes or [""])]
