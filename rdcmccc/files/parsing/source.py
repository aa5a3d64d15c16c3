"""The bytes of a file that is given as a path or as an open file."""

import os
from pathlib import Path
from typing import IO

from rdcmccc import limits
from rdcmccc.errors import InputError

Source = str | os.PathLike[str] | IO[bytes]

_CHUNK_BYTES = 1 << 22


def load(source: Source) -> tuple[str, bytes]:
    """Return the file's name, as messages show it, and all its bytes."""
    path = local_path(source)
    if path is None and not hasattr(source, "read"):
        raise InputError(f"A file must be given as a path or as an open binary file, not as {type(source).__name__}.")
    name = Path(str(getattr(source, "name", "") or "The file")).name if path is None else str(source)
    try:
        if path is None:
            return name, _read(source, name)  # type: ignore[arg-type]
        if path.is_dir():
            raise InputError(f"{name or '.'} is a folder; give a file.")
        _check_size(path.stat().st_size, name)
        with path.open("rb") as file:
            return path.name, _read(file, name)
    except FileNotFoundError:
        hint = "; save a copy of it first, since addresses are never opened" if "://" in name else ""
        raise InputError(f"There is no file {name}{hint}.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def is_file(text: str) -> bool:
    """Whether a typed word names a file. Unlike `Path.is_file`, it raises nothing for one that is too long a name."""
    return os.path.isfile(os.path.expanduser(text))  # noqa: PTH111, PTH113


def local_path(source: Source) -> Path | None:
    """The path that was given, or None for an open file."""
    return Path(os.path.expanduser(source)) if isinstance(source, str | os.PathLike) else None  # noqa: PTH111


def _read(file: IO[bytes], name: str) -> bytes:
    if getattr(file, "seekable", bool)():
        file.seek(0)  # an upload is read again each time a choice is corrected
    chunks, size = [], 0
    while chunk := file.read(_CHUNK_BYTES):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunk)
        _check_size(size, name)
    return b"".join(chunks)


def _check_size(size: int, name: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.MAX_FILE_BYTES / 1e6:g} MB; "
            "keep only the area and the columns that you need."
        )
