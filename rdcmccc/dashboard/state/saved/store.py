"""The files of saved work. None is ever changed or replaced, so a kill at any moment leaves whole ones behind."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import filelock
import platformdirs

FORMAT = 2

_RECORD = re.compile(r"record-(\d+)-([0-9a-f]{32})\.json")
_PROJECT = re.compile(r"[0-9a-f]{12}")
_RECORDS_KEPT = 2  # the one before the newest stands in if that is damaged
_LOCK_WAIT_S = 5
_ABANDONED_S = 60  # a folder with no record for this long is what a kill left of a first save or of a deletion
_THREADS = threading.RLock()  # Windows cannot remove a file while another thread reads it


class Entry(TypedDict):
    """A saved value, with the digests of the large `parts` and the ids of the `jobs` that it refers to."""

    value: Any
    parts: list[str]
    jobs: list[str]


Entries = dict[str, Entry]


class Damaged(Exception):
    """Something saved cannot be read. The message ends a sentence for the user."""


class TooNew(Damaged):
    """A later release saved it."""


def data_folder() -> Path:
    """Where all saved work lies: under RDCMCCC_DATA_DIR, else in the user's data folder."""
    root = os.environ.get("RDCMCCC_DATA_DIR") or platformdirs.user_data_dir("rdcmccc", False)
    return Path(root).expanduser().absolute() / "projects"


def digest(data: bytes) -> str:
    """The name of these bytes, by which damage shows."""
    return hashlib.sha256(data).hexdigest()[:32]


def browser_folder(key: str) -> Path:
    """The folder of the browser that holds this key. Its name does not give the key away."""
    return data_folder() / digest(key.encode())


def project_folders(home: Path) -> list[ProjectFolder]:
    """The projects in a browser's folder, the last used first. Raises OSError if that folder cannot be listed."""
    found = []
    for name in filter(_PROJECT.fullmatch, _names(home)):
        folder = ProjectFolder(home / name)
        try:
            with _THREADS:
                if records := folder.records():
                    found.append((records[0].stat().st_mtime_ns, name, folder))
                elif time.time() - folder.path.stat().st_mtime > _ABANDONED_S:
                    folder.delete()
        except FileNotFoundError:
            pass  # it was deleted just now
        except OSError:
            found.append((0, name, folder))
    return [folder for *_, folder in sorted(found, reverse=True)]


@dataclass(frozen=True)
class ProjectFolder:
    """One project: numbered records of its entries, and the large parts that they refer to.

    A read that fails raises OSError. It never passes for a missing or damaged file, which would then be removed.
    """

    path: Path

    def records(self) -> list[Path]:
        """The files of the records, the newest first."""
        found = filter(None, map(_RECORD.fullmatch, _names(self.path)))
        return [self.path / match[0] for match in sorted(found, key=lambda match: -int(match[1]))]

    def read(self) -> tuple[Entries, bool]:
        """The entries of the newest whole record, or none, and whether a newer record is damaged.

        Raises:
            Damaged: There are records, but none is whole.
            TooNew: A later release saved the project.
        """
        with _THREADS:
            records = self.records()
            for record in records:
                if (entries := _entries_in(record)) is not None:
                    return entries, record is not records[0]
        if records:
            raise Damaged("its files are damaged")
        return {}, False

    def read_with_parts(self) -> tuple[Entries, bool, dict[str, bytes]]:
        """As `read`, with those parts that are whole."""
        with _THREADS:
            entries, behind = self.read()
            parts = {name: _whole(self.path / f"part-{name}", name) for name in _parts_of(entries)}
        return entries, behind, {name: data for name, data in parts.items() if data is not None}

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep every other thread and server from writing. Raises OSError if the folders cannot be made."""
        home = self.path.parent
        with _THREADS:
            for folder in (home.parent.parent, home.parent, home):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with filelock.FileLock(home / "lock", timeout=_LOCK_WAIT_S, mode=0o600):
                yield

    def write(self, entries: Entries, parts: Mapping[str, bytes]) -> None:
        """While `locked`, add a record and those of its parts that are not there yet.

        Raises:
            OSError: The disk is full, say. The last record still stands.
        """
        self.path.mkdir(mode=0o700, exist_ok=True)
        earlier, there = self.records(), set(_names(self.path))
        data = json.dumps({"format": FORMAT, "entries": entries}, separators=(",", ":")).encode()
        number = int(earlier[0].name.split("-")[1]) + 1 if earlier else 1
        try:
            for name in sorted(_parts_of(entries) & parts.keys()):
                if f"part-{name}" not in there:
                    _create(self.path / f"part-{name}", parts[name])
            _create(self.path / f"record-{number}-{digest(data)}.json", data)
        finally:
            with suppress(OSError):
                self._remove_unused()

    def _remove_unused(self) -> None:
        needed = set()
        for record in self.records()[:_RECORDS_KEPT]:
            if (entries := _entries_in(record)) is None:
                return  # what it needs is not known
            needed |= {record.name, *(f"part-{name}" for name in _parts_of(entries))}
        for name in set(_names(self.path)) - needed if needed else ():
            if name.startswith(("record-", "part-")):
                (self.path / name).unlink()

    def touch(self, used_ns: int | None = None) -> None:
        """Mark the project as last used at this time, or else now."""
        used_ns = used_ns or time.time_ns()
        with _THREADS, suppress(OSError, IndexError):
            os.utime(self.records()[0], ns=(used_ns, used_ns))

    def set_aside(self) -> Path:
        """Keep a copy of the files as they are now in a folder inside, and take the damaged ones out of use."""
        with self.locked():
            aside = self.path / f"set-aside-{time.strftime('%Y%m%d-%H%M%S')}"
            aside.mkdir(mode=0o700, exist_ok=True)
            for file in [*self.path.glob("record-*"), *self.path.glob("part-*")]:
                if _whole(file, file.stem.rpartition("-")[2]) is None:
                    file.replace(aside / file.name)
                else:
                    shutil.copy(file, aside)
        return aside

    def delete(self) -> None:
        """Remove every file of the project. Raises OSError if one stays."""
        with _THREADS, suppress(FileNotFoundError):
            for record in reversed(self.records()):  # first, so that a kill leaves no project with parts missing
                record.unlink()
            shutil.rmtree(self.path)


def _names(folder: Path) -> list[str]:
    try:
        return [file.name for file in folder.iterdir()]
    except (FileNotFoundError, NotADirectoryError):
        return []


def _parts_of(entries: Entries) -> set[str]:
    return {name for entry in entries.values() for name in entry["parts"]}


def _whole(file: Path, name: str) -> bytes | None:
    try:
        data = file.read_bytes()
    except FileNotFoundError:
        return None
    return data if digest(data) == name else None


def _entries_in(record: Path) -> Entries | None:
    if (data := _whole(record, record.stem.rpartition("-")[2])) is None:
        return None
    document = json.loads(data)
    if document["format"] > FORMAT:
        raise TooNew("a later release of rdcmccc saved it")
    entries: Entries = document["entries"]
    return entries


def _create(file: Path, data: bytes) -> None:
    """The file gets its name only once all of it is on the disk."""
    unfinished = file.with_name(f"{file.name}.tmp")
    with open(unfinished, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    unfinished.replace(file)
