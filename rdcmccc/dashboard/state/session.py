"""One browser tab's work, as the pages reach it. It outlives a change of page."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem

Value = TypeVar("Value")
FIRST_SAMPLE = "phoenix"


def workspace() -> Workspace:
    """The work on the project that this tab shows."""
    work = kept("workspace", lambda: Workspace(Draft.of_sample(FIRST_SAMPLE)))
    work.collect_solve()
    return work


def shelf() -> dict[str, Workspace]:
    """This tab's projects, by the name of their sample or file."""
    works: dict[str, Workspace] = kept("shelf", dict)
    works[source(workspace().draft)] = workspace()
    return works


def source(draft: Draft) -> str:
    return draft.sample or f"file {draft.title}"


def start_project(draft: Draft) -> Workspace:
    """Turn to a new project."""
    shelf()
    st.session_state["workspace"] = Workspace(draft)
    return workspace()


def return_to(name: str) -> None:
    st.session_state["workspace"] = shelf().get(name) or Workspace(Draft.of_sample(name))


def kept(name: str, make: Callable[[], Value]) -> Value:
    """This tab's value of that name, made on first use. A page keeps its own mutable dataclass this way."""
    if name not in st.session_state:
        st.session_state[name] = make()
    return st.session_state[name]


def current_problem() -> Problem:
    """The problem as the inputs now stand. Raises InputError if they are unfinished."""
    return workspace().draft.problem()


def current_design() -> Design | None:
    """The last design that was found or opened, even if the inputs have changed since."""
    design = workspace().design
    return design if design is not None and design.found else None


def recent_designs() -> list[Design]:
    """The last few designs that were found or opened in this tab, on any sites, oldest first."""
    return workspace().recent


def open_design(design: Design, title: str = "Opened design") -> None:
    """Make a design the current one, and set all inputs to its own. On other sites it starts a project so titled."""
    work = workspace()
    if design.problem.sites != work.draft.sites:
        work = start_project(Draft.of_design(design, title))
    work.open(design)
