"""All that leans on private parts of numba. A change to this file compiles every kernel afresh."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from rdcmccc.runtime import kernel_cache, log

_UNCALLABLE = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # from Python, so there is less to compile
_OPTIONS: dict[str, dict[str, bool]] = {
    "kernel": {},
    "helper": _UNCALLABLE,
    "hot": {**_UNCALLABLE, "_nrt": False},
    "inline": {**_UNCALLABLE, "_nrt": False, "forceinline": True},
}


def declare(function: Callable[..., Any], kind: str) -> Any:
    """Have numba compile a function at its first call, as one of the kinds that `compiled` describes."""
    njit: Any = numba.njit  # numba's type stubs do not know these options
    dispatcher = njit(nogil=True, error_model="numpy", **_OPTIONS[kind])(function)
    if kind == "kernel":
        dispatcher._cache = _KernelFiles(function)
    # Left alone, numba compiles a function once more for each constant and each width of integer that it is given.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([*map(_widened, args)], keywords)
    return dispatcher


def _widened(kind: numba.types.Type) -> numba.types.Type:
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


class _KernelFiles(NullCache):
    """Keeps a kernel in `kernel_cache`: a file for each set of argument types and each kind of processor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source, self._name = Path(inspect.getfile(function)), function.__name__
        self._folder = kernel_cache.folder(self._source.parent)  # now, while the source is that which was imported

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (data := kernel_cache.load(self._path(sig, target_context.codegen()))) is None:
            return None
        rtsys.initialize(target_context)  # all that compiled code needs; numba's own cache loads the whole compiler too
        return CompileResult._rebuild(target_context, *pickle.loads(data))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            raise TypeError(f"The kernel {self._name} reads a global that cannot be cached; pass it as an argument.")
        try:
            kernel_cache.save(self._path(sig, cres.codegen), dumps(cres._reduce()))
        except OSError as error:  # the kernel runs all the same
            log.logger.warning("The kernel %s could not be saved: %s", self._name, error)

    def _path(self, sig: Any, codegen: Any) -> Path:
        key = hashlib.sha256(f"{sig} {codegen.magic_tuple()}".encode()).hexdigest()[:16]
        return self._folder / f"{self._source.stem}.{self._name}.{key}"
