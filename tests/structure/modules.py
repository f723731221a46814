"""Reads a crate's tree of modules, and resolves each path to the module that defines the item."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tokens import Token, after_group, starts_with, tokenize

ITEM_KEYWORDS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}

Segments = tuple[str, ...]


@dataclass(eq=False)
class Module:
    name: Segments
    file: Path
    parent: "Module | None" = None
    line: int = 0  # of the `mod` item in the parent's file
    children: dict[str, "Module"] = field(default_factory=dict)
    items: set[str] = field(default_factory=set)
    imports: dict[str, list[Segments]] = field(default_factory=dict)  # `cfg` can give one name several paths
    globs: list[Segments] = field(default_factory=list)
    paths: list[tuple[Segments, int]] = field(default_factory=list)  # each `use` and inline path, with its line

    def descendants(self) -> Iterator["Module"]:
        """This module, and all modules below it."""
        yield self
        for child in self.children.values():
            yield from child.descendants()

    def root(self) -> "Module":
        return self.parent.root() if self.parent else self


@dataclass
class Target:
    """Where a path leads. For `crate::walk::Walk`, `named` is `walk` and `defining` is where `struct Walk` is."""

    named: Module
    defining: Module
    is_module: bool = False


def read_crate(lib: Path) -> Module:
    root = Module((), lib)
    parse(root, tokenize(lib.read_text()), lib.parent)
    return root


def parse(module: Module, tokens: list[Token], folder: Path) -> None:
    """Fills in `module`. The files of its children are in `folder`."""
    index = depth = 0
    while index < len(tokens):
        text, line = tokens[index]
        if text == "mod":
            index = parse_child(module, tokens, index, folder)
        elif text == "use" and not starts_with(tokens, index, "use <"):
            index = parse_use_tree(module, tokens, index + 1, ())
        elif starts_with(tokens, index, "pub ("):
            index = after_group(tokens, index + 1)
        elif text.isidentifier() and starts_with(tokens, index + 1, "::"):
            is_continuation = index > 0 and tokens[index - 1].text == "::"
            segments, index = parse_segments(tokens, index)
            if not is_continuation:
                module.paths.append((segments, line))
        else:
            depth += (text == "{") - (text == "}")
            if depth == 0 and text in ITEM_KEYWORDS:
                module.items.add(tokens[index + 1].text)
            index += 1


def parse_child(parent: Module, tokens: list[Token], index: int, folder: Path) -> int:
    index += starts_with(tokens, index, "mod $")  # A macro's `mod $name { }` is read as one inline module.
    name, line = tokens[index + 1]
    if tokens[index + 2].text == "{":
        end = after_group(tokens, index + 2)
        file, body = parent.file, tokens[index + 3:end - 1]
    else:
        end = index + 3
        file = folder / f"{name}.rs" if (folder / f"{name}.rs").exists() else folder / name / "mod.rs"
        body = tokenize(file.read_text())
    child = parent.children.setdefault(name, Module((*parent.name, name), file, parent, line))
    parse(child, body, folder / name)
    return end


def parse_segments(tokens: list[Token], index: int) -> tuple[Segments, int]:
    """Reads `a::b::c`, and a `::` after it."""
    segments = []
    while index < len(tokens) and tokens[index].text.isidentifier():
        segments.append(tokens[index].text)
        index += 1
        if not starts_with(tokens, index, "::"):
            break
        index += 1
    return tuple(segments), index


def parse_use_tree(module: Module, tokens: list[Token], index: int, prefix: Segments) -> int:
    line = tokens[index].line
    segments, index = parse_segments(tokens, index + starts_with(tokens, index, "::"))
    path = prefix if prefix and segments == ("self",) else prefix + segments
    if tokens[index].text == "{":
        end = after_group(tokens, index) - 1
        index += 1
        while index < end:
            index = parse_use_tree(module, tokens, index, path) + 1
        return end + 1
    if tokens[index].text == "*":
        module.globs.append(path)
        module.paths.append(((*path, "*"), line))
        return index + 1
    if path:
        is_renamed = tokens[index].text == "as"
        module.imports.setdefault(tokens[index + 1].text if is_renamed else path[-1], []).append(path)
        module.paths.append((path, line))
        index += 2 * is_renamed
    return index


def resolve(module: Module, path: Segments, visited: frozenset[tuple[Module, Segments]] = frozenset()) -> list[Target]:
    """Where `path` leads when `module` writes it. A path into another crate leads nowhere."""
    if (module, path) in visited:
        return []
    if path[0] in ("crate", "self", "super") or path[0] in module.children:
        return descend(module, path, visited | {(module, path)})
    return [target for imported in module.imports.get(path[0], []) if imported[0] != path[0]
            for target in resolve(module, imported + path[1:], visited | {(module, path)})]


def descend(module: Module, path: Segments, visited: frozenset[tuple[Module, Segments]]) -> list[Target]:
    if not path:
        return [Target(module, module, is_module=True)]
    name, rest = path[0], path[1:]
    relatives = {"crate": module.root(), "self": module, "super": module.parent or module}
    if name in relatives:
        return descend(relatives[name], rest, visited)
    # A function may have the name of a module. Only the module can be followed by `::`.
    if name in module.children and (rest or name not in module.imports):
        return descend(module.children[name], rest, visited)
    if name in module.imports:
        return [Target(module, target.defining, target.is_module)
                for imported in module.imports[name] for target in resolve(module, imported + rest, visited)]
    through_globs = [Target(module, target.defining) for glob in module.globs
                     for target in resolve(module, glob + path, visited) if name in target.defining.items]
    return through_globs if through_globs and name not in module.items else [Target(module, module)]
