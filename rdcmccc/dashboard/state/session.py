"""One browser tab's work, as the pages reach it."""

import os
import re
import secrets
import threading
import weakref
from collections.abc import Callable
from typing import TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from rdcmccc.dashboard.state.adopting import draft_of_design
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.projects import Projects
from rdcmccc.dashboard.state.saved.store import browser_folder
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem

Value = TypeVar("Value")

KEY_COOKIE = "rdcmccc_key"
KEY_LIFE_S = 400 * 86_400  # the longest that browsers allow; each visit renews it
NO_SAVE = "RDCMCCC_NO_SAVE"
PROJECT_PARAMETER = "project"

_RECONNECT_S = 5  # a tab that has been gone for this long is taken for closed


def saving() -> bool:
    """Whether work is kept on the disk."""
    return os.environ.get(NO_SAVE, "") in ("", "0")


def key_or_new(cookie: object) -> str:
    """A browser's key: the one in its cookie, if that is one."""
    return cookie if isinstance(cookie, str) and re.fullmatch("[0-9a-f]{64}", cookie) else secrets.token_hex(32)


def browser_key() -> str:
    """The random key that this browser's saved work belongs to."""
    return kept("browser_key", lambda: key_or_new(st.context.cookies.get(KEY_COOKIE)))


def projects() -> Projects:
    """This browser's projects. A new tab starts on the one that its address names."""

    def start() -> Projects:
        home = browser_folder(browser_key()) if saving() else None
        return Projects(home, st.query_params.get(PROJECT_PARAMETER, ""))

    return kept("projects", start)


def correct_address() -> None:
    """A browser sends the address that it loaded with each request, and so would reconnect to a project long left."""
    handle = projects().handle
    if st.query_params.get(PROJECT_PARAMETER, handle) != handle:
        st.query_params[PROJECT_PARAMETER] = handle


def pending_entries() -> list[Callable[[], None]]:
    """The callbacks of the inputs on the page, each of which stores what was entered, once."""
    return kept("pending_entries", list)


def workspace() -> Workspace:
    """The work on the project that this tab shows, with all that came in this request.

    Text that is typed and then left by a click arrives with that click, and Streamlit may call the button first.
    """
    entries = pending_entries()
    while entries:
        entries.pop(0)()
    work = projects().current.work
    work.collect_solve()
    return work


def kept(name: str, make: Callable[[], Value]) -> Value:
    """This tab's value of that name, made on first use. It outlives a change of page, but not a reload."""
    if name not in st.session_state:
        st.session_state[name] = make()
    return st.session_state[name]


def saved(name: str, kind: Callable[[], Value]) -> Value:
    """A page's own mutable dataclass, which is saved with the project by its fields' names and annotations."""
    return projects().current.page(name, kind)


def current_problem() -> Problem:
    """The problem as the inputs now stand. Raises InputError if they are unfinished."""
    return workspace().draft.problem()


def current_design() -> Design | None:
    """The last design that was found or opened, even if the inputs have changed since."""
    design = workspace().design
    return design if design is not None and design.found else None


def open_design(design: Design, title: str = "Opened design") -> None:
    """Make a design the current one, and set all inputs to its own. Other sites start a project so titled."""
    work = workspace()
    if not work.can_open(design):
        left = work.draft.title
        work = projects().start(draft_of_design(design, title))
        projects().notices.append(
            f"This design is on other sites, so it is open as a new project, {work.draft.title}. {left} is unchanged."
        )
    work.open(design)


def _end_with_tab(job: Job) -> None:
    """With saving off, nobody can find a job again once its tab is gone. Streamlit frees a session only much later."""
    context = get_script_run_ctx(suppress_warning=True)
    if saving() or context is None or not runtime.exists():
        return
    server, tab, over, own = runtime.get_instance(), context.session_id, job.status.over, weakref.ref(job)

    def watch() -> None:
        gone_s = 0
        while gone_s < _RECONNECT_S and not over.wait(1):
            gone_s = 0 if server.is_active_session(tab) else gone_s + 1
        if (left := own()) is not None:
            left.stop()

    threading.Thread(target=watch, daemon=True).start()


Job.on_start.append(_end_with_tab)
