#!/usr/bin/env python3
"""Time what is not a plain race with the peers: kernels, flags, threads, huge inputs, a cold cache.

usage: scenarios.py ROLLSCAN [SCENARIO...] [--runs N]

Run setup.sh first. Each line is a ratio of two commands, run in turn, with the bound that it should keep.
"""

import argparse
import hashlib
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from timing import HOME, KERNEL, Command, enter_home, floor, race, ripgrep, run

LISTS = ("symbols-10", "symbols-1k", "symbols-10k", "symbols-100k", "symbols-1m", "hashes-1k", "hashes-1m",
         "tokens-100k", "lines-10k", "words-10k")
DROP_CACHES = Path("/proc/sys/vm/drop_caches")


@dataclass
class Ratio:
    """The time of `ours` over that of `other`, which should stay at or below `most`.

    `ours` may take `extra_s` seconds beyond that.
    """

    name: str
    ours: Command
    other: Command
    most: float
    same_output: bool = False
    cap_mb: float = float("inf")
    prepare: Callable[[], None] | None = None
    extra_s: float = 0


def count(rollscan: str, listed: str, *args: str) -> Command:
    return [rollscan, "search", "--total", "-f", f"lists/{listed}.txt", *args]


def avx2(rollscan: str) -> Iterator[Ratio]:
    if run(count(rollscan, "symbols-1", "--engine", "avx512", os.devnull)).status == 2:
        print("avx2: left out, since this processor has no AVX-512 to compare with")
        return
    for listed in LISTS:
        narrow, wide = (count(rollscan, listed, "--engine", engine, KERNEL) for engine in ("avx2", "avx512"))
        yield Ratio(f"{listed}: AVX2 / AVX-512", narrow, wide, 1.4, same_output=True)


def portable(rollscan: str) -> Iterator[Ratio]:
    for listed in ("symbols-10k", "symbols-100k", "hashes-100k", "lines-10k"):
        peer = ripgrep("--count-matches", "-f", f"lists/{listed}.txt", KERNEL)
        yield Ratio(f"{listed}: portable / ripgrep", count(rollscan, listed, "--engine", "portable", KERNEL), peer, 1)


def flags(rollscan: str) -> Iterator[Ratio]:
    for listed in ("symbols-10k", "symbols-100k"):
        for flag in ("-i", "-w", "-iw"):
            plain = count(rollscan, listed, KERNEL)
            yield Ratio(f"{listed}: {flag} / without", [*plain, flag], plain, 1.5)


def forms(rollscan: str) -> Iterator[Ratio]:
    """The shorter the shortest pattern, the more of a text could be base64 and has to be decoded."""
    for listed in ("hashes-1m", "tokens-100k", "symbols-100k"):
        plain = count(rollscan, listed, KERNEL)
        yield Ratio(f"{listed}: --also all / without", [*plain, "--also", "all"], plain, 4, cap_mb=250)


def file_hashes(rollscan: str) -> Iterator[Ratio]:
    rng = random.Random(1)
    with tempfile.NamedTemporaryFile("w", dir=HOME) as listed:
        listed.writelines(f"{rng.randbytes(32).hex()}\n" for _ in range(999_999))
        print(hashlib.sha256(Path(KERNEL, "Makefile").read_bytes()).hexdigest(), file=listed, flush=True)
        command = [rollscan, "search", "--hashes", listed.name, KERNEL]
        yield Ratio("--hashes, a million SHA-256 / one string", command, floor(KERNEL), 3)


def large_lists(rollscan: str) -> Iterator[Ratio]:
    huge_mb = Path("lists/hashes-10m.txt").stat().st_size / 2**20
    for listed, most, cap_mb in (("hashes-1m", 1.4, 200), ("hashes-10m", 5, 2 * huge_mb), ("symbols-1m", 3.5, 160),
                                 ("passwords-1m", 3.5, 160)):
        yield Ratio(f"{listed} / one string", count(rollscan, listed, KERNEL), floor(KERNEL), most, cap_mb=cap_mb)


def two_threads(name: str, command: Command, gain: float = 1.7) -> Ratio:
    return Ratio(f"{name}: 2 threads / 1", [*command, "-j2"], [*command, "-j1"], 1 / gain, same_output=True)


def big_file(rollscan: str) -> Iterator[Ratio]:
    with tempfile.NamedTemporaryFile(dir=HOME) as big:
        files = [path for path in sorted(Path(KERNEL).rglob("*")) if path.is_file()]
        while big.tell() < 4 * 10**9:
            big.writelines(path.read_bytes() for path in files if big.tell() < 4 * 10**9)
        big.flush()
        os.fsync(big.fileno())
        for listed in ("symbols-1", "symbols-10k"):
            yield two_threads(f"4 GB file, {listed}", count(rollscan, listed, big.name))


