"""The source that a package's kernels are made of. It is read, not imported, which would load numba.

A file that declares kernels counts whole. Of any other file, only what such a file imports counts: numba compiles
constants in, so a change to one must compile the kernels again, while a change to the rest of its file must not.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_DECLARES_KERNELS = b"runtime.compiled import"
_IMPORT = re.compile(rb"^from rdcmccc(?!\.runtime)[\w.]* import (?:\([^)]*\)|.*)", re.MULTILINE)

_Part = tuple[Path, str | None]  # a file and one of its top-level names, or None for the whole file


def texts(package: Path) -> Iterator[bytes]:
    """All the text that the compiled code of this folder depends on."""
    yield Path(__file__).with_name("jit.py").read_bytes()
    sources = sorted(package.glob("*.py"))
    parts: list[_Part] = [(source, None) for source in sources if _DECLARES_KERNELS in source.read_bytes()]
    statements: dict[Path, list[ast.stmt]] = {}
    for source, name in parts:  # the list grows as it is read
        text, needed = source.read_bytes(), list[_Part]()
        if name is None:
            yield text
            needed = [part for line in ast.parse(b"\n".join(_IMPORT.findall(text))).body for part in _imported(line)]
        elif _DECLARES_KERNELS in text:
            needed = [(source, None)]
        else:
            if source not in statements:
                statements[source] = ast.parse(text).body
            needed = [part for statement in statements[source] for part in _imported(statement, name)]
            for node in _definition(statements[source], name):
                yield ast.dump(node).encode()
                needed += [(source, used.id) for used in ast.walk(node) if isinstance(used, ast.Name)]
        parts += [part for part in dict.fromkeys(needed) if part not in parts]


def _imported(statement: ast.stmt, only: str | None = None) -> Iterator[_Part]:
    """The parts of this project that a statement imports: all of them, or the one that it calls `only`."""
    if not isinstance(statement, ast.ImportFrom):
        return
    module = _ROOT.joinpath(*(statement.module or "").split("."))
    for alias in statement.names:
        if only in (None, alias.asname or alias.name):
            places = (module / f"{alias.name}.py", None), (module.with_suffix(".py"), alias.name)
            yield from (place for place in places if place[0].is_file())


def _definition(statements: list[ast.stmt], name: str) -> Iterator[ast.stmt]:
    """The statements that give a name its value. Of a class, compiled code sees only the fields."""
    for statement in statements:
        if isinstance(statement, ast.ClassDef):
            yield from (
                field for field in statement.body if statement.name == name and isinstance(field, ast.AnnAssign)
            )
        elif isinstance(statement, ast.FunctionDef):
            if statement.name == name:
                yield statement
        elif any(
            isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)
            for node in ast.walk(statement)
        ):
            yield statement
