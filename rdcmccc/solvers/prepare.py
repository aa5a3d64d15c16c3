"""Compile the solvers ahead of need, on every core."""

import contextlib
import importlib
import os
import threading
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

from rdcmccc.errors import SolverError
from rdcmccc.runtime import kernel_cache
from rdcmccc.runtime.child import Child, Parent, core_count

_SOLVERS = Path(__file__).parent
_ORDER = ("feasibility", "search", "proof")  # what a solve with R = 1 needs, the soonest first; any others come last
_NICENESS = 5  # no more, since a solve may be waiting for it

_compiling = threading.Event()


@cache
def compile_in_background() -> None:
    """Fill the kernel cache in other processes, once. A solve that needs a kernel sooner waits for it."""
    if _missing():
        _compiling.set()
        threading.Thread(target=_compile_quietly, daemon=True).start()


def compiling() -> bool:
    """Whether a compile that was started here is under way."""
    return _compiling.is_set()


def compile_now(*, in_background: bool = False) -> None:
    """Fill the kernel cache, and wait for that.

    Args:
        in_background: Whether to give way to other work, such as the dashboard's first page and its first solve.

    Raises:
        SolverError: A compile crashed.
    """
    with compiling_meanwhile(None, wait=True, nice=in_background) as children:
        for child in children:
            while not child.done:
                child.receive()


@contextlib.contextmanager
def compiling_meanwhile(
    packages: Collection[str] | None, *, wait: bool = False, nice: bool = False
) -> Iterator[list[Child]]:
    """Compile whatever is missing, in a process for each core, until that is done or the `with` is left.

    Args:
        packages: Those of `solvers` whose kernels are wanted; None for all.
        wait: Whether the processes also wait for kernels that another program is compiling.
        nice: Whether they run at a low priority.
    """
    modules = [_module_name(source) for source in _missing(packages)]
    with contextlib.ExitStack() as stack:
        count = min(core_count(), len(modules))
        # Each process starts on a module of its own, and then takes whichever is next and still free.
        yield [stack.enter_context(Child(_compile, [modules[i], *modules[count:]], wait, nice)) for i in range(count)]


def _compile_quietly() -> None:
    try:
        with contextlib.suppress(SolverError):  # it is logged; the first solve tries again, and reports
            compile_now(in_background=True)
    finally:
        _compiling.clear()


def _compile(parent: Parent, modules: list[str], wait: bool, nice: bool) -> None:
    if nice and hasattr(os, "nice"):
        os.nice(_NICENESS)
    from rdcmccc.runtime import compiled  # numba loads in the child alone

    for waiting in sorted({False, wait}):
        for module in modules:
            compiled.compile_once(parent, importlib.import_module(module).warm_up, wait=waiting)


def _missing(packages: Collection[str] | None = None) -> list[Path]:
    wanted = [source for source in _warm_up_sources() if packages is None or _package(source) in packages]
    missing = [source for source in wanted if not kernel_cache.is_complete(source)]
    return sorted(missing, key=lambda source: [*_ORDER, _package(source)].index(_package(source)))


def _package(source: Path) -> str:
    return source.relative_to(_SOLVERS).parts[0]


@cache
def _warm_up_sources() -> list[Path]:
    """The files that define a `warm_up`. They are read, not imported, which would load numba."""
    return [source for source in sorted(_SOLVERS.rglob("*.py")) if b"\ndef warm_up(" in source.read_bytes()]


def _module_name(source: Path) -> str:
    parts = source.relative_to(_SOLVERS).with_suffix("").parts
    return ".".join([__package__, *parts]).removesuffix(".__init__")
