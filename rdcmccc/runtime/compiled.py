"""Numba kernels: how they are declared, and their one-time compile.

A module that owns kernels has a function `warm_up`, which calls each of them once. It stands for them all.
"""

import contextlib
import inspect
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Protocol, TypeVar, cast

from filelock import FileLock, Timeout

from rdcmccc.errors import SolverError
from rdcmccc.runtime import jit, kernel_cache
from rdcmccc.runtime.child import Child, Parent

Function = TypeVar("Function", bound=Callable[..., Any])
WarmUp = Callable[[], None]

COMPILING = "compiling the solver; this happens once and takes up to a minute"

_POLL_S = 0.05

_loaded: set[WarmUp] = set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and frees the GIL while it runs."""
    return cast(Function, jit.declare(function, "kernel"))


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, jit.declare(function, "helper"))


def hot(function: Function) -> Function:
    """A `helper` that makes no array. It counts no references, which would otherwise dwarf a small function."""
    return cast(Function, jit.declare(function, "hot"))


def inline(function: Function) -> Function:
    """A `hot` function so small that passing its arguments would cost more than its body."""
    return cast(Function, jit.declare(function, "inline"))


def unchecked(function: Function) -> Function:
    """A kernel that looks at the types of its first call alone. Every later call must have the very same.

    For tuples of records, numba takes far longer to work out the types than to pass them.
    """
    entries: list[Callable[..., Any]] = []

    def call(*args: object) -> object:
        if not entries:
            dispatcher: Any = function
            entries.append(dispatcher.compile(tuple(map(dispatcher.typeof_pyval, args))))
        return entries[0](*args)

    return cast(Function, call)


def interpreted(module: ModuleType) -> Any:
    """The names of a module of kernels, with each kernel as plain Python: slow, but there with no compile."""
    names = dict(vars(module))
    for name, value in vars(module).items():
        if function := getattr(value, "py_func", None):
            names[name] = FunctionType(function.__code__, names, name)
    return SimpleNamespace(**names)


class Waiting(Protocol):
    """Timed work that waits for its kernels."""

    @property
    def stopped(self) -> bool: ...

    def note(self, sentence: str) -> None: ...

    def off_the_clock(self) -> AbstractContextManager[None]: ...

    def awaiting_compile(self, stage: str) -> AbstractContextManager[None]: ...


def ready(run: Waiting, warm_up: WarmUp, *, load: bool = True) -> bool:
    """Make some kernels ready, off the clock. A compile runs in a child process, where it can be stopped.

    Where the cache cannot be written, each process compiles for itself, and the run gets a note on that.

    Args:
        run: The work that waits.
        warm_up: Calls each of the kernels once.
        load: Without it the kernels are only put in the cache, for another process to use.

    Returns:
        False if the user stopped the run first, or if the compile crashed, which the run then has a note on.
    """
    if warm_up in _loaded:
        return True
    with run.off_the_clock():
        if not is_compiled(warm_up):
            with run.awaiting_compile(COMPILING):
                if not _compile(run, warm_up, load):
                    return False
        if load:
            warm_up()
            _loaded.add(warm_up)
    return True


def _compile(run: Waiting, warm_up: WarmUp, load: bool) -> bool:
    root, preferred = kernel_cache.folder(_source(warm_up).parent).parent, next(kernel_cache.roots())
    obstacle = kernel_cache.obstacle(root)
    if obstacle is None:
        try:
            with Child(compile_once, warm_up) as child:
                while not child.done and not run.stopped:
                    child.receive(_POLL_S)
        except SolverError as error:
            run.note(f"The solver could not be compiled. {error}")
            return False
    if run.stopped:
        return False
    if not is_compiled(warm_up):
        run.note(
            f"The compiled solver cannot be kept in {root} ({obstacle or 'it has no room'}), so each start compiles it "
            "again and a proof may come too late; free some space, or name another folder in RDCMCCC_CACHE_DIR."
        )
        return not load or _compile_here(run, warm_up)
    if root != preferred and (obstacle := kernel_cache.obstacle(preferred)):
        run.note(f"The folder {preferred} cannot be written ({obstacle}), so the compiled solver is kept in {root}.")
    return True


def _compile_here(run: Waiting, warm_up: WarmUp) -> bool:
    """A compile cannot be interrupted, so it gets a thread that can be left behind."""
    thread = threading.Thread(target=warm_up, daemon=True)
    thread.start()
    while thread.is_alive() and not run.stopped:
        thread.join(_POLL_S)
    return not run.stopped


def compile_once(_: Parent | None, *warm_ups: WarmUp, wait: bool = True) -> None:
    """Put kernels in the cache, as far as it can be written.

    Args:
        warm_ups: Each calls some of the kernels once.
        wait: Whether to wait for those that another process is compiling, or to pass over them.
    """
    for warm_up in warm_ups:
        source = _source(warm_up)
        lock = kernel_cache.manifest(source).with_suffix(".lock")
        if is_compiled(warm_up) or kernel_cache.obstacle(lock.parent):
            continue
        with contextlib.suppress(Timeout, OSError), FileLock(lock, timeout=-1 if wait else 0):
            if not is_compiled(warm_up):
                warm_up()
                kernel_cache.write_manifest(source)


def is_compiled(warm_up: WarmUp) -> bool:
    """Whether the kernels that this function calls are in the cache, and undamaged."""
    return kernel_cache.is_complete(_source(warm_up))


def _source(warm_up: WarmUp) -> Path:
    return Path(inspect.getfile(warm_up))
