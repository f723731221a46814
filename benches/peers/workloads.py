#!/usr/bin/env python3
"""Write the benchmark pattern lists for a source tree.

usage: workloads.py TREE JAVA_TREE OUT [--seed N] [--huge]

symbols-N   identifiers of 8 bytes or more that occur in TREE (many lengths, many hits)
hashes-N    random hex digests of 32, 40 and 64 bytes, plus 10 strings from TREE
tokens-N    credentials in six common shapes with shared prefixes, plus 10 strings from TREE
lines-N     trimmed source lines of 40 to 200 bytes from TREE (160 lengths, shared prefixes)
words-N     English words of 4 bytes or more, meant for -i -w (short patterns, dense hits)
hosts-N, urls-N, addresses-N, numbers-N, cjk-N
            made-up host names, URLs with one long prefix, IPv4 addresses, numbers of 6 to 12 digits and
            CJK words of 2 to 4 characters, each plus 10 strings of that kind from TREE
mixed-N     hex digests of 64 bytes, plus five words of 2 to 4 bytes
java-N      identifiers of 8 bytes or more that occur in JAVA_TREE
passwords-N English words of 5 to 9 letters, each followed by 1 to 4 digits

A folder that already has the lists from the trees keeps them, and gets only the passwords.
"""

import argparse
import random
import re
import string
from collections.abc import Callable, Iterator
from pathlib import Path

IDENTIFIER = re.compile(rb"[A-Za-z_][A-Za-z0-9_]{7,79}")
SOURCE_SUFFIXES = (".c", ".h", ".rs", ".py", ".js", ".java")
DICTIONARY = Path("/usr/share/dict/american-english-huge")
TOKEN_SHAPES = [("acme_pat_", 36), ("acme_live_", 24), ("ACME", 16), ("bot-", 48), ("key-", 32), ("", 40)]
LABELS = {1: "1", 10: "10", 100: "100", 10**3: "1k", 10**4: "10k", 10**5: "100k", 10**6: "1m", 10**7: "10m"}


def harvest(tree: Path) -> tuple[list[bytes], list[bytes]]:
    """Return the distinct identifiers and a sample of the distinct lines of the tree's source files."""
    symbols: set[bytes] = set()
    lines: set[bytes] = set()
    for index, path in enumerate(sorted(p for p in tree.rglob("*") if p.suffix in SOURCE_SUFFIXES)):
        if path.is_symlink() or not path.is_file():
            continue
        data = path.read_bytes()
        symbols.update(IDENTIFIER.findall(data))
        if index % 8 == 0:
            trimmed = (line.strip() for line in data.split(b"\n"))
            lines.update(line for line in trimmed if 40 <= len(line) <= 200 and line.isascii() and b"\r" not in line)
    return sorted(symbols), sorted(lines)


def other_kinds(tree: Path, words: list[str], rng: random.Random) -> Iterator[tuple[str, list[bytes]]]:
    """Yield lists of 100,000 patterns that look nothing like source code."""
    prose = b"\n".join(path.read_bytes() for path in sorted((tree / "Documentation").rglob("*.rst")))

    def listed(make: Callable[[], str], planted: list[str]) -> list[bytes]:
        patterns = dict.fromkeys(planted)
        while len(patterns) < 10**5:
            patterns[make()] = None
        return [pattern.encode() for pattern in patterns]

    def real(regex: str) -> list[str]:
        return rng.sample(sorted(set(re.findall(regex, prose.decode(errors="replace")))), 10)

    def host() -> str:
        suffix = rng.choice(("", f"-{rng.choice(words)}", str(rng.randrange(100))))
        domain = rng.choice(("com", "net", "org", "io", "ru"))
        return f"{rng.choice(('', 'www.', 'cdn.', 'mail.'))}{rng.choice(words)}{suffix}.{domain}"

    def url() -> str:
        return f"https://downloads.example.com/releases/stable/linux/{rng.choice(words)}/{rng.randrange(10**4)}"

    def address() -> str:
        return ".".join(str(rng.randrange(256)) for _ in range(4))

    def cjk() -> str:
        return "".join(chr(0x4E00 + rng.randrange(3000)) for _ in range(rng.randint(2, 4)))

    yield "hosts", listed(host, real(r"www\.[a-z]+\.org"))
    yield "urls", listed(url, real(r"https://[a-z./-]{40,}"))
    yield "addresses", listed(address, real(r"192\.168\.\d+\.\d+"))
    yield "numbers", listed(lambda: str(rng.randrange(10**5, 10 ** rng.randint(6, 12))), real(r"[0-9]{8}"))
    yield "cjk", listed(cjk, real("[\u4e00-\u9fff]{3}"))
    yield "mixed", listed(lambda: rng.randbytes(32).hex(), ["TODO", "hack", "rsa", "pw", "xz"])


def english_words() -> list[bytes]:
    return [word for word in DICTIONARY.read_bytes().split() if len(word) >= 4 and word.isalpha() and word.islower()]


def passwords(rng: random.Random) -> list[bytes]:
    words = [word for word in english_words() if 5 <= len(word) <= 9]
    patterns: dict[bytes, None] = {}
    while len(patterns) < 10**6:
        patterns[rng.choice(words) + "".join(rng.choices(string.digits, k=rng.randint(1, 4))).encode()] = None
    return list(patterns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tree", type=Path)
    parser.add_argument("java_tree", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--huge", action="store_true", help="also write hashes-10m (460 MB)")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    def write(kind: str, patterns: list[bytes]) -> None:
        (args.out / f"{kind}-{LABELS[len(patterns)]}.txt").write_bytes(b"\n".join(patterns) + b"\n")

    write("passwords", passwords(random.Random(args.seed)))
    if (args.out / "java-100k.txt").exists():
        return
    rng = random.Random(args.seed)
    symbols, lines = harvest(args.tree)
    planted = rng.sample([s for s in symbols if len(s) >= 32], 10)

    def digest() -> bytes:
        return rng.randbytes(rng.choice((16, 20, 32))).hex().encode()

    def token() -> bytes:
        prefix, length = rng.choice(TOKEN_SHAPES)
        return (prefix + "".join(rng.choices(string.ascii_letters + string.digits, k=length))).encode()

    for count in (1, 10, 100, 10**3, 10**4, 10**5, 10**6):
        if count <= len(symbols):
            write("symbols", rng.sample(symbols, count))
    for count in (10**3, 10**5, 10**6) + ((10**7,) if args.huge else ()):
        write("hashes", planted + [digest() for _ in range(count - len(planted))])
    write("tokens", planted + [token() for _ in range(10**5 - len(planted))])
    write("lines", rng.sample(lines, 10**4))
    words = english_words()
    write("words", rng.sample(words, 10**4))
    for kind, patterns in other_kinds(args.tree, [word.decode() for word in words], rng):
        write(kind, patterns)
    java_symbols, _ = harvest(args.java_tree)
    for count in (10**3, 10**5):
        write("java", rng.sample(java_symbols, count))


if __name__ == "__main__":
    main()