def big_archives(rollscan: str) -> Iterator[Ratio]:
    """The Linux tree as one file of each kind. Packing it takes a minute or two, and is done only once."""
    recipes = {
        "linux.tar": f"tar -cf - --sort=name {KERNEL}",
        "linux.tar.gz": "gzip -c archives/linux.tar",
        "linux.tar.xz": "cat /usr/src/linux-source-6.1.tar.xz",  # Debian packs it in blocks.
        "linux.zip": f"zip -qry archives/part.zip {KERNEL} && cat archives/part.zip && rm archives/part.zip",
    }
    Path("archives").mkdir(exist_ok=True)
    for name, recipe in recipes.items():
        if not Path("archives", name).exists():
            subprocess.run(f"({recipe}) > archives/part && mv archives/part archives/{name}", shell=True, check=True)
    os.sync()
    for listed in ("symbols-1", "symbols-10k"):
        yield two_threads(f"zip, {listed}", count(rollscan, listed, "-z", "archives/linux.zip"), gain=1.6)
    yield two_threads("xz in blocks", count(rollscan, "symbols-10k", "-z", "archives/linux.tar.xz"), gain=1.6)
    # One thread unpacks and the other searches, so the gain is the time of the shorter of the two.
    yield two_threads("tar.gz", count(rollscan, "symbols-100k", "-z", "archives/linux.tar.gz"), gain=1.3)
    yield two_threads("savings, one file", [rollscan, "savings", "archives/linux.tar"], gain=1.6)


def needle(rollscan: str) -> Iterator[Ratio]:
    rng, half = random.Random(1), b"a" * 2**19
    kinds: dict[str, tuple[bytes, Callable[[], bytes]]] = {
        "random": (rng.randbytes(2**20), lambda: rng.randbytes(2**20)),
        "repetitive": (half + b"b" + half, lambda: half + half),
    }
    for kind, (content, megabyte) in kinds.items():
        with tempfile.TemporaryDirectory(dir=HOME) as folder:
            Path(folder, "needle").write_bytes(content)
            with Path(folder, "data").open("wb") as data:
                data.writelines(content if index == 900 else megabyte() for index in range(1024))
            os.sync()
            command = [rollscan, "search", "--needle", f"{folder}/needle", f"{folder}/data"]
            # Random data goes by as fast as memory can deliver it, so a second thread need only help.
            yield two_threads(f"1 MB needle in 1 GB, {kind}", command, gain=1)


def formats(rollscan: str) -> Iterator[Ratio]:
    search = [rollscan, "search", "-f", "lists/symbols-100k.txt", KERNEL]
    yield Ratio("two million findings: CSV / JSON Lines", [*search, "--format", "csv"], [*search, "--json"], 1)
    yield Ratio("two million findings: JSON Lines / counting", [*search, "--json"], [*search, "--total"], 2.5)


def slow_directories(rollscan: str) -> Iterator[Ratio]:
    """Each read of a directory takes 2 ms longer, as on a network mount."""
    delayed = ["strace", "-f", "--seccomp-bpf", "-qq", "-o", os.devnull, "-e", "trace=getdents64",
               "-e", "inject=getdents64:delay_enter=2000"]
    peer = [*delayed, *floor(KERNEL), "-j16"]
    for ours in count(rollscan, "symbols-1", KERNEL), [rollscan, "dupes", "--json", KERNEL]:
        yield Ratio(f"slow directories, -j16: {ours[1]} / ripgrep", [*delayed, *ours, "-j16"], peer, 1.2)


def state(rollscan: str) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory(dir=HOME) as folder:
        search = [rollscan, "search", "-f", "lists/symbols-100k.txt", "--exit-zero", KERNEL, "--state"]
        yield Ratio("symbols-100k with --state: second run / first", [*search, f"{folder}/kept"],
                    [*search, f"{folder}/new"], 1 / 3, prepare=lambda: shutil.rmtree(f"{folder}/new", True))


