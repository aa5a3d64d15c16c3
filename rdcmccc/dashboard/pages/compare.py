"""Why this design? Two designs on one map with their figures side by side, and all methods on one problem."""

from dataclasses import dataclass, field
from itertools import count

import streamlit as st

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.analysis.changes import what_changed
from rdcmccc.analysis.compare import Comparison, Trial, compare_methods, trial_rows
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_design
from rdcmccc.maps import overlays
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem


@dataclass
class Compare:
    """The designs on offer: those `kept` by name, the latest ones of this project, and those of the methods' trial."""

    kept: dict[str, Design] = field(default_factory=dict)
    name: str = ""
    first: Design | None = None
    second: Design | None = None
    time_limit_s: float = 5.0
    task: AnalysisJob[Problem, tuple[Trial, ...]] | None = None
    lone: bool = True  # there was no second design to choose
    awaited: bool = False  # the trial's best and worst are put on the map once, when it ends

    @property
    def trials(self) -> tuple[Trial, ...]:
        return () if self.task is None else self.task.status.result or ()

    def offered(self) -> dict[str, Design]:
        offers = dict(self.kept)
        tried = [trial.design for trial in self.trials if trial.design is not None and trial.design.found]
        for design in (*session.recent_designs(), *tried):
            if not any(design is other for other in offers.values()):
                offers[_free_name(_describe(design), offers)] = design
        return offers

    def keep(self, design: Design, name: str = "") -> None:
        self.kept = {other: kept for other, kept in self.kept.items() if kept is not design}
        self.kept[_free_name((name or self.name).strip() or _describe(design), self.kept)] = design
        self.name = ""

    def add_file(self, upload: Upload) -> None:
        design = read_design(upload.open())
        if not design.found:
            raise InputError(f"{upload.name} holds no links to compare: its problem is {design.status}.")
        self.keep(design, upload.name)
        self.first, self.second, self.lone = self.second, design, False

    def start_trial(self) -> None:
        try:
            problem = session.current_problem()
        except InputError as error:
            widgets.complain("compare", InputError(f"First finish the problem on the Design page. {error}"))
            return
        seed = session.workspace().draft.solver.seed
        self.task, self.awaited = (
            AnalysisJob(problem, compare_methods, problem, time_limit=self.time_limit_s, seed=seed),
            True,
        )


def show() -> None:
    shell.heading("Compare", "Why this design, and not another?")
    page = session.saved("compare", Compare)
    running = page.task is not None and page.task.running
    with st.container():
        _show_sources(page, running)
        widgets.show_complaint("compare")
        parts.follow(page.task, key="methods")
    offers = page.offered()
    _settle_choice(page, list(offers.values()), running)
    if page.first is None or page.second is None:
        st.info("There is no design yet. Solve some on the Design page, or press **Compare all methods**.")
        return
    left, right = st.columns([11, 10])
    with right:
        for column, side, label in zip(st.columns(2), ("first", "second"), ("Design A", "Design B"), strict=True):
            with column:
                _choose(page, side, label, offers)
        changes = what_changed(page.first, page.second)
        comparison = changes.comparison
        if page.first is page.second:
            st.info("A and B are the same design. Solve another, or press **Compare all methods**.")
        parts.table(_side_by_side(comparison), most_height=460)
        with st.container(horizontal=True):
            parts.open_button(page.first, "Use A", key="open_first")
            parts.open_button(page.second, "Use B", key="open_second")
        for note in changes.notes:
            st.caption(plain(note))
    with left:
        view = overlays.used_view(page.first, page.second)
        show_map(
            page.second.problem.sites, overlays.comparison_layers(comparison), key="compare_map", view=view, height=560
        )
    if page.trials and not running:
        _show_trials(page)


