"""The work on one project: its inputs, its designs and its running solve. Nothing here knows of Streamlit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from rdcmccc.dashboard.state import adopting, steering
from rdcmccc.dashboard.state.choices import Earlier, Years, by_ends, ends_of
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.history import History
from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.plan_draft import PlanDraft
from rdcmccc.dashboard.state.solving import Solve, Tick, thinned
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.sites import Site
from rdcmccc.model.verify import verify
from rdcmccc.plan.plan import Plan, make_plan

_MOST_RECENT = 8


@dataclass(frozen=True)
class Refusal:
    """What was `typed` in place of `value`, and why it was not taken."""

    typed: str
    value: str
    reason: str


@dataclass(frozen=True)
class SavedYears:
    """The year of each link of a design that was opened. They stand while the design and its budget do."""

    yearly_budget: tuple[float, ...]
    links: Years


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
    years: SavedYears | None = None
    solve_error: str | None = unsaved()
    failed_inputs: object = unsaved()  # the error is shown until the inputs differ from these
    click_sets: str = unsaved(str)  # what a click on the Design page's map does

    history: History = field(init=False, repr=False, compare=False)
    refused: dict[str, Refusal] = unsaved(dict)  # by the key of the box that it stands in
    news: list[str] = unsaved(list)  # what was done that the user might not notice, to be said once
    _memo: Memo = unsaved(Memo)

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
        answer = next((design for design in designs if not changes_since(self.draft, design)), None)
        if answer is not None and (answer is not self.design or self.solve is not None):
            ticks = self.ticks if answer is self.design else ()
            self.stop_solve()
            self.show(answer, ticks)
            self.solve_error = None

    def set_center(self, site: Site | None) -> None:
        """Choose the control center, or none. Clicks then set what is needed next."""
        self.draft.set_center(site)
        self.click_sets = "control_center" if site is None else "pmu"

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
        self.solve = Solve.of_problem(problem, self.draft.solver, self.last_found, self._approved)
        self.solve_error = None

    @property
    def _approved(self) -> Design | None:
        return None if self.draft.approved is None else self.draft.approved.design

    def keep_proving(self, time_limit_s: float) -> None:
        """Go on from the current design for this long, in the background. Without a design, or if busy, do nothing."""
        if self.design is not None and self.design.found and self.solve is None and self.proving is None:
            self.proving, self.solve_error = Solve.of_proof(self.design, time_limit_s, self._approved), None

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
            self.years = None  # the needs may have changed, even where the links have not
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
        if self.design is None or design.links != self.design.links:
            self.years = None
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
            adopting.adopt_sites(self.draft, design.problem.sites)
            self.news.append(f"The study area is now that of this design, with {len(self.draft.sites):,} sites.")
        length_unit = self.draft.rules.length_unit
        adopting.adopt_design(self.draft, design)
        self.draft.rules.length_unit = length_unit
        self.show(design, [])
        self.solve_error, self.click_sets = None, "pmu"

    def open_plan(self, plan: Plan) -> None:
        """Start a new project on a design with its plan's options and years."""
        self.open(plan.design)
        options = plan.options
        self.draft.plan = PlanDraft.of(options)
        if years := options.approved_years:  # the approved links are among those that the design requires
            links, required = plan.design.links, ends_of(plan.design.problem.require)
            approved = set(years) | {link.ends for link in links if link.kind == "existing"} & required
            numbers = tuple(at for at, link in enumerate(links) if link.ends in approved)
            self.draft.approved = Earlier("An earlier plan", plan.design, numbers, _listed(years))
            steering.lift_pairs(self.draft, [(links[at].start, links[at].end) for at in numbers])
        if plan.saved_years:
            self.years = SavedYears(tuple(options.yearly_budget), _listed(plan.saved_years))
        self.history = History(self.draft)

    def plan(self, design: Design | None = None) -> Plan | None:
        """The plan of the current design, or of this one. Raises InputError if the options do not fit it."""
        if (design := design or self.design) is None:
            return None
        options, saved, years = self.draft.plan_options(design.problem.sites), self.years, None
        if design is self.design and saved is not None and saved.yearly_budget == options.yearly_budget:
            years = by_ends(saved.links)
        inputs = (design, design.problem.length_unit, options)
        name = "plan" if design is self.design else "another plan"
        return self._memo(name, inputs, lambda: make_plan(design, options, years=years))

    def approve(self, plan: Plan, through_year: int | None = None, title: str = "") -> None:
        """Have later solves keep this plan's links, or those of its first years, and build them no later."""
        design = self.design
        answered = design is not None and design.links == plan.design.links and not changes_since(self.draft, design)
        self.draft.approved = _earlier(plan, through_year, title)
        if design is None or not answered:
            return
        with suppress(InputError):  # the design holds all that is now required, so it needs no new solve
            same = replace(design, problem=replace(design.problem, require=self.draft.problem().require))
            if not verify(same):
                self.show(same, self.ticks, self.previous)
                if plan.stages is not None:
                    self.years = SavedYears(tuple(plan.options.yearly_budget), _listed(plan.stages.year_of))

    def mark_built(self, plan: Plan, through_year: int | None = None, title: str = "") -> None:
        """Take this plan's links, or those of its first years, as fibre in the ground."""
        network, earlier = self.draft.network, _earlier(plan, through_year, title)
        others = (other for other in network.built if other.design.links != plan.design.links)
        network.built = (*others, replace(earlier, years=()))

    def stop_solve(self) -> None:
        """End the solve or the proving, and keep the best so far."""
        for job in filter(None, (self.solve, self.proving)):
            job.stop()
        self.collect_solve()


def _listed(years: Mapping[frozenset[str], int]) -> Years:
    return tuple((min(ends), max(ends), year) for ends, year in years.items())


def _earlier(plan: Plan, through_year: int | None, title: str) -> Earlier:
    design = plan.design
    if not design.found:
        raise InputError("That result has no links to build on.")
    title = title or f"The design of {design.problem.units.headline(design.cost)}"
    years = {} if plan.stages is None else plan.stages.year_of
    if through_year is None or not years:
        return Earlier(title, design, None, _listed(years))
    numbers = tuple(at for at, link in enumerate(design.links) if years[link.ends] <= through_year)
    return Earlier(f"{title}, through year {through_year}", design, numbers, _listed(years))
