#!/usr/bin/env python3
"""Time a search of a clone's whole history for 10,000 tokens, beside git and Kingfisher.

usage: history.py ROLLSCAN CLONE [--runs N]

Run setup.sh first. CLONE is any repository, bare or not. Only its git directory is searched.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from timing import PEER_LIMIT_S, Command, Run, enter_home, race, run

TOKENS = 10_000
CAP_MB = 300
RECENT_COMMITS = 1000
WORD = re.compile(rb"[A-Za-z_][A-Za-z0-9_]{11,79}")
TIMED_OUT = 124
# Kingfisher's statuses for a finished scan, without findings and with some.
KINGFISHER_FINISHED = (0, 200)


def git(directory: Path, *args: str) -> bytes:
    return subprocess.run(["git", "-C", directory, *args], check=True, stdout=subprocess.PIPE).stdout


def present_token(git_dir: Path) -> str:
    """Return a long word of the file at HEAD that the recent commits changed most often.

    It is the longest of the words that most of the file's recent versions hold, so that finding the commit that
    added it is real work. A file without a long word is passed over.
    """
    log = git(git_dir, "log", f"-{RECENT_COMMITS}", "--format=", "--raw", "--root", "--no-abbrev", "--no-renames", "-z",
              "HEAD", "--").split(b"\0")
    versions: defaultdict[bytes, list[bytes]] = defaultdict(list)
    for change, path in zip(log[::2], log[1::2], strict=False):
        _, mode, _, blob, _ = change.split()
        if mode.startswith(b"100"):
            versions[path].append(blob)
    at_head = {}
    for entry in git(git_dir, "ls-tree", "-r", "-z", "HEAD").split(b"\0")[:-1]:
        _, kind, blob, path = entry.replace(b"\t", b" ", 1).split(b" ", 3)
        if kind == b"blob":
            at_head[path] = blob

    def words(blob: bytes) -> set[bytes]:
        return set(WORD.findall(git(git_dir, "cat-file", "blob", blob.decode())))

    for path in sorted(at_head, key=lambda path: (-len(versions[path]), path)):
        if candidates := words(at_head[path]):
            holders = Counter(word for blob in versions[path] for word in words(blob))
            token = max(candidates, key=lambda word: (holders[word], len(word), word)).decode()
            print(f"The token that is found is {token}, which is in {holders[token.encode()]} recent versions of "
                  f"{path.decode(errors='replace')}.", flush=True)
            return token
    sys.exit("No file at HEAD has a word of 12 characters or more.")


def kingfisher(git_dir: Path, tokens: list[str], rules: Path) -> Command:
    """Write a rule for each token. The command has no network, since Kingfisher can send what it finds."""
    listed = [{"name": f"token {number}", "id": f"bench.token.{number}", "pattern": f"({re.escape(token)})",
               "min_entropy": 0.0, "confidence": "high"} for number, token in enumerate(tokens)]
    rules.write_text(json.dumps({"rules": listed}))  # JSON is also YAML.
    return ["unshare", "-n", "kingfisher", "scan", str(git_dir), "--no-update-check", "--no-validate",
            "--load-builtins=false", "--rules-path", str(rules), "--no-rule-cache", "--no-base64",
            "--no-extract-archives", "--no-dedup", "--format", "jsonl"]


def holds(name: str, ours: Run, peer: Run, least: float, is_right: bool, cap_mb: float = float("inf")) -> bool:
    faults = {"WRONG": not is_right, "SLOW": peer.seconds < least * ours.seconds, "BIG": ours.megabytes >= cap_mb}
    verdict = " ".join(fault for fault, present in faults.items() if present) or "ok"
    stopped = f" (stopped after {PEER_LIMIT_S} s)" if peer.status == TIMED_OUT else ""
    print(f"{name:20} {peer.seconds / ours.seconds:5.2f} times as fast (at least {least:.1f}) {verdict:5} "
          f"{ours.seconds:.2f}s/{ours.megabytes:.0f}MB against {peer.seconds:.2f}s/{peer.megabytes:.0f}MB{stopped}")
    return verdict == "ok"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rollscan", type=Path)
    parser.add_argument("clone", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    rollscan = str(args.rollscan.resolve())
    git_dir = Path(git(args.clone, "rev-parse", "--path-format=absolute", "--git-common-dir").decode().rstrip("\n"))
    enter_home()
    if run(["unshare", "-n", "kingfisher", "--version"]).status != 0:
        sys.exit("Cannot start Kingfisher without a network. Run setup.sh, and then run this as root.")
    tokens, token = Path("lists/tokens-100k.txt").read_text().splitlines()[:TOKENS], present_token(git_dir)

    with tempfile.TemporaryDirectory() as folder:
        def search(name: str, patterns: list[str]) -> Command:
            Path(folder, name).write_text("".join(f"{pattern}\n" for pattern in patterns))
            return [rollscan, "search", "--history", "--json", "-f", f"{folder}/{name}", str(git_dir)]

        cat_file = ["git", "-C", str(git_dir), "cat-file", "--batch-all-objects", "--unordered", "--batch"]
        commands = {
            "ours": search("clean.txt", tokens),
            "found": search("found.txt", [*tokens, token]),
            "git": ["sh", "-c", 'exec "$@" >/dev/null', "sh", *cat_file],
            "kingfisher": kingfisher(git_dir, tokens, Path(folder, "rules.yml")),
        }
        run(commands["ours"])  # This fills the page cache.
        clean, found, printed, peer = race(commands, args.runs).values()

    for name, result, statuses in (("git", printed, (0,)), ("Kingfisher", peer, KINGFISHER_FINISHED)):
        if result.status not in (*statuses, TIMED_OUT):
            sys.exit(f"{name} failed with status {result.status}.")
    if clean.status == 0:
        print("This history holds one of the 10,000 tokens, so the first search is not clean.")
    records = [json.loads(line) for line in found.output.split("\n") if line]
    is_found = found.status == 0 and any(record.get("pattern") == token and "git" in record for record in records)
    verdicts = [
        holds("clean / git", clean, printed, 3.5, clean.status == 1, CAP_MB),
        holds("clean / Kingfisher", clean, peer, 6, clean.status == 1, CAP_MB),
        holds("found / git", found, printed, 2, is_found),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
