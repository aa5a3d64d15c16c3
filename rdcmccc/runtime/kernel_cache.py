"""Compiled kernels on disk. Reading this module loads no numba, so anyone may ask whether a compile is due.

Numba's own cache will not do. It misses a change to a kernel that is called from another file, compiles again when
only a file's date has changed, and loads a damaged file. Here each package of kernels has a folder named after their
source and the processor, and each file has a checksum, so that a damaged or half-written one simply counts as missing.
"""

import contextlib
import hashlib
import importlib.util
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import platformdirs

from rdcmccc.runtime import kernel_sources

_PROBE_BYTES = 6_000_000  # more than the kernels of any package take

_used: set[Path] = set()  # the files of the kernels that this process has run


def load(path: Path) -> bytes | None:
    """What was saved in a kernel's file; None if that is missing or damaged."""
    _used.add(path)
    return _read(path)


def save(path: Path, data: bytes) -> None:
    """Write a file with its checksum. Raises OSError."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.write_bytes(zlib.crc32(data).to_bytes(4) + data)


def _read(path: Path) -> bytes | None:
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    return whole[4:] if len(whole) > 4 and zlib.crc32(whole[4:]).to_bytes(4) == whole[:4] else None


def manifest(source: Path) -> Path:
    """The file that lists the kernels which the `warm_up` of this source file calls."""
    return folder(source.parent) / f"{source.stem}.ready"


def write_manifest(source: Path) -> None:
    """List the kernels of this source file's package that this process has run. Raises OSError."""
    names = sorted(path.name for path in _used if path.parent == folder(source.parent))
    save(manifest(source), " ".join([source.name, *names]).encode())


def is_complete(source: Path) -> bool:
    """Whether every kernel that the `warm_up` of this source file calls is in the cache, and undamaged."""
    listed = _read(manifest(source))
    return listed is not None and all(_read(folder(source.parent) / name) for name in listed.decode().split()[1:])


@cache
def folder(package: Path) -> Path:
    """Where a package's kernels are kept: the first place that has them, or has room for them."""
    name = f"{package.name}-{_digest(package)}"
    for root in roots():
        with contextlib.suppress(OSError):
            if any((root / name).glob("*.ready")):
                return root / name
        if obstacle(root) is None:
            return root / name
    return next(roots()) / name


def roots() -> Iterator[Path]:
    """The places for the cache, the preferred one first."""
    if chosen := os.environ.get("RDCMCCC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    yield Path(platformdirs.user_cache_dir("rdcmccc", False))
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None  # on Windows the temporary folder is the user's own
        spare = Path(tempfile.gettempdir(), f"rdcmccc-{user}" if user is not None else "rdcmccc")
        spare.mkdir(mode=0o700, exist_ok=True)
        if user is None or spare.lstat().st_uid == user:  # the cache holds code that will run
            yield spare


def obstacle(place: Path) -> str | None:
    """Why a package's kernels could not be written to this folder, in the system's words; None if they could."""
    probe = place / f"probe-{os.urandom(6).hex()}"  # not a TemporaryFile, which on Windows retries a refusal for ever
    try:
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        probe.write_bytes(bytes(_PROBE_BYTES))
    except OSError as error:
        return error.strerror or type(error).__name__
    finally:
        with contextlib.suppress(OSError):
            probe.unlink()
    return None


def _digest(package: Path) -> str:
    digest = hashlib.sha256(f"{sys.version} {_processor()}".encode())
    for library in ("numba", "llvmlite"):
        spec = importlib.util.find_spec(library)
        assert spec is not None and spec.origin is not None
        digest.update(Path(spec.origin).with_name("_version.py").read_bytes())
    for text in kernel_sources.texts(package):
        digest.update(text)
    return digest.hexdigest()[:16]


def _processor() -> str:
    """What numba compiles for: this processor, unless its own settings name another."""
    from llvmlite import binding  # only now, since most commands need no kernel

    settings = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {features} {settings}"
