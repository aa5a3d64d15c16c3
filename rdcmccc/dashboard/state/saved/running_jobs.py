"""A saved project's jobs run on with no tab open. Each saves its own progress, and a new tab finds it again."""

from __future__ import annotations

import threading
import time
import weakref
from contextlib import suppress

from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.saved.codec import Encoder
from rdcmccc.dashboard.state.saved.store import Damaged, Entries, ProjectFolder
from rdcmccc.runtime import log

JOB_ENTRY = "job-"  # followed by the job's id

_PAUSE_S = 2.0
_PAUSE_PER_SAVING = 20  # so that saving takes at most a twentieth of one core
_RETRY_S = 10.0
_RETRIES = 360  # on a full disk, a result waits for an hour in memory

_followed: weakref.WeakValueDictionary[tuple[ProjectFolder, str], Job] = weakref.WeakValueDictionary()


def followed(folder: ProjectFolder) -> dict[str, Job]:
    """The project's jobs that run, or whose results are not yet saved, by their ids."""
    return {key: job for (place, key), job in _followed.copy().items() if place == folder}


def job_entries(entries: Entries) -> Entries:
    """Those entries that hold what jobs have reached, by the jobs' ids."""
    return {name.removeprefix(JOB_ENTRY): entry for name, entry in entries.items() if name.startswith(JOB_ENTRY)}


def follow(folder: ProjectFolder, job: Job) -> None:
    """Keep the job alive, and its entry in the folder up to date, until it has ended."""
    if _followed.get((folder, job.id)) is None:
        _followed[folder, job.id] = job
        threading.Thread(target=_keep_saving, args=(folder, job), daemon=True).start()


def _keep_saving(folder: ProjectFolder, job: Job) -> None:
    encoder, pause_s = Encoder(), _PAUSE_S
    try:
        while not job.status.over.wait(pause_s):
            began = time.perf_counter()
            with suppress(OSError):
                _save(folder, job, encoder)
            pause_s = max(_PAUSE_S, _PAUSE_PER_SAVING * (time.perf_counter() - began))
        for _ in range(_RETRIES):
            with suppress(OSError):
                return _save(folder, job, encoder)
            time.sleep(_RETRY_S)
    except Exception as error:
        log.failure("Saving a job failed.", error)
    finally:
        _followed.pop((folder, job.id), None)


def _save(folder: ProjectFolder, job: Job, encoder: Encoder) -> None:
    """A project that was deleted, or has moved on from this job, is left as it is."""
    name, entry = JOB_ENTRY + job.id, encoder.entry(job.outcome())
    encoder.forget_all_but({name: entry})
    if not folder.records():
        return
    with folder.locked(), suppress(Damaged):
        entries, _ = folder.read()
        if entries.get(name, entry) != entry:
            used_ns = folder.records()[0].stat().st_mtime_ns
            folder.write(entries | {name: entry}, encoder.parts)
            folder.touch(used_ns)  # work in the background must not make this the project that a new tab opens