def _show_sources(page: Compare, running: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "Solve the current problem with each method in turn."
        st.button("Compare all methods", type="primary", on_click=page.start_trial, disabled=running, help=hint)
        parts.amount_input("Seconds a method", page, "time_limit_s", "The time limit of each method.", width=160)
        st.space("stretch")
        hint = (
            "Your latest designs are on offer anyway. One that you keep is saved with the project until you remove it."
        )
        st.text_input(
            "Name to keep it by",
            max_chars=80,
            placeholder="Optional",
            help=hint,
            width=220,
            **widgets.bound(page, "name"),
        )
        design = session.current_design()
        hint = "Keep the Design page's result, to compare it with later ones."
        st.button("Keep the current design", on_click=page.keep, args=(design,), disabled=design is None, help=hint)
        with st.popover("Add or remove", help="Add a design from its file, or remove one that you kept."):
            hint = "A GeoJSON design file, from the Design page or the command line."
            widgets.upload_box("Design file", key="compare_file", hint=hint, on_upload=page.add_file)
            st.multiselect(
                "Kept designs",
                page.kept,
                help="Take a design off this list to remove it.",
                placeholder="None",
                **widgets.showing("compare_kept", tuple(page.kept), lambda names: _keep_only(page, names)),
            )


def _keep_only(page: Compare, names: list[str]) -> None:
    page.kept = {name: design for name, design in page.kept.items() if name in names}


def _settle_choice(page: Compare, designs: list[Design], running: bool) -> None:
    """Keep the user's choice. Where there is none, or A is B for want of another design, take the latest two."""
    if page.awaited and not running:
        page.awaited = False
        found = [trial.design for trial in page.trials if trial.design is not None and trial.design.found]
        if found:
            page.first, page.second = found[0], min(reversed(found), key=lambda design: design.cost)
    if not any(page.second is design for design in designs) or (page.lone and len(designs) > 1):
        page.first, page.second = None, designs[-1] if designs else None
    if not any(page.first is design for design in designs):
        page.first = next((design for design in reversed(designs) if design is not page.second), page.second)
    page.lone = len(designs) < 2


def _choose(page: Compare, side: str, label: str, offers: dict[str, Design]) -> None:
    chosen = next(name for name, design in offers.items() if design is getattr(page, side))
    binding = widgets.showing(f"compare_{side}", chosen, lambda name: setattr(page, side, offers[name]))
    st.selectbox(label, offers, help="The map shows what B adds to A, and what it removes.", **binding)


def _describe(design: Design) -> str:
    problem = design.problem
    rules = f"δ {wording.given_text(problem.delta, problem.delay_unit)}, R = {problem.faults}"
    if problem.backup_center is not None:
        rules += ", backup center"
    if chosen := len(problem.require) + len(problem.forbid):
        rules += f", {wording.count_text(chosen, 'choice')}"
    return f"{design.method}, {parts.cost_text(design)}, {rules}"


def _free_name(name: str, taken: dict[str, Design]) -> str:
    return next(free for number in count(1) if (free := name if number == 1 else f"{name} ({number})") not in taken)


def _side_by_side(comparison: Comparison) -> list[Row]:
    first, second = _figures(comparison.first, comparison.removed), _figures(comparison.second, comparison.added)
    a, b = comparison.first, comparison.second
    if a.problem.link_options.cost_unit == b.problem.link_options.cost_unit and a.cost:
        second["Cost"] += f" ({b.cost / a.cost - 1:+.1%})"
    rows = [{"Figure": title, "A": first[title], "B": second[title]} for title in first]
    return [row for row in rows if row["A"] or row["B"]]


def _figures(design: Design, own: tuple[Link, ...]) -> dict[str, str]:
    problem, worst = design.problem, break_down(design).worst
    gap = design.verdict if design.lower_bound is not None or design.status == "optimal" else "no lower bound"
    exposure, choices = design.exposure, {"required": problem.require, "forbidden": problem.forbid}
    return {
        "Cost": parts.cost_text(design),
        "Worst delay": "" if worst is None else wording.delay_text(worst.delay_km, worst.delay_ms),
        "Gap": gap,
        "Links": f"{len(design.links):,}, {design.length_km:,.1f} km",
        "Links only in this one": f"{len(own):,}, {sum(link.length_km for link in own):,.1f} km",
        "Delta": f"{wording.given_text(problem.delta, problem.delay_unit)}, {problem.bound} bound",
        "Serves": f"{wording.count_text(len(problem.pmus), 'PMU')}, R = {problem.faults}",
        "Fully protected": "" if exposure is None else wording.count_text(len(exposure.protected), "PMU"),
        "Backup center": "" if problem.backup_center is None else problem.sites[problem.backup_center].label,
        "Links chosen": ", ".join(f"{len(pairs):,} {word}" for word, pairs in choices.items() if pairs),
        "Method": f"{design.method}, {design.solve_s:.2f} s",
    }


def _show_trials(page: Compare) -> None:
    assert page.task is not None
    st.markdown("**All methods**" + (", until you stopped" if page.task.status.stopped else ""))
    design = next((trial.design for trial in page.trials if trial.design is not None), None)
    if design is not None and set(session.workspace().draft.changes_since(design)) - {"the method"}:
        st.warning("**Out of date:** the inputs have changed since these methods were compared.")
    parts.table(trial_rows(page.trials))
    for trial in page.trials:
        if trial.design is None or not trial.design.found:
            reason = trial.refusal if trial.design is None else " ".join(trial.design.summary().splitlines()[:3])
            st.caption(f"**{trial.method}:** {plain(reason)}")
    parts.csv_button(lambda: trial_rows(page.trials), "methods")
