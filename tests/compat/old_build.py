"""Gets the source and the binary of the released commit from the git history."""

import subprocess
import sys
from pathlib import Path

COMMIT = "f08ba13"
CHECKOUT = Path(__file__).resolve().parents[2]


def extract_source(destination: Path) -> None:
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", COMMIT], capture_output=True)
    if archive.returncode != 0:
        sys.exit(f"cannot read commit {COMMIT} from the history of {CHECKOUT}: {archive.stderr.decode().strip()}\n"
                 "In a shallow clone, run `git fetch --unshallow`. Without a history, give --old BINARY and a TREE.")
    destination.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", destination], input=archive.stdout, check=True)


def build() -> Path:
    """Makes a debug build under target/compat, unless it is already there."""
    folder = CHECKOUT / "target" / "compat" / COMMIT
    binary = folder / "build" / "debug" / "rollscan"
    if not binary.exists():
        extract_source(folder / "source")
        # In a shared target directory, cargo would take one version's library for the other's.
        command = ["cargo", "build", "--locked", "--target-dir", str(folder / "build")]
        if subprocess.run(command, cwd=folder / "source").returncode != 0:
            sys.exit(f"cannot build commit {COMMIT} in {folder}")
    return binary