def state_growth(rollscan: str) -> Iterator[Ratio]:
    """Each finding is on a line of its own kind, and every file has changed, so that all are compared."""
    with tempfile.TemporaryDirectory(dir=HOME) as folder:
        def search(findings: int) -> Command:
            tree = Path(folder, str(findings))
            tree.mkdir()
            for file in range(findings // 10_000):
                (tree / str(file)).write_text("".join(f"{file} {line} user=tok_51e0\n" for line in range(10_000)))
            return [rollscan, "search", "tok_51e0", "--exit-zero", str(tree), "--state", f"{tree}.state"]

        def touch_all() -> None:
            for path in Path(folder).glob("*0/*"):
                path.touch()

        large, small = search(2_000_000), search(200_000)
        run(small)
        yield Ratio("--state: two million findings / 200,000", large, small, 12, prepare=touch_all)
        sizes = [Path(command[-1], "state.db").stat().st_size for command in (large, small)]
        print(f"  the states take {sizes[0] / 1e6:.1f} MB and {sizes[1] / 1e6:.1f} MB")


def linux_repository() -> Path:
    """Return a repository of the Linux tree, with one packed commit and one staged edit. It is made only once."""
    repository, done = HOME / "linux-repository", HOME / "linux-repository.done"
    if done.exists():
        return repository

    def git(*args: str) -> None:
        settings = ("user.name=Benchmark", "user.email=benchmark@example.org", "gc.auto=0")
        command = ["git", "-C", str(repository), *(word for setting in settings for word in ("-c", setting)), *args]
        subprocess.run(command, check=True, env={**os.environ, "GIT_CONFIG_GLOBAL": os.devnull})

    shutil.rmtree(repository, ignore_errors=True)
    shutil.copytree(KERNEL, repository, symlinks=True)
    git("init", "--quiet")
    # Debian's .gitignore leaves out everything. The threshold sends each file straight into a pack.
    git("-c", "core.bigFileThreshold=1", "add", "--force", ".")
    git("commit", "--quiet", "--message", "Add Linux")
    git("repack", "-a", "-d", "--quiet", "--window=0")
    with (repository / "kernel/fork.c").open("a") as edited:
        edited.write("/* A staged edit. */\n")
    git("add", "--force", "kernel/fork.c")
    done.touch()
    return repository


def staged(rollscan: str) -> Iterator[Ratio]:
    search = [rollscan, "search", "--check", "-f", "lists/tokens-100k.txt"]
    yield Ratio("--staged in Linux / loading the list", [*search, "--staged", str(linux_repository())],
                [*search, os.devnull], 1, extra_s=0.05)


def whole_tree_passages(rollscan: str) -> Iterator[Ratio]:
    command = [rollscan, "passages", "--json", KERNEL]
    yield Ratio("passages, whole tree / one string", command, floor(KERNEL), 60, cap_mb=2000)


def cold(rollscan: str) -> Iterator[Ratio]:
    if not os.access(DROP_CACHES, os.W_OK):
        print("cold: left out, since only root can empty the page cache")
        return

    def drop_caches() -> None:
        os.sync()
        DROP_CACHES.write_text("3")

    peer = ripgrep("--count-matches", "-f", "lists/symbols-1.txt", KERNEL)
    yield Ratio("cold cache, symbols-1 / ripgrep", count(rollscan, "symbols-1", KERNEL), peer, 1, prepare=drop_caches)


ALL = (avx2, portable, flags, forms, file_hashes, large_lists, big_file, big_archives, needle, formats, state,
       state_growth, staged, whole_tree_passages, slow_directories, cold)
SCENARIOS = {scenario.__name__: scenario for scenario in ALL}


def holds(ratio: Ratio, runs: int) -> bool:
    run(ratio.ours)
    ours, other = race({"ours": ratio.ours, "other": ratio.other}, runs, ratio.prepare).values()
    faults = {
        "WRONG": ours.status != 0 or (ratio.same_output and ours.output != other.output),
        "SLOW": ours.seconds > ratio.most * other.seconds + ratio.extra_s,
        "BIG": ours.megabytes > ratio.cap_mb,
    }
    verdict = " ".join(fault for fault, present in faults.items() if present) or "ok"
    figure = f"{ours.seconds / other.seconds:5.2f} (at most {ratio.most:.2f})"
    if ratio.extra_s:
        figure = f"{(ours.seconds - ratio.most * other.seconds) * 1000:+.0f} ms (at most {ratio.extra_s * 1000:+.0f})"
    print(f"{ratio.name:48} {figure} {verdict:5} "
          f"{ours.seconds:.2f}s/{ours.megabytes:.0f}MB against {other.seconds:.2f}s", flush=True)
    return verdict == "ok"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rollscan", type=Path)
    parser.add_argument("scenarios", nargs="*", help=", ".join(SCENARIOS))
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    if unknown := set(args.scenarios) - set(SCENARIOS):
        parser.error(f"no such scenario: {', '.join(sorted(unknown))}")
    rollscan = str(args.rollscan.resolve())
    enter_home()
    verdicts = [holds(ratio, args.runs) for name in args.scenarios or SCENARIOS for ratio in SCENARIOS[name](rollscan)]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
