"""Keep a download button working while its page runs again.

Each run gives a button's file a new id, and Streamlit then forgets the old one, which the browser may still be showing.
A click on that button would fail. Streamlit has no setting for this, so its file manager is told directly that the ids
of the last few runs are still in use.
"""

from collections import deque

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_RUNS_KEPT = 10
_RECENT = "recent downloads"  # the manager takes this for a session that never ends
_runs_by_session: dict[str, deque[set[str]]] = {}


def keep_recent() -> None:
    """Call at the end of each run of a page, also one that was cut short."""
    context = get_script_run_ctx()
    manager = runtime.get_instance().media_file_mgr if runtime.exists() else None
    in_use = getattr(manager, "_files_by_session_and_coord", None)
    if context is None or manager is None or in_use is None:
        return
    with manager._lock:
        for ended in [session for session in _runs_by_session if not runtime.get_instance().is_active_session(session)]:
            del _runs_by_session[ended]
        if files := set(in_use.get(context.session_id, {}).values()):
            _runs_by_session.setdefault(context.session_id, deque(maxlen=_RUNS_KEPT)).append(files)
        in_use[_RECENT] = {file: file for runs in _runs_by_session.values() for run in runs for file in run}
