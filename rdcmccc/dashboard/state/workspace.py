"""The work on one project: its inputs, its designs and its running solve. Nothing here knows of Streamlit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.state.solving import Solve, Tick, thinned
from rdcmccc.model.design import Design
from rdcmccc.model.sites import Site

_MOST_RECENT = 8


@dataclass
class Workspace:
    """All that the Design page shows."""

    draft: Draft
    design: Design | None = None  # the current result, which may be a bare verdict
    previous: Design | None = None  # the last design found before that solve, to tell what changed
    ticks: tuple[Tick, ...] = ()  # how the current design was reached
    recent: list[Design] = field(default_factory=list)
    solve: Solve | None = None
    proving: Solve | None = None  # goes on from the current design, which stays in use meanwhile
    solve_error: str | None = unsaved()
    failed_inputs: object = unsaved()  # the error is shown until the inputs differ from these
    click_sets: str = unsaved(str)  # what a click on the Design page's map does

    def __post_init__(self) -> None:
        self.click_sets = "pmu" if self.draft.center else "control_center"

    def inputs(self) -> object:
        """What a solve would now be given. Raises InputError if the draft is unfinished."""
        return self.draft.problem(), self.draft.solver.method

    def set_center(self, site: Site) -> None:
        """Choose the control center; clicks then go on to the PMUs."""
        self.draft.set_center(site)
        self.click_sets = "pmu"

    @property
    def last_found(self) -> Design | None:
        """The current design, or the one before if the current result is a bare verdict."""
        return self.design if self.design is not None and self.design.found else self.previous

    def start_solve(self) -> None:
        """Solve, from the last design if the method can. Raises InputError if the draft is unfinished."""
        problem = self.draft.problem()
        self.stop_solve()
        self.solve, self.solve_error = Solve.of_problem(problem, self.draft.solver, self.last_found), None

    def keep_proving(self, time_limit_s: float) -> None:
        """Go on from the current design for this long, in the background. Without a design, or if busy, do nothing."""
        if self.design is not None and self.design.found and self.solve is None and self.proving is None:
            self.proving, self.solve_error = Solve.of_proof(self.design, time_limit_s), None

    def collect_solve(self) -> None:
        """Make the result of a finished solve current. One that failed with nothing to show leaves the last design."""
        if self.proving is not None and not self.proving.running:
            self._collect_proof(self.proving)
        solve = self.solve
        if solve is None or solve.running:
            return
        design = solve.design()
        self.solve, self.solve_error = None, solve.status.error
        self.failed_inputs = solve.problem, solve.method
        if design is not None and (design.status != "unknown" or not design.stopped):
            self.show(design, solve.status.items, previous=self.last_found)
            if self.solve_error is not None:
                self.solve_error += " The best design found until then is kept."
        elif self.solve_error is None:
            self.solve_error = "Stopped before a first design was found."

    def _collect_proof(self, proving: Solve) -> None:
        self.proving, self.solve_error = None, proving.status.error
        self.failed_inputs = proving.problem, self.draft.solver.method
        if (design := proving.design()) is not None:
            if self.draft.solver.method == proving.method:  # or a better design would at once be out of date
                self.draft.solver.method = design.method
            self.recent = [other for other in self.recent if other is not self.design]
            self.show(design, [*self.ticks, *proving.ticks_after(self.ticks)], previous=self.previous)

    def show(self, design: Design, ticks: Sequence[Tick], previous: Design | None = None) -> None:
        """Make a design the current one, leaving the inputs as they are."""
        self.design, self.ticks, self.previous = design, thinned(ticks), previous
        if design.found and design not in self.recent:
            self.recent = [*self.recent, design][-_MOST_RECENT:]

    def can_open(self, design: Design) -> bool:
        """Whether the design is on this project's sites."""
        return design.problem.sites == self.draft.sites

    def open(self, design: Design) -> None:
        """Make a design on the same sites the current one, and set all inputs to its own."""
        self.stop_solve()
        self.draft.adopt_design(design)
        self.show(design, [])
        self.solve_error, self.click_sets = None, "pmu"

    def stop_solve(self) -> None:
        """End the solve or the proving, and keep the best so far."""
        for job in filter(None, (self.solve, self.proving)):
            job.stop()
        self.collect_solve()
