"""The work on one project: its inputs, its designs and its running solve. Nothing here knows of Streamlit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.history import History
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.state.solving import Solve, Tick, thinned
from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.sites import Site

_MOST_RECENT = 8


@dataclass(frozen=True)
class Refusal:
    """What was `typed` in place of `value`, and why it was not taken."""

    typed: str
    value: str
    reason: str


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

    history: History = field(init=False, repr=False, compare=False)
    refused: dict[str, Refusal] = unsaved(dict)  # by the key of the box that it stands in
    news: list[str] = unsaved(list)  # what was done that the user might not notice, to be said once

    def __post_init__(self) -> None:
        self.click_sets = "pmu" if self.draft.center else "control_center"
        self.history = History(self.draft)

    def inputs(self) -> object:
        """What a solve would now be given; None if the draft is unfinished."""
        try:
            return self.draft.problem(), replace(self.draft.solver)
        except InputError:
            return None

    @property
    def undo_text(self) -> str:
        """What `undo` would change; empty if nothing."""
        return self.history.undo_text

    @property
    def redo_text(self) -> str:
        """What `redo` would change; empty if nothing."""
        return self.history.redo_text

    def undo(self) -> None:
        """Take back the last change of the inputs. If a recent design answers them then, it is shown again."""
        self.history.undo()
        self._show_answer()

    def redo(self) -> None:
        """Make the change again that was last undone."""
        self.history.redo()
        self._show_answer()

    def _show_answer(self) -> None:
        self.refused.clear()
        designs = [*filter(None, [self.design]), *reversed(self.recent)]
        answer = next((design for design in designs if not self.draft.changes_since(design)), None)
        if answer is not None and (answer is not self.design or self.solve is not None):
            ticks = self.ticks if answer is self.design else ()
            self.stop_solve()
            self.show(answer, ticks)
            self.solve_error = None

    def set_center(self, site: Site) -> None:
        """Choose the control center; clicks then go on to the PMUs."""
        self.draft.set_center(site)
        self.click_sets = "pmu"

    @property
    def last_found(self) -> Design | None:
        """The current design, or the one before if the current result is a bare verdict."""
        return self.design if self.design is not None and self.design.found else self.previous

    def start_solve(self) -> None:
        """Solve, from the last design if the method can. Raises InputError if an input is missing or refused."""
        if self.refused:
            self.news.append("Nothing was solved. First correct the value that was refused.")
            raise InputError(next(iter(self.refused.values())).reason)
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
        if self.solve is not None and not self.solve.running:
            self._collect(self.solve)
        if self.solve_error is not None and self.failed_inputs != self.inputs():
            self.solve_error = None
        self._follow_length_unit()

    def _follow_length_unit(self) -> None:
        unit = self.draft.rules.length_unit
        designs = [*self.recent, *filter(None, (self.design, self.previous))]
        if others := {id(design): design for design in designs if design.problem.length_unit != unit}:
            new = {key: replace(d, problem=replace(d.problem, length_unit=unit)) for key, d in others.items()}
            self.design, self.previous = (new.get(id(design), design) for design in (self.design, self.previous))
            self.recent = [new.get(id(design), design) for design in self.recent]

    def _collect(self, solve: Solve) -> None:
        design = solve.design()
        self.solve, self.solve_error = None, solve.status.error
        self.failed_inputs = solve.problem, replace(self.draft.solver, method=solve.method)
        if design is not None and (design.status != "unknown" or not design.stopped):
            self.show(design, solve.status.items, previous=self.last_found)
            if self.solve_error is not None:
                self.solve_error += " The best design found until then is kept."
        elif self.solve_error is None:
            self.solve_error = "Stopped before a first design was found."

    def _collect_proof(self, proving: Solve) -> None:
        self.proving, self.solve_error = None, proving.status.error
        self.failed_inputs = self.inputs()
        if (design := proving.design()) is not None:
            self.recent = [other for other in self.recent if other is not self.design]
            self.show(design, [*self.ticks, *proving.ticks_after(self.ticks)], previous=self.previous)

    def show(self, design: Design, ticks: Sequence[Tick], previous: Design | None = None) -> None:
        """Make a design the current one, leaving the inputs as they are."""
        self.design, self.ticks, self.previous = design, thinned(ticks), previous
        if design.found and design not in self.recent:
            self.recent = [*self.recent, design][-_MOST_RECENT:]

    def can_open(self, design: Design) -> bool:
        """Whether the design is on this project's sites, or on some of those of its file."""
        sites, area = design.problem.sites, self.draft.area
        own = [site for site in sites if site not in area.all]
        centers = design.problem.centers
        return sites == self.draft.sites or (sites.columns == area.all.columns and all(s.id in centers for s in own))

    def open(self, design: Design) -> None:
        """Make a design that `can_open` the current one, and set all inputs to its own, the study area among them."""
        self.stop_solve()
        if design.problem.sites != self.draft.sites:
            self.draft.study(design.problem.sites)
            self.news.append(f"The study area is now that of this design, with {len(self.draft.sites):,} sites.")
        self.draft.adopt_design(design)
        self.show(design, [])
        self.solve_error, self.click_sets = None, "pmu"

    def stop_solve(self) -> None:
        """End the solve or the proving, and keep the best so far."""
        for job in filter(None, (self.solve, self.proving)):
            job.stop()
        self.collect_solve()
