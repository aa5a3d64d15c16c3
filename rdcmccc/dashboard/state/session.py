"""One browser tab's work. It outlives a change of page, and no other tab can reach it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

import streamlit as st

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.solving import Solve, Tick
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site

Value = TypeVar("Value")
FIRST_SAMPLE = "phoenix"
_MOST_SHELVED = 8
_MOST_RECENT = 8


class Shelved(NamedTuple):
    """The work on other sites, which the user can return to."""

    draft: Draft
    design: Design | None
    ticks: list[Tick]


@dataclass
class Workspace:
    draft: Draft = field(default_factory=lambda: Draft.of_sample(FIRST_SAMPLE))
    design: Design | None = None  # the current result, which may be a bare verdict
    ticks: list[Tick] = field(default_factory=list)  # how the current design was reached
    solve: Solve | None = None
    solve_error: str | None = None
    failed_inputs: object = None  # the error is shown until the inputs differ from these
    shelf: dict[str, Shelved] = field(default_factory=dict)
    recent: list[Design] = field(default_factory=list)
    click_sets: Literal["pmu", "control_center"] = "pmu"

    def inputs(self) -> object:
        return self.draft.problem(), self.draft.method

    def set_center(self, site: Site) -> None:
        self.draft.set_center(site)
        self.click_sets = "pmu"

    def start_solve(self) -> None:
        """Raises InputError if the draft is unfinished."""
        draft = self.draft
        self.solve, self.solve_error = Solve(draft.problem(), draft.method, draft.time_limit_s, draft.seed), None

    def collect_solve(self) -> None:
        """Make the result of a finished solve current. One that failed with nothing to show leaves the last design."""
        solve = self.solve
        if solve is None or solve.running:
            return
        design = solve.design()
        self.solve, self.solve_error = None, solve.status.error
        self.failed_inputs = solve.problem, solve.method
        if design is not None and (design.status != "unknown" or not design.stopped):
            self.show(design, solve.status.items)
            if self.solve_error is not None:
                self.solve_error += " The best design found until then is kept."
        elif self.solve_error is None:
            self.solve_error = "Stopped before a first design was found."

    def show(self, design: Design, ticks: list[Tick]) -> None:
        self.design, self.ticks = design, ticks
        if design.found and design not in self.recent:
            self.recent = [*self.recent, design][-_MOST_RECENT:]

    def turn_to(self, draft: Draft) -> None:
        """Put the present work on the shelf, and start on other sites. A running solve is stopped."""
        self.stop_solve()
        self.shelf.pop(self.draft.source, None)
        self.shelf[self.draft.source] = Shelved(self.draft, self.design, self.ticks)
        self.shelf.pop(draft.source, None)
        self.shelf = dict(list(self.shelf.items())[-_MOST_SHELVED:])
        self.draft, self.design, self.ticks, self.solve_error = draft, None, [], None
        self.click_sets = "pmu" if draft.center else "control_center"

    def return_to(self, source: str) -> None:
        """Take up the work on a sample or a file where it was left."""
        if source != self.draft.source:
            draft, design, ticks = self.shelf.get(source) or Shelved(Draft.of_sample(source), None, [])
            self.turn_to(draft)
            self.design, self.ticks = design, ticks

    def stop_solve(self) -> None:
        if self.solve is not None:
            self.solve.stop()
            self.collect_solve()


def workspace() -> Workspace:
    work = kept("workspace", Workspace)
    work.collect_solve()
    return work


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
    """Make a design the current one, and set all inputs to its own. `title` names its sites, if they are new."""
    work = workspace()
    work.stop_solve()
    if design.problem.sites != work.draft.sites:
        same = (source for source, shelved in work.shelf.items() if shelved.draft.sites == design.problem.sites)
        if source := next(same, None):
            work.return_to(source)
        else:
            work.turn_to(Draft(title, design.problem.sites))
    work.draft.adopt_design(design)
    work.show(design, [])
    work.solve_error, work.click_sets = None, "pmu"
