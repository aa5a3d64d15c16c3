"""How far is the paper's sweep from the optimum? The paper's study, on the current sites."""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs
import streamlit as st

from rdcmccc.analysis.study import run
from rdcmccc.analysis.study.results import Study
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed_lists import parse_deltas_km, parse_shares
from rdcmccc.files.write.colors import ring_color
from rdcmccc.model import wording
from rdcmccc.model.sites import Sites

_FEW_SITES = 60  # with fewer, the paper's shares for Tucson suit better than those for Phoenix
_BOUNDS = {"path": "Each route", "cycle": "Both together"}


@dataclass(frozen=True)
class StudyInputs:
    """The arguments of `run_study`."""

    sites: Sites
    control_center: str | None
    shares: tuple[float, ...]
    deltas_km: tuple[float, ...]
    draws: int
    seed: int
    time_limit: float
    bound: str
    relays: str


@dataclass
class StudySettings:
    shares: str | None = None  # None follows the number of sites
    deltas: str = ", ".join(f"{delta:g}" for delta in run.PAPER_DELTAS_KM)
    draws: int = run.PAPER_DRAWS
    seed: int = 1
    time_limit_s: float = run.CASE_TIME_LIMIT_S
    bound: str = "path"
    relays: bool = False
    resume: bool = True
    task: AnalysisJob[StudyInputs, Study] | None = None

    def shares_text(self, draft: Draft) -> str:
        shares = run.PAPER_TUCSON_SHARES if len(draft.sites) < _FEW_SITES else run.PAPER_SHARES
        return ", ".join(f"{100 * share:g}" for share in shares) if self.shares is None else self.shares

    def inputs(self, draft: Draft) -> StudyInputs:
        """What the study would now be given. Raises InputError."""
        shares = tuple(sorted(set(parse_shares(self.shares_text(draft)))))
        deltas_km = tuple(sorted(set(parse_deltas_km(self.deltas))))
        rest = self.draws, self.seed, self.time_limit_s, self.bound, "all" if self.relays else "none"
        return StudyInputs(draft.sites, draft.center, shares, deltas_km, *rest)

    def start(self, draft: Draft) -> None:
        if widgets.refused():
            return  # the box says why, and the last value must not be used in its place
        try:
            inputs = self.inputs(draft)
        except InputError:
            return  # a setting changed along with the click, and the page is about to say what is wrong with it
        self.task = AnalysisJob(
            inputs, run.run_study, checkpoint=_checkpoint() if self.resume else None, **vars(inputs)
        )


def _checkpoint() -> Path | None:
    """One file for all of this browser's studies, so that they outlive the server. It holds no positions."""
    if (home := session.projects().home) is None:
        return None
    path = home / "study.jsonl"
    try:
        for folder in (home.parent, home):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            with suppress(OSError):  # releases 1 and 2 kept one for all browsers, and its cases still count
                shutil.copyfile(platformdirs.user_state_path("rdcmccc") / path.name, path)
        path.touch()
    except OSError:
        return None  # the page says that nothing can be saved
    return path


def show() -> None:
    shell.heading("The paper's study", "How far is the paper's sweep from the optimum?")
    draft = session.workspace().draft
    if draft.center is None or draft.area.error is not None:
        shell.require_problem()
    page = session.saved("study", StudySettings)
    with st.sidebar:
        _show_settings(page, draft)
    task, inputs = page.task, None
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        button = st.container(width="content")
        try:
            inputs = page.inputs(draft)
        except InputError as error:
            st.error(plain(error))
        else:
            _show_status(task, inputs, draft)
        busy, hint = task is not None and task.running, "You can stop it, or go to another page meanwhile."
        button.button(
            "Run the study", type="primary", on_click=page.start, args=(draft,), disabled=busy or not inputs, help=hint
        )
    if task is not None and not parts.follow(task, key="study", body=lambda: _show_study(task.status.result)):
        _show_study(task.status.result, final=True)


