"""Lays out the read-only directory that every case sees as `data`.

trees/NAME    each real tree, and the generated tree `awkward`
lists/NAME/   the lists and needles that are derived from that tree
lists/odd/    lists as people save them, the unusable ones included
configs/      files for --config
before/, after/   one small tree on two days, for states and baselines
locked/       a tree with parts that may not be read
"""

import json
import os
import random
import re
import shutil
import tarfile
import time
from pathlib import Path

import awkward
import old_build
from awkward import ABSENT, NEEDLE, SECRET, TEXT, WORDS, Files, passage, write_files

CRATES = ("chardetng", "flate2", "tar")
CACHEABLE_AGE_S = 3  # rollscan caches a file only when it is this old
MAX_SAMPLED_FILES = 200

ODD_LISTS = {
    "crlf.txt": f"key\r\n\r\n{SECRET}\rkey\r\ncafé".encode(),
    "spaces.txt": f"  key \n# a comment\n\u00a0{SECRET}\u200b\nkey\u200bboard\n\x1a".encode(),
    "joined.txt": f"\ufeffkey\ufeff{SECRET}\n".encode(),
    "utf-16.txt": f"\ufeffпароль\r\n{SECRET}\r\n".encode("utf-16le"),
    "cp1251.txt": "пароль\nрусский текст\n".encode("cp1251"),
    "nfd.txt": "cafe\u0301\ncafé\n".encode(),
    "bytes.txt": b"\xff key\n\x1b[1m\n",
    "page.html": b"<!DOCTYPE html>\n<html>key</html>\n",
    "empty.txt": b"",
    "packed.gz": awkward.gz(b"key\n"),
    "semicolons.csv": f'exported today\nNote;VALUE\n"two\nlines";key\nholds {SECRET};{SECRET}\nshort\na;b;c\n'.encode(),
    "separator.csv": b'sep=:\nvalue:note\n"key\nkeyboard":both\n',
    "tabs.tsv": b"note\tvalue\n=1+1\t key \n",
    "unclosed.csv": f'value,note\n"{SECRET},x\n'.encode(),
    "no-column.csv": f"{SECRET},other\nkey,x\n".encode(),
    "nested.json": json.dumps({"data": [{"value": ["key", SECRET], "note": "<n>"}, {"value": 12}, {}]}).encode(),
    "values.json": json.dumps(["key", "пароль"]).encode(),
    "rows.jsonl": f'{{"value":"key","note":"k"}}\n{{"value":"{SECRET}"}}\n'.encode(),
    "broken.json": f'[{{"value":"key"}},{{"value": {SECRET}'.encode(),
}

CONFIGS = {
    "good": 'gitignore = true\nmin-tokens = 50\npaths = ["../before"]\n[search]\nfile = ["../lists/odd/crlf.txt"]\n'
            'ignore_case = true\ncontext = 1\n[dupes]\nfiles-only = true\n[savings]\nchunk-size = "1k"\n',
    "redacting": f'paths = ["../before"]\nformat = "jsonl"\n[search]\npattern = ["{SECRET}"]\nredact = true\n',
    "unknown-key": "no-such-option = 1\n",
    "wrong-type": 'gitignore = "yes"\n',
    "wrong-value": f'max-size = "{SECRET}"\n',
    "not-a-table": "search = 1\ndupes = 1\n",
    "not-toml": f"pattern = {SECRET}\n",
}


def lay_out(data: Path, given_trees: list[Path]) -> list[str]:
    """Returns the names of the trees, once all files are old enough to be cached."""
    trees = data / "trees"
    awkward.write_tree(trees / "awkward")
    for number, tree in enumerate(given_trees):
        name = re.sub(r"[^\w.-]", "_", tree.resolve().name)
        (trees / (f"{name}-{number}" if (trees / name).exists() else name)).symlink_to(tree.resolve())
    if not given_trees:
        old_build.extract_source(trees / "repo")
        copy_crates(trees / "repo" / "Cargo.lock", trees / "crates")
    names = sorted(tree.name for tree in trees.iterdir())
    write_two_days(data / "before", data / "after")
    written = time.monotonic()

    for name in names:
        write_files(data / "lists" / name, awkward_lists() if name == "awkward" else derive_lists(trees / name))
    write_files(data / "lists" / "odd", ODD_LISTS)
    write_files(data / "configs", {f"{name}.toml": text.encode() for name, text in CONFIGS.items()})
    write_files(data / "locked", {"a": TEXT, f"closed-{SECRET}": TEXT, "closed/b": TEXT, "z": TEXT})
    for closed in (data / "locked").glob("closed*"):
        closed.chmod(0)
    time.sleep(max(0, written + CACHEABLE_AGE_S + 1 - time.monotonic()))
    return names


