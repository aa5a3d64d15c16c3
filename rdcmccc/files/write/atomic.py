"""Write a file whole or not at all, so that an earlier one survives a failure."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rdcmccc.errors import InputError

AnyPath = str | os.PathLike[str]

_RETRY_S = (0.05, 0.15, 0.4)


def check_writable(path: AnyPath) -> None:
    """Raise InputError if `path` cannot be written. Call it before long work whose result goes there."""
    with _explained(path), _draft(target := _target(path), b""):
        # Only opening the file itself shows that Windows refuses its name, or that a spreadsheet holds it.
        if target.exists():
            try:
                target.open("r+b").close()
            except PermissionError:
                raise OSError(errno.EACCES, "access is denied (is it open in another program?)") from None
        else:
            target.touch(exist_ok=False)
            target.unlink()


def write_atomically(path: AnyPath, data: bytes) -> None:
    """Replace the file at `path`, keeping its permissions. Raises InputError if that cannot be done."""
    write_together({path: data})


def write_together(files: Mapping[AnyPath, bytes]) -> None:
    """Write several files, none of which is replaced until all are on the disk."""
    with ExitStack() as drafts:
        moves = []
        for path, data in files.items():
            with _explained(path):
                target = _target(path)
                moves.append((path, drafts.enter_context(_draft(target, data)), target))
        for path, draft, target in moves:
            with _explained(path):
                _replace(draft, target)


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while another program has either file open, as a virus scanner has a new one for a moment."""
    for pause_s in _RETRY_S:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    draft.replace(target)


def _target(path: AnyPath) -> Path:
    """The file itself: a symbolic link to it stays a link."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"there is no folder {Path(path).parent}")
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return target


@contextmanager
def _draft(target: Path, data: bytes) -> Iterator[Path]:
    """The data in a file beside the target, since only a rename within one folder is atomic."""
    draft = target.with_name(f".rdcmccc-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # there may be no earlier file, or the disk may know no permissions
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _explained(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        hint = " (is it open in another program?)" if getattr(error, "winerror", None) in (5, 32) else ""
        raise InputError(f"Cannot write {os.fspath(path)}: {cause[:1].lower()}{cause[1:]}{hint}.") from None
