"""The first page: inputs on the left, the map in the middle, and the result beside it."""

import time
from collections.abc import Sequence

import streamlit as st

from rdcmccc.analysis.assumptions import backup_limit
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import problem_inputs, site_import
from rdcmccc.dashboard.pages import design_advice, design_map, result, today
from rdcmccc.dashboard.pages.progress_chart import show_progress_chart
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft, Unfinished
from rdcmccc.dashboard.state.solving import Solve
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem
from rdcmccc.samples import SAMPLES
from rdcmccc.solvers import prepare

_COMPILE_BEGINS_BY = time.monotonic() + 15
_REDRAW_S = 3
_MOST_CLASSES = 6
_MOST_SITES_FOLLOWED = 2_000  # past this, drawing each better design would slow the page


def show() -> None:
    """Draw the page."""
    work = session.workspace()
    with st.sidebar:
        site_import.choose_source()
        problem_inputs.show(work)
    draft, design = work.draft, work.design
    problem, obstacle = None, None
    try:
        problem = draft.problem()
    except InputError as error:
        obstacle = error
    changes = [] if design is None else changes_since(draft, design)

    # The map keeps its zoom only while it keeps its place among the elements, so each part has a container.
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint = "Find the cheapest network for the inputs on the left."
        ready = problem is not None and work.solve is None
        st.button("Solve", type="primary", on_click=design_map.solve, disabled=not ready, help=hint, width=110)
        with st.container(key="status"):
            _show_status(work, obstacle, changes)
    solve = work.solve
    followed = solve is not None and solve.problem == problem and len(draft.sites) <= _MOST_SITES_FOLLOWED
    interim = solve.design() if solve is not None and followed else None
    left, right = st.columns([2, 1])
    with right:
        with st.container():
            widgets.show_complaint(design_map.KEY)
        with st.container():
            settled = design is not None and solve is None and not changes
            advice = design_advice.advice_on(design, work.previous) if design is not None and settled else None
    with left:
        design_map.show(work, interim or design, current=interim is not None or not changes, advice=advice)
    with right:
        if solve is not None:
            _watch(solve, followed, interim)
        elif design is not None:
            with st.container(key="result"):
                result.show_beside_map(work, design, advice)
        else:
            _show_brief(draft, problem)
        if solve is None and design is not None:
            today.show(draft)
        if solve is None:
            problem_inputs.offer_relays(draft)
    if design is not None and work.solve is None:
        result.show_details(work, design, advice)
        Solve.expect()  # a link chosen on the map is solved for at once
    if problem is not None:
        st.caption(f"Projection: {plain(problem.plane)}.{'' if problem.sites.planar else ' Lengths are geodesic.'}")


def _show_status(work: Workspace, obstacle: InputError | None, changes: list[str]) -> None:
    if work.solve is not None:
        limit = "" if work.solve.time_limit_s is None else f", for up to {work.solve.time_limit_s:g} s"
        st.info(f"Solving with {work.solve.method}{limit}. Stop keeps the best design.")
    elif isinstance(obstacle, Unfinished):
        st.info(f"{'**Out of date.** ' if changes else ''}{plain(obstacle)}")
    elif obstacle is not None:
        st.error(plain(obstacle))
        if work.draft.area.error is not None:
            shell.link_to("sites", "Correct how the file is read")
    elif work.solve_error is not None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.error(plain(work.solve_error))
            if work.draft.solver.method != "auto":
                st.button("Solve with auto", on_click=design_map.solve_with_auto, help="Auto honours every rule.")
    elif changes:
        st.warning(f"{shell.out_of_date_text(changes)} Solve again to update the result.")
    elif work.design is not None:
        result.show_verdict(work.design, approved=work.draft.approved is not None)
    else:
        st.info("Which links serve every PMU at the least cost? Press **Solve**, or first change the inputs.")


def _watch(solve: Solve, followed: bool, drawn: Design | None) -> None:
    """Show the progress. If the map follows the solve, run the page again every few seconds for a better design.

    The first design is drawn at once.
    """
    due = time.perf_counter() + (0 if drawn is None else _REDRAW_S)

    def body() -> None:
        if solve.compiling:
            meanwhile = "" if drawn is None else " The map shows a first, verified design meanwhile."
            st.caption(f"The solver is being compiled, which happens once.{meanwhile}")
        show_progress_chart(solve.ticks(), solve.problem.units, live=True)
        best = solve.design() if followed and time.perf_counter() >= due else None
        if best is not None and (drawn is None or best.cost != drawn.cost):
            st.rerun()

    widgets.watch(solve, key="solve", body=body, eager=followed and drawn is None)


def _show_brief(draft: Draft, problem: Problem | None) -> None:
    st.subheader(plain(draft.title), anchor=False)
    if draft.sample is not None:
        st.write(SAMPLES[draft.sample].description)
    today.show(draft)
    if problem is not None:
        st.markdown(_task_text(problem))
        if problem.backup_center is not None:
            st.caption(plain(backup_limit(problem)))
    if draft.sample is not None:
        st.caption(plain(SAMPLES[draft.sample].credit))
    elif draft.area.error is None:
        st.markdown(site_import.summary(draft))
        site_import.show_reading(draft, most_notes=3)
        shell.link_to("sites", "Check what was read, or filter it")
    if prepare.compiling() or time.monotonic() < _COMPILE_BEGINS_BY:
        _announce_compile()


def _task_text(problem: Problem) -> str:
    def needs(pmus: Sequence[str]) -> str:
        texts = []
        for faults, delta in dict.fromkeys((problem.faults_of(pmu), problem.delta_of(pmu)) for pmu in pmus):
            routes = wording.count_text(faults + 1, "disjoint route" if faults else "route")
            within = "together within" if problem.bound == "cycle" else "each within" if faults else "within"
            texts.append(f"**{routes}**, {within} **{problem.units.delta(delta)}**")
        return wording.list_text(texts, 2)

    def named(name: str, pmus: Sequence[str]) -> str:
        """A class with no name of its own is called by its needs, which the line says anyway."""
        return f"{plain(name)}: " if problem.needs.get(pmus[0], Need()).name else ""

    classes = [*problem.classes.items()]
    lines = [
        f"- {named(name, pmus)}**{wording.count_text(len(pmus), 'PMU')}** with {needs(pmus)}"
        for name, pmus in classes[:_MOST_CLASSES]
    ] + [f"- and {len(classes) - _MOST_CLASSES:,} more classes"] * (len(classes) > _MOST_CLASSES)
    return "\n".join(
        [f"The task is to find the cheapest network that joins these to {plain(_centers_text(problem))}:", *lines]
    )


def _centers_text(problem: Problem) -> str:
    control, *backup = (problem.sites[center].label for center in problem.centers)
    if backup:
        return f"both centers, {control} and {backup[0]}"
    return f"the control center, {control}"


@st.fragment(run_every=2)
def _announce_compile() -> None:
    """The compile may begin only after the page is drawn, so this looks again by itself."""
    if prepare.compiling():
        st.caption(
            ":material/hourglass_top: The solver is being compiled in the background. That happens once, and takes "
            "up to a minute. You can go on meanwhile: a solve shows a first design, and improves it afterwards."
        )
