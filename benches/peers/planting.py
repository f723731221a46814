"""Taking real functions from source trees, and making edited copies of them.

tree-sitter reads the code, so that nothing here depends on rollscan's own tokenizer.
"""

import importlib
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tree_sitter import Language as Grammar
from tree_sitter import Node, Parser

MAX_LINES = 120
MAX_PER_FILE = 3
LITERAL_ENDINGS = ("string", "string_literal", "char_literal", "character_literal", "regex", "text_block")
NUMBERS = {"number_literal", "decimal_integer_literal", "integer", "integer_literal", "number"}
CONSTANTS = {"true", "false", "null", "none", "null_literal"}
IMPORTS = {"import_statement", "import_from_statement", "use_declaration"}
STATEMENTS = {"expression_statement", "declaration", "local_variable_declaration", "let_declaration",
              "lexical_declaration", "return_statement"}
# The grammars call these names, at least inside macros, but nobody can rename them.
BUILT_IN = set(b"Infinity NaN None Self _ else extern fn in int static undefined var".split())
BLOCKS = {"compound_statement", "block", "statement_block"}


@dataclass
class Language:
    name: str
    suffix: str
    functions: set[str]  # the node types of functions
    comment: str
    ending: str  # what ends a statement
    grammar: str = "language"

    def parser(self) -> Parser:
        return Parser(Grammar(getattr(importlib.import_module(f"tree_sitter_{self.name.lower()}"), self.grammar)()))


@dataclass
class Function:
    """A function without what surrounds it. Line numbers count from 0."""
    language: Language
    lines: list[list[tuple[str, str]]]  # each line as (kind, text); the kind is "space" or from kind_of
    statements: list[int]  # the lines that hold one whole statement and nothing else


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, except the inside of literals and comments."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        if not is_token(node):
            stack.extend(reversed(node.children))


def is_token(node: Node) -> bool:
    return not node.child_count or node.type.endswith((*LITERAL_ENDINGS, "comment")) or node.type in IMPORTS


def kind_of(token: Node) -> str:
    if token.type.endswith("comment"):
        return "comment"
    if token.type in IMPORTS:
        return "import"
    if token.type in CONSTANTS or (token.type.endswith(LITERAL_ENDINGS) and token.is_named):
        return "literal"
    if "identifier" in token.type and token.text not in BUILT_IN:
        return "name"
    return "number" if token.type in NUMBERS and token.is_named else "other"


def to_function(language: Language, source: bytes, node: Node) -> Function:
    lines: list[list[tuple[str, str]]] = [[]]

    def add(kind: str, text: bytes) -> None:
        for index, part in enumerate(text.decode().split("\n")):
            if index:
                lines.append([])
            # Only the first line of a string counts as a token.
            lines[-1].append(("space" if index and kind == "literal" else kind, part))

    add("space", b" " * node.start_point.column)
    end = node.start_byte
    for token in filter(is_token, walk(node)):
        add("space", source[end:token.start_byte])
        add(kind_of(token), source[token.start_byte:token.end_byte])
        end = token.end_byte
    rows = source.split(b"\n")
    statements = [each.start_point.row - node.start_point.row for each in walk(node)
                  if each.type in STATEMENTS and each.parent and each.parent.type in BLOCKS
                  and rows[each.start_point.row].strip() == each.text]
    return Function(language, lines, statements)


def token_count(lines: list[list[tuple[str, str]]]) -> int:
    """Imports do not count toward a passage, and a table of eight or more literals counts as one token."""
    letters = {"space": "", "comment": "", "import": "", "number": "L", "literal": "L"}
    kinds = "".join(letters.get(kind, "w" if text[:1].isalpha() or kind == "name" else ",")
                    for line in lines for kind, text in line)
    return len(re.sub("L(,*L){7,}", "L", kinds))


def functions(language: Language, tree: Path, min_tokens: int, seed: int) -> Iterator[Function]:
    """Distinct functions of at least `min_tokens` tokens and five simple statements, in a seeded order."""
    paths, parser, seen = sorted(tree.rglob(f"*{language.suffix}")), language.parser(), set()
    random.Random(seed).shuffle(paths)
    for path in filter(Path.is_file, paths):
        source, taken, end = path.read_bytes(), 0, 0
        if not source.isascii() or b"\r" in source:
            continue
        for node in walk(parser.parse(source).root_node):
            if (node.type in language.functions and not node.has_error and node.start_byte >= end
                    and node.end_point.row - node.start_point.row < MAX_LINES and node.text not in seen):
                function = to_function(language, source, node)
                if token_count(function.lines) >= min_tokens and len(function.statements) >= 5:
                    seen.add(node.text)
                    yield function
                    taken, end = taken + 1, node.end_byte
                    if taken == MAX_PER_FILE:
                        break


@dataclass
class Copy:
    text: str
    copied_lines: set[int]  # the lines of code that come from the original, counting from 1
    copied_tokens: int


def copy(function: Function, changes: set[str], rng: random.Random) -> Copy:
    """`changes` holds any of "comments", "names" and "lines"."""
    language, statements = function.language, function.statements
    names = sorted({text for line in function.lines for kind, text in line if kind == "name"})
    # A word that is a name in one place and not in another cannot be renamed throughout.
    names = [name for name in names if not any(("other", name) in line for line in function.lines)]
    renamed = {name: f"{name}_2" for name in rng.sample(names, len(names) * 3 // 4)}
    commented = set(rng.sample(statements, 3)) if "comments" in changes else set()
    edited = set(rng.sample(statements, rng.randint(1, 3))) if "lines" in changes else set()

    def changed(kind: str, text: str) -> str:
        if kind == "comment" and "comments" in changes:
            return ""
        if kind == "number" and "names" in changes:
            return str(rng.randrange(100))
        return renamed.get(text, text) if "names" in changes else text

    out: list[str] = []
    copied: dict[int, list[tuple[str, str]]] = {}
    for number, line in enumerate(function.lines):
        text = "".join(changed(*part) for part in line)
        indent = text[:len(text) - len(text.lstrip())]
        if number in commented:
            out.append(f"{indent}{language.comment} Step {rng.randrange(99)}: it's \"reworded\" here.")
        if number in edited:
            if rng.random() < 0.5:
                continue
            out.append(f"{indent}trace_step({rng.randrange(99)}, {rng.choice(names)}){language.ending}")
        out.append(text)
        if token_count([line]):
            copied[len(out)] = line
    return Copy("\n".join(out) + "\n", set(copied), token_count(list(copied.values())))
