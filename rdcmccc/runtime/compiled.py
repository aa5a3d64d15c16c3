"""Numba kernels: how they are declared, where they are cached, and their one-time compile."""

import getpass
import hashlib
import inspect
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numba
import platformdirs
from filelock import FileLock

from rdcmccc.errors import SolverError
from rdcmccc.runtime.child import Child, Parent

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the solver; this happens once and takes up to a minute"

_loaded: set[Callable[[], None]] = set()
_declaring = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and frees the GIL while it runs."""
    return _declare(function, cached=True)


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _declare(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def hot(function: Function) -> Function:
    """A `helper` that makes no array. It counts no references, which would otherwise dwarf a small function."""
    return _declare(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def inline(function: Function) -> Function:
    """A `hot` function so small that passing its arguments would cost more than its body."""
    return _declare(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True)


def _declare(function: Function, cached: bool = False, **options: bool) -> Function:
    config: Any = numba.config  # numba's type stubs know neither the setting nor the options
    njit: Any = numba.njit
    with _declaring:  # numba reads its cache folder from a global setting, which belongs to the host program
        before, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder(_package(function)))
        try:
            dispatcher = njit(cache=cached, nogil=True, error_model="numpy", **options)(function)
        finally:
            config.CACHE_DIR = before
    # Left alone, numba compiles a function once more for each constant and each width of integer that it is given.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([*map(_widened, args)], keywords)
    return cast(Function, dispatcher)


def _widened(kind: numba.types.Type) -> numba.types.Type:
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


def _package(function: Callable[..., Any]) -> Path:
    return Path(inspect.getfile(function)).parent


@cache
def _cache_folder(package: Path) -> Path:
    """A writable folder named after the package's kernels.

    Numba alone would miss a change to a kernel that is called from another file, and go on running the old code.
    """
    digest = hashlib.sha256(f"{package} {sys.version} {numba.__version__}".encode())
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        if b"runtime.compiled import" in (text := source.read_bytes()):
            digest.update(text + str(source.stat().st_mtime).encode())
    return _cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"


@cache
def _cache_root() -> Path:
    chosen = os.environ.get("RDCMCCC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in filter(None, (chosen, platformdirs.user_cache_dir("rdcmccc"))):
        if _writable(Path(root)):
            return Path(root)
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    spare = Path(tempfile.gettempdir(), f"rdcmccc-{user}")
    # The cache holds code that will run, so a folder that another user made is not to be trusted.
    if _writable(spare) and (isinstance(user, str) or spare.lstat().st_uid == user):
        return spare
    return Path(tempfile.mkdtemp(prefix="rdcmccc-"))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class Waiting(Protocol):
    """Timed work that waits for its kernels."""

    stage: str

    @property
    def stopped(self) -> bool: ...

    def enter(self, stage: str) -> None: ...

    def note(self, sentence: str) -> None: ...

    def off_the_clock(self) -> AbstractContextManager[None]: ...


def ready(run: Waiting, warm_up: Callable[[], None], *, load: bool = True) -> bool:
    """Make a package's kernels ready, off the clock. Returns False if the user stopped the run first.

    `warm_up` is a function of that package that calls each kernel once. The first compile runs in a child process,
    where it can be stopped. Without `load`, the kernels are only put in the cache, for another process to use.
    """
    if warm_up in _loaded:
        return True
    with run.off_the_clock():
        if not is_compiled(warm_up):
            stage = run.stage
            run.enter(COMPILING)
            try:
                with Child(compile_once, warm_up) as child:
                    while not child.done and not run.stopped:
                        child.receive()
            except SolverError as error:
                run.note(f"{error} It was compiling.")
                return False
            if run.stopped:
                return False
            run.stage = stage
        if load:
            warm_up()
            _loaded.add(warm_up)
    return True


def compile_once(_: Parent | None, *warm_ups: Callable[[], None]) -> None:
    """Fill the cache. If another process is doing so, wait for it instead."""
    for warm_up in warm_ups:
        marker = _marker(warm_up)
        marker.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(marker.with_suffix(".lock")):
            if not marker.exists():
                warm_up()
                marker.touch()


def is_compiled(warm_up: Callable[[], None]) -> bool:
    """Whether the kernels that this function calls are in the cache."""
    return _marker(warm_up).exists()


def _marker(warm_up: Callable[[], None]) -> Path:
    return _cache_folder(_package(warm_up)) / f"{warm_up.__name__}.ready"
