"""Download buttons: the names of their files, and keeping those files until the browser has fetched them.

Streamlit forgets a file once no run of a page refers to it. The browser may still show the button of an earlier run,
or be about to fetch the file that a click has just made, and a progress bar ends a run twice a second. There is no
setting for this, so Streamlit's file manager is given a session that holds on to every file for a while.
"""

import re
import time
from collections.abc import Callable
from typing import Any

from streamlit import runtime

_GRACE_S = 120
_SESSION = "recent downloads"
_SUFFIX = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods|(geo)?json|km[lz]|gpkg|zip|shp|gz)\b", re.IGNORECASE)


def without_suffix(title: str) -> str:
    """A project's title, less the suffix of the file that it was named after.

    >>> without_suffix("north_sites.csv (2)")
    'north_sites (2)'
    """
    return _SUFFIX.sub("", title)


def file_name(title: str, what: str, suffix: str) -> str:
    """The name of a download, from the title of its project.

    >>> file_name("Plan v1.2", "report", ".html"), file_name("North-design.geojson", "design", ".csv")
    ('plan-v1.2-report.html', 'north-design.csv')
    """
    stem = re.sub(r"[^\w.]+", "-", without_suffix(title).lower()).strip("-.").removesuffix("-design")
    return f"{stem or 'network'}-{what}{suffix}"


def hold_files() -> None:
    """From now on, keep each file for two minutes after the last run that referred to it."""
    manager = runtime.get_instance().media_file_mgr if runtime.exists() else None
    if manager is not None and hasattr(manager, "_files_by_session_and_coord"):
        with manager._lock:
            manager._files_by_session_and_coord.setdefault(_SESSION, Grace(manager))


class Grace(dict[str, str]):
    """The files of a session that never ends. The manager asks for its `values` before it deletes any."""

    def __init__(self, manager: Any, clock: Callable[[], float] = time.monotonic) -> None:
        self._manager, self._clock = manager, clock
        self._unused: dict[str, tuple[object, float]] = {}  # the manager's entry, and since when no page shows it

    def values(self) -> Any:
        manager, now, before = self._manager, self._clock(), self._unused
        sessions = (files for files in manager._files_by_session_and_coord.values() if files is not self)
        shown = {file for files in sessions for file in files.values()}
        self._unused = {
            file: before[file] if file in before and before[file][0] is entry else (entry, now)
            for file, entry in (manager._file_metadata | manager._deferred_callables).items()
            if file not in shown
        }
        return [file for file, (_, since) in self._unused.items() if now - since < _GRACE_S]
