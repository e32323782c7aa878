"""Fails if modules import each other in a circle, or reach a sibling through their crate's root."""

import graphlib
import re
import subprocess
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A module's path from its crate's root, and the modules that each one names.
Module = tuple[str, ...]
Imports = dict[Module, set[Module]]

COMMENT_OR_STRING = re.compile(r'//[^\n]*|\'"\'|\'\\"\'|r"[^"]*"|"(?:\\.|[^"\\])*"', re.DOTALL)
VISIBILITY = re.compile(r"pub\(in [\w:]+\)")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)*::(?:\w+|\*|\{(?:[^{}]|\{[^{}]*\})*\})")


def spelled_out(path: str) -> Iterator[list[str]]:
    """Each path that `a::{b, c::{d, e}}` stands for."""
    head, brace, group = path.partition("{")
    prefix = [name for name in head.split("::") if name]
    if not brace:
        yield prefix
        return
    for item in re.findall(r"[\w:*]+(?:\{[^{}]*\})?", group[:-1]):
        yield from (prefix + rest for rest in spelled_out(item))


def resolve(names: list[str], here: Module, modules: set[Module]) -> Module | None:
    """The module that defines what a path names, or None if it is in another crate."""
    if names[0] == "crate":
        here, names = (), names[1:]
    elif names[0] == "super":
        while names and names[0] == "super":
            here, names = here[:-1], names[1:]
    elif names[0] == "self":
        names = names[1:]
    elif (*here, names[0]) not in modules:
        return None
    while names and (*here, names[0]) in modules:
        here, names = (*here, names[0]), names[1:]
    return here


def module_of(file: Path, source: Path) -> Module:
    parts = file.relative_to(source).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("lib", "main", "mod") else parts


def read_imports(source: Path) -> Imports:
    # A program in `bin` is a crate of its own.
    own = (file for file in source.rglob("*.rs") if "bin" not in file.relative_to(source).parts)
    files = {module_of(file, source): file for file in own}
    imports: Imports = {}
    for module, file in files.items():
        code = VISIBILITY.sub("", COMMENT_OR_STRING.sub("", file.read_text(encoding="utf-8")))
        # In a module that is written inside a file, `super::*` is that file.
        paths = (names for path in PATH.findall(code) if path != "super::*" for names in spelled_out(path))
        found = (resolve(names, module, set(files)) for names in paths)
        imports[module] = {other for other in found if other is not None and other != module}
    return imports


def by_folder(imports: Imports, depth: int = 1) -> Imports:
    """The same, between the modules at this depth with all that is inside them."""
    folders: Imports = {}
    for module, others in imports.items():
        folder = module[:depth]
        folders.setdefault(folder, set()).update(other[:depth] for other in others if other[:depth] != folder)
    return folders


def name(module: Module) -> str:
    return "::".join(("crate", *module))


def faults(source: Path) -> Iterator[str]:
    imports = read_imports(source)
    for module, others in imports.items():
        if () in others:
            yield f"{name(module)} imports from the crate's root: name the module that defines the item"
    for graph in (imports, by_folder(imports), by_folder(imports, depth=2)):
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            yield "a circle of imports: " + " → ".join(map(name, reversed(error.args[1])))
            return
    library = source / "lib.rs"
    if library.exists() and "The floors, in order" in library.read_text(encoding="utf-8"):
        floors = re.findall(r"^(?:pub )?mod (\w+);", library.read_text(encoding="utf-8"), re.MULTILINE)
        for index, (floor, _) in enumerate(pairwise(floors)):
            for later in by_folder(imports)[(floor,)] & {(other,) for other in floors[index + 1 :]}:
                yield f"{floor} imports from {later[0]}, which comes after it in lib.rs"


def main() -> None:
    """Checks the `src` folders that are given, or else all that git knows."""
    listing = ["git", "ls-files", "*src/lib.rs", "*src/main.rs", "*src/bin/*/main.rs"]
    sources = {Path(argument) for argument in sys.argv[1:]} or {
        ROOT / Path(line).parent for line in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    }
    found = [f"{source}: {fault}" for source in sorted(sources) for fault in faults(source)]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