def _show_settings(page: StudySettings, draft: Draft) -> None:
    binding = widgets.showing("study_shares", page.shares_text(draft), lambda text: setattr(page, "shares", text))
    st.text_input("PMU shares (%)", help="Percentages of the sites that get a PMU, with commas between.", **binding)
    st.text_input("Deltas (km)", help="The delay bounds to try, with commas between.", **widgets.bound(page, "deltas"))
    draws, seed = st.columns(2)
    draws.number_input("Draws", 1, 1000, help="Random choices of PMUs for each share.", **widgets.bound(page, "draws"))
    seed.number_input("Seed", 0, 2**31, help="The same seed gives the same draws.", **widgets.bound(page, "seed"))
    widgets.amount_input("Seconds a case", page, "time_limit_s", "A case that is not proven in this time is marked.")
    hint = "The paper's ILP holds each route to delta; its sweep holds a PMU's two routes together to it."
    st.radio(
        "Delta holds",
        _BOUNDS,
        format_func=_BOUNDS.__getitem__,
        horizontal=True,
        help=hint,
        **widgets.bound(page, "bound"),
    )
    st.checkbox("Allow relays", help="Let routes pass through sites without a PMU.", **widgets.bound(page, "relays"))
    hint = "Finished cases are kept with this browser's projects, so that a study goes on where it was interrupted."
    st.checkbox("Resume finished cases", help=hint, disabled=not session.saving(), **widgets.bound(page, "resume"))
    st.caption(
        "As in the paper: R = 1, straight links, one center, no required or forbidden link, and cost is length. "
        "Only the sites and the control center are those of the Design page."
    )


def _show_status(task: AnalysisJob[StudyInputs, Study] | None, inputs: StudyInputs, draft: Draft) -> None:
    study: Study | None = None if task is None else task.status.result
    if task is not None and task.inputs != inputs:
        st.warning("**Out of date:** the sites or the settings have changed since this study was started.")
    elif task is None or task.running or study is None:
        cases = wording.count_text(len(inputs.shares) * len(inputs.deltas_km) * inputs.draws, "case")
        st.info(f"{cases} on the {len(draft.sites):,} sites of {plain(draft.title)}: the sweep against the optimum.")
    else:
        proven = all(case.status == "optimal" for case in study.cases) and not study.stopped
        more = ["Run it again to go on."] if study.stopped else []
        (st.success if proven else st.warning)(" ".join([study.summary(), *study.notes, *more]))


def _show_study(study: Study | None, *, final: bool = False) -> None:
    if study is None or not study.cases:
        return
    rows = study.rows()
    if points := [_point(row) for row in rows if row["Ratio"] is not None]:
        st.vega_lite_chart(points, _chart(study))
    hints = {"Draws": "The draws that have a design.", "Proof": "An unproven optimum is the best design found."}
    plain_numbers = {title: st.column_config.NumberColumn(format="%g") for title in ("Share (%)", "Delta (km)")}
    parts.table(rows, most_height=248, hints=hints, column_config=plain_numbers)
    if final:
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.csv_button(study.rows, "study")
            parts.csv_button(study.case_rows, "study-cases", "Every case")
            st.caption("Means over the draws, and SD their sample deviation. A hollow point is not wholly proven.")


def _point(row: dict[str, Any]) -> dict[str, Any]:
    deviation = row["Ratio SD"] or 0.0
    return {
        "share": f"{row['Share (%)']:g}%",
        "delta": f"{row['Delta (km)']:g} km",
        "ratio": row["Ratio"],
        "low": row["Ratio"] - deviation,
        "high": row["Ratio"] + deviation,
        "proof": row["Proof"],
    }


def _chart(study: Study) -> dict[str, Any]:
    shares, deltas = [f"{100 * share:g}%" for share in study.shares], [f"{delta:g} km" for delta in study.deltas_km]
    y = {
        "type": "quantitative",
        "title": "Sweep over optimum, ± SD",
        "scale": {"zero": False},
        "axis": {"format": ".2f"},
    }
    colors = {"domain": deltas, "range": [ring_color(number) for number in range(1, len(deltas) + 1)]}
    tooltip = [{"field": "share"}, {"field": "delta"}, {"field": "ratio", "format": ".3f"}, {"field": "proof"}]
    at_ratio = {"y": y | {"field": "ratio"}, "tooltip": tooltip}
    return {
        "height": 270,
        "description": "The ratio of the sweep to the optimum, by PMU share and delta",
        "encoding": {
            "x": {
                "field": "share",
                "title": "PMU share",
                "scale": {"domain": shares, "paddingInner": 0.5},
                "axis": {"labelAngle": 0},
            },
            "xOffset": {"field": "delta", "scale": {"domain": deltas}},
            "color": {"field": "delta", "title": "Delta", "scale": colors},
        },
        "layer": [
            {"mark": "rule", "encoding": {"y": y | {"field": "low"}, "y2": {"field": "high"}}},
            {"mark": {"type": "point", "size": 90, "opacity": 1}, "encoding": at_ratio},
            {
                "transform": [{"filter": {"field": "proof", "equal": "proven"}}],
                "mark": {"type": "circle", "size": 90, "opacity": 1},
                "encoding": at_ratio,
            },
        ],
    }
