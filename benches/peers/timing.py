"""Timing whole processes, in the folder that setup.sh lays out."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
HOME = Path(os.environ.get("ROLLSCAN_BENCH", CACHE / "rollscan-bench"))
KERNEL = "trees/linux-source-6.1"
JAVA = "java"
PEER_LIMIT_S = 100  # a peer stopped here counts as this slow
SLOW_S = 10  # a peer slower than this runs once

Command = list[str]


@dataclass
class Run:
    seconds: float
    megabytes: float
    status: int
    output: str


def run(command: Command) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.NamedTemporaryFile("r") as usage:
        timed = ["time", "-f", "%M", "-o", usage.name, "timeout", str(PEER_LIMIT_S), *command]
        start = time.perf_counter()
        status = subprocess.run(timed, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.DEVNULL).returncode
        seconds = time.perf_counter() - start
        out.seek(0)
        return Run(seconds, int(usage.read().split()[-1]) / 1024, status, out.read().decode(errors="replace"))


def ripgrep(*args: str) -> Command:
    return ["rg", "-uuu", "-a", "-F", *args]


def floor(tree: str) -> Command:
    """ripgrep looking for one absent string, which is little more than reading the tree."""
    return ripgrep("-c", "no-such-string-q7x", tree)


def enter_home() -> None:
    os.chdir(HOME)
    os.environ["PATH"] = f"{HOME / 'bin'}{os.pathsep}{os.environ['PATH']}"


def race(commands: dict[str, Command], runs: int, prepare: Callable[[], None] | None = None) -> dict[str, Run]:
    """Run the commands in turn, several times over. Return the last run of each, with its median time."""
    taken: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            if name == "ours" or not taken[name] or taken[name][0].seconds < SLOW_S:
                if prepare:
                    prepare()
                if taken[name]:
                    taken[name][-1].output = ""  # It can be hundreds of megabytes, and only the last is returned.
                taken[name].append(run(command))
    for all_runs in taken.values():
        all_runs[-1].seconds = statistics.median(r.seconds for r in all_runs)
    return {name: all_runs[-1] for name, all_runs in taken.items()}
