#!/usr/bin/env python3
"""Check the structure of src, and name the files that break a rule.

usage: check.py [ROOT]

1. No files import each other in a circle. A re-export counts as the file that defines the item.
2. No file imports from a mod.rs above it. It names its sibling instead: `use super::sibling::Thing`.
3. A top-level module uses only the modules of earlier groups in src/lib.rs. Blank lines separate the groups.
4. Only src/sys names an operating system, or a crate that calls one.

Comments, strings and #[cfg(test)] modules are not checked.
"""

import argparse
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from modules import Module, Target, read_crate, resolve
from tokens import after_group, starts_with, tokenize

SYSTEM_PATHS = [("rustix",), ("signal_hook",), ("libc",), ("std", "os")]
SYSTEM_CONDITIONS = {"unix", "windows", "target_os", "target_family"}


@dataclass
class Import:
    module: Module
    line: int
    path: str
    target: Target

    def __str__(self) -> str:
        return f"{self.module.file}:{self.line}: {self.path}"


Graph = dict[Path, dict[Path, Import]]


def imports_of(crate: Module) -> list[Import]:
    return [Import(module, line, "::".join(path), target)
            for module in crate.descendants() for path, line in module.paths for target in resolve(module, path)]


def circles(imports: list[Import]) -> Iterator[str]:
    """Yields the shortest circle through each file, unless the file is in a circle that is already reported."""
    graph: Graph = {}
    for each in imports:
        # `use crate::sys;` imports no item. The paths that start with `sys::` do.
        if not each.target.is_module and each.target.defining.file != each.module.file:
            graph.setdefault(each.module.file, {}).setdefault(each.target.defining.file, each)
    reported: set[Path] = set()
    for file in sorted(graph):
        if file not in reported and (circle := shortest_circle(graph, file)):
            reported.update(step.module.file for step in circle)
            yield "a circle of imports:" + "".join(f"\n  {step}" for step in circle)


def shortest_circle(graph: Graph, start: Path) -> list[Import]:
    queue: deque[tuple[Path, list[Import]]] = deque([(start, [])])
    reached = {start}
    while queue:
        file, steps = queue.popleft()
        for imported, step in graph.get(file, {}).items():
            if imported == start:
                return [*steps, step]
            if imported not in reached:
                reached.add(imported)
                queue.append((imported, [*steps, step]))
    return []


def imports_from_own_mod_rs(imports: list[Import]) -> Iterator[str]:
    reported = set()
    for each in imports:
        named, file = each.target.named, each.module.file
        is_above = named.name and each.module.name[:len(named.name)] == named.name and named.file != file
        if is_above and not each.target.is_module and (file, named.file) not in reported:
            reported.add((file, named.file))
            yield f"{each} is imported from {named.file}, which is above this file"


def layers_of(crate: Module) -> dict[str, int]:
    """Numbers each top-level module by the blank lines before its declaration."""
    lines = crate.file.read_text().split("\n")
    return {name: sum(not line.strip() for line in lines[:child.line]) for name, child in crate.children.items()}


def imports_from_later_layers(imports: list[Import], layers: dict[str, int]) -> Iterator[str]:
    reported = set()
    for each in imports:
        for module in (each.target.named, each.target.defining):
            if not each.module.name or not module.name:
                continue
            user, used = each.module.name[0], module.name[0]
            if user != used and layers[used] >= layers[user] and (each.module.file, used) not in reported:
                reported.add((each.module.file, used))
                yield f"{each} uses `{used}`, which lib.rs does not declare in a group before `{user}`"


def system_use_outside_sys(crate: Module) -> Iterator[str]:
    modules = [module for module in crate.descendants() if module.name[:1] != ("sys",)]
    for module in modules:
        for path, line in module.paths:
            if any(path[:len(prefix)] == prefix for prefix in SYSTEM_PATHS):
                yield f"{module.file}:{line}: {'::'.join(path)} belongs in src/sys"
    for file in dict.fromkeys(module.file for module in modules):
        tokens = tokenize(file.read_text())
        for index, (_, line) in enumerate(tokens):
            for opening in ("cfg (", "cfg ! (", "cfg_attr ("):
                if starts_with(tokens, index, opening):
                    condition = tokens[index:after_group(tokens, index + opening.count(" "))]
                    for word in sorted(SYSTEM_CONDITIONS.intersection(token.text for token in condition)):
                        yield f"{file}:{line}: cfg({word}) belongs in src/sys"


def violations(root: Path) -> list[str]:
    crate = read_crate(root / "src" / "lib.rs")
    imports = imports_of(crate)
    found = [*circles(imports), *imports_from_own_mod_rs(imports),
             *imports_from_later_layers(imports, layers_of(crate)), *system_use_outside_sys(crate)]
    return [message.replace(f"{root / 'src'}/", "src/") for message in found]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("root", nargs="?", type=Path, default=Path(__file__).resolve().parents[2],
                        help="the directory that holds src [default: this checkout]")
    found = violations(parser.parse_args().root)
    print(*found, f"{len(found)} violations of the structure", sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