def copy_crates(lock_file: Path, tree: Path) -> None:
    """Copies a few dependencies from cargo's cache, both packed and unpacked."""
    cache = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"), "registry", "cache")
    for name, version in re.findall(r'name = "(.*)"\nversion = "(.*)"', lock_file.read_text()):
        if name in CRATES and (crate := next(cache.glob(f"*/{name}-{version}.crate"), None)):
            with tarfile.open(crate) as archive:
                write_files(tree, {member.name: content.read() for member in archive
                                   if (content := archive.extractfile(member))})
            shutil.copy(crate, tree)


def write_two_days(before: Path, after: Path) -> None:
    unchanged = {"same.txt": TEXT, "clean.txt": b"nothing\n", "odd\udcff\t\n!": b"key\n", "one.c": passage(1),
                 "dir/one.c": passage(1), "a.tgz": awkward.gz(awkward.tar({"a": TEXT})), "binary": b"\0" + TEXT,
                 "wide": ("\ufeff" + TEXT.decode()).encode("utf-16le"), f"{SECRET}.txt": b"a key\n"}
    write_files(before, unchanged | {"grows.txt": b"a = key\n", "moves.txt": b"key\nother\n", "goes.txt": TEXT,
                                     "two.c": passage(2), "old-name.c": passage(2)})
    write_files(after, {"grows.txt": b"b = key\na = key\n", "moves.txt": b"other\nkey\n", "third.c": passage(1),
                        "comes.txt": f"new {SECRET}\n".encode(), "two.c": passage(2), "new-name.c": passage(2)})
    # A hard link has the same inode and times, so the cache takes it for the same file.
    for name in unchanged:
        (after / name).parent.mkdir(exist_ok=True)
        os.link(before / name, after / name)


def awkward_lists() -> Files:
    return lists_of([*WORDS, ABSENT], {"random": NEEDLE, "text": TEXT, "odd\udcff": b"last line\n"})


def derive_lists(tree: Path) -> Files:
    """Samples words, lines and whole files of the tree."""
    rng = random.Random(1)
    paths = sorted(path for folder, _, names in os.walk(tree) for name in names
                   if (path := Path(folder, name)).is_file() and os.access(path, os.R_OK))
    heads = []
    for path in rng.sample(paths, min(len(paths), MAX_SAMPLED_FILES)):
        with path.open("rb") as file:
            heads.append(file.read(20_000))
    text = b"\n".join(heads).decode(errors="replace")
    patterns = []
    for regex, count in ((r"[A-Za-z_]\w{7,40}", 80), (r"(?m)^[!-~][ -~]{20,80}[!-~]$", 20)):
        found = sorted(set(re.findall(regex, text)))
        patterns += rng.sample(found, min(len(found), count))
    needles = [head for head in heads if len(head) > 100][:3] or [NEEDLE]
    return lists_of([*patterns, ABSENT], {str(number): needle for number, needle in enumerate(needles)})


def lists_of(patterns: list[str], needles: Files) -> Files:
    rows = [{"value": pattern, "note": f"label {number % 7}"} for number, pattern in enumerate(patterns)]
    quoted = ['"{}",{}\n'.format(row["value"].replace('"', '""'), row["note"]) for row in rows]
    return {f"needles/{name}": content for name, content in needles.items()} | {
        "plain.txt": "\n".join(patterns).encode(),
        "except.txt": "\n".join(patterns[1::3]).encode(),
        "table.csv": "".join(["value,note\n", *quoted]).encode(),
        "table.json": json.dumps(rows, indent=1).encode(),
    }
