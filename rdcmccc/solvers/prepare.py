"""Compile the solvers ahead of the first solve."""

import contextlib
import threading
from collections.abc import Callable
from functools import cache

from rdcmccc.errors import SolverError
from rdcmccc.runtime.child import Child, Parent

_compiling = threading.Event()


@cache
def compile_in_background() -> None:
    """Fill the kernel cache in another process, once. A solve that needs a kernel sooner waits for it."""
    threading.Thread(target=_compile_quietly, daemon=True).start()


def compiling() -> bool:
    """Whether a compile that was started here is under way."""
    return _compiling.is_set()


def compile_now() -> None:
    """Fill the kernel cache, on two cores, and wait for that. Raises SolverError if it fails."""
    try:
        with Child(_compile, _search_kernels) as one, Child(_compile, _proof_kernels) as other:
            for child in (one, other):
                while not child.done:
                    if child.receive():
                        _compiling.set()
    finally:
        _compiling.clear()


def _compile_quietly() -> None:
    with contextlib.suppress(SolverError):  # the first solve tries again, and reports
        compile_now()


def _compile(parent: Parent, kernels: Callable[[], list[Callable[[], None]]]) -> None:
    from rdcmccc.runtime import compiled  # numba loads in the child alone

    warm_ups = kernels()
    if not all(map(compiled.is_compiled, warm_ups)):
        parent.send("compiling")
        compiled.compile_once(parent, *warm_ups)


def _search_kernels() -> list[Callable[[], None]]:
    from rdcmccc.solvers import search

    return [search.warm_up]


def _proof_kernels() -> list[Callable[[], None]]:
    from rdcmccc.solvers.feasibility import router
    from rdcmccc.solvers.proof import cuts

    return [router.warm_up, cuts.warm_up]
