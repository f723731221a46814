"""Splits Rust source into tokens, less its comments, its literals and its test modules."""

import re
from collections.abc import Iterator
from typing import NamedTuple

TOKEN = re.compile(
    r"""(?P<ignored> //[^\n]*
                   | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)
                   | [bc]?"(?:\\.|[^"\\])*"
                   | b?'(?:\\.[^']*|[^'\\])'
                   | '\w+ )
        | /\* | (?:r\#)?\w+ | :: | \S""",
    re.VERBOSE | re.DOTALL,
)
COMMENT_MARK = re.compile(r"/\*|\*/")
CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    text: str
    line: int


def tokenize(source: str) -> list[Token]:
    return without_test_modules(list(scan(source)))


def scan(source: str) -> Iterator[Token]:
    position, line, counted_to = 0, 1, 0
    while found := TOKEN.search(source, position):
        position = found.end()
        if found[0] == "/*":
            position = end_of_comment(source, position)
        elif not found["ignored"]:
            line += source.count("\n", counted_to, found.start())
            counted_to = found.start()
            yield Token(found[0].removeprefix("r#"), line)


def end_of_comment(source: str, position: int) -> int:
    """Block comments nest in Rust."""
    depth = 1
    for mark in COMMENT_MARK.finditer(source, position):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return len(source)


def starts_with(tokens: list[Token], index: int, texts: str) -> bool:
    """Whether the tokens from `index` on are `texts`, which are separated by spaces."""
    wanted = texts.split()
    return [token.text for token in tokens[index:index + len(wanted)]] == wanted


def after_group(tokens: list[Token], index: int) -> int:
    """The index after the bracket that closes the bracket at `index`."""
    opener, depth = tokens[index].text, 0
    for end in range(index, len(tokens)):
        depth += (tokens[end].text == opener) - (tokens[end].text == CLOSERS[opener])
        if depth == 0:
            return end + 1
    return len(tokens)


def without_test_modules(tokens: list[Token]) -> list[Token]:
    kept, index = [], 0
    while index < len(tokens):
        if end := after_test_module(tokens, index):
            index = end
        else:
            kept.append(tokens[index])
            index += 1
    return kept


def after_test_module(tokens: list[Token], index: int) -> int | None:
    """The index after the `#[cfg(test)] mod` that starts at `index`, if there is one."""
    if not any(starts_with(tokens, index, f"# [ cfg ( {condition}") for condition in ("test )", "all ( test")):
        return None
    while starts_with(tokens, index, "# ["):
        index = after_group(tokens, index + 1)
    if starts_with(tokens, index, "pub"):
        index = after_group(tokens, index + 1) if starts_with(tokens, index, "pub (") else index + 1
    if not starts_with(tokens, index, "mod"):
        return None
    return after_group(tokens, index + 2) if tokens[index + 2].text == "{" else index + 3
