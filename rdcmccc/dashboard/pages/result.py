"""A solve's result: the verdict, the costs, the tables and the downloads, or else the reasons and the remedies."""

import html
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.analysis.assumptions import backup_limit
from rdcmccc.analysis.breakdown import Breakdown, break_down, cost_title
from rdcmccc.dashboard import downloads, widgets
from rdcmccc.dashboard.pages import design_advice, design_map, proving
from rdcmccc.dashboard.pages.design_advice import Advice
from rdcmccc.dashboard.pages.progress_chart import show_progress_chart
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.files.export import FORMATS, export_bytes
from rdcmccc.files.write.colors import ring_color
from rdcmccc.model import wording
from rdcmccc.model.design import Design

_SHORT_LABELS = {"geojson": "GeoJSON", "xlsx": "Excel", "csv": "CSV", "kml": "KML"}
_SAVES = " It is also the save file, which opens here again."
_REASONS_BESIDE_MAP = 4
_RINGS_IN_VIEW = 8


def show_verdict(design: Design) -> None:
    """The line above the map."""
    problem = design.problem
    if design.found:
        cost = wording.cost_text(design.cost, problem.link_options.cost_unit)
        how = f"{'stopped after' if design.stopped else 'in'} {design.solve_s:.{1 if design.solve_s > 1 else 2}f} s"
        text = f"**{plain(cost)}: {design.verdict}.** Verified. Method {plain(design.method)}, {how}."
        exposed = _exposed_km(design)
        (st.warning if exposed else st.success)("  \n".join(filter(None, (text, _protection(design, exposed)))))
    elif design.status == "infeasible":
        st.error(plain(design.summary().splitlines()[0]))
    else:
        st.warning(f"**No design found** by {plain(design.method)}. That does not prove that none exists.")


def _exposed_km(design: Design) -> list[float]:
    exposure = design.exposure if design.problem.faults else None
    return [] if exposure is None else [km for km in exposure.km.values() if km]


def _protection(design: Design, exposed: list[float]) -> str:
    """The gist of `Exposure.text`, in one line."""
    if design.exposure is None or not design.problem.faults:
        return ""
    count = len(design.problem.pmus)
    text = f"**{count - len(exposed):,} of {wording.count_text(count, 'PMU')} fully protected.**"
    if len(exposed) > 1:
        mean, most = wording.length_text(sum(exposed) / len(exposed)), wording.length_text(max(exposed))
        return f"{text} For {len(exposed):,}, one cut takes all routes over {mean} on average, and {most} at most."
    return f"{text} For 1, one cut takes all routes over {wording.length_text(exposed[0])}." if exposed else text


def show_beside_map(work: Workspace, design: Design, advice: Advice | None) -> None:
    """The figures and what to do next. Without `advice`, the result is out of date."""
    if design.found:
        breakdown = break_down(design)
        _show_figures(breakdown)
        _show_downloads(design, work.draft.title, advice is None)
        with st.container():
            if advice is not None or work.proving is not None:
                proving.show(work, design)
            if advice is not None:
                design_advice.show_changes(advice)
                design_advice.show_mends(design, advice)
        st.html(_ring_table(breakdown, advice is None))
        if design.problem.backup_center is not None:
            st.caption(backup_limit(design.problem))
    elif design.status == "infeasible":
        design_advice.show_remedies(design, advice)
        if advice is not None:
            design_advice.show_mends(design, advice)
        _show_reasons(design)
    else:
        st.markdown("**What to try**")
        st.markdown(plain("\n".join(design.notes)) or "Allow more time under More rules, or a larger delta.")
        if design.method != "auto":
            st.button("Solve with auto", on_click=_solve_with_auto, help="Auto finds a design whenever it can.")


def show_details(work: Workspace, design: Design) -> None:
    """The tables and the notes under the map."""
    if design.found and design.exposure is not None:
        st.markdown(plain(design.exposure.text))
    if design.found:
        names = ["Links", "PMUs", "Progress"]
        links, pmus, progress = st.tabs(names, key="details", on_change="rerun")
        if links.open:
            with links:
                widgets.table(_without_empty_columns(break_down(design).link_rows()))
        if pmus.open:
            with pmus:
                widgets.table(_without_empty_columns(break_down(design).pmu_rows()))
        if progress.open:
            with progress:
                show_progress_chart(work.ticks, design.problem.link_options.cost_unit)
    elif design.status == "infeasible":
        widgets.table([{"PMU at fault": pmu, "Reason": reason} for pmu, reason in _reasons(design)])
    if design.status != "unknown":
        for note in design.notes:
            st.caption(plain(note))


def _without_empty_columns(rows: list[dict[str, object]]) -> list[dict[str, object]]:
    filled = {title for row in rows for title, cell in row.items() if cell != ""}
    return [{title: cell for title, cell in row.items() if title in filled} for row in rows]


def _show_figures(breakdown: Breakdown) -> None:
    design, worst = breakdown.design, breakdown.worst
    problem = design.problem
    unit = problem.link_options.cost_unit
    left, right = st.columns(2)
    bound = "This method gives no lower bound; auto and exact do."
    if design.lower_bound is not None:
        bound = f"No design can cost less than {wording.cost_text(design.lower_bound, unit)}."
    fibre = wording.count_text(len(design.links), "link")
    if unit != "km":
        fibre = f"{breakdown.new_km:,.1f} km of new fibre"
    elif breakdown.existing_km:
        fibre = f"{breakdown.existing_km:,.1f} km existing"
    look: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off"}
    cost = plain(wording.cost_text(design.cost, unit))
    left.metric("Fibre to build" if unit == "km" else "Cost", cost, fibre, help=plain(bound), **look)
    if worst is not None:
        in_km, in_ms = f"{worst.delay_km:,.1f} km", f"{worst.delay_ms:,.2f} ms"
        first, second = (in_km, in_ms) if problem.delay_unit == "km" else (in_ms, in_km)
        hint = f"At {problem.sites[worst.pmu].label}, {worst.margin:,.3f} {problem.delay_unit} within delta."
        right.metric("Worst delay", first, second, help=plain(hint), **look)


def _ring_table(breakdown: Breakdown, out_of_date: bool) -> str:
    problem = breakdown.design.problem
    cost, in_km = cost_title(problem), problem.link_options.cost_unit == "km"
    decimals = {"PMUs": 0, "Links": 0}
    if problem.link_options.existing:
        decimals = {"PMUs": 0, **({} if in_km else {"New (km)": 1}), "Existing (km)": 1}
    elif not in_km:
        decimals["Length (km)"] = 1
    decimals[cost] = 3 if in_km else 0 if breakdown.cost >= 10_000 else 2

    def line(row: dict[str, object], color: str = "") -> str:
        swatch = f'<i style="background:{color}"></i>' if color and not out_of_date else ""
        cells = "".join(f"<td>{row[title]:,.{places}f}</td>" for title, places in decimals.items())
        return f'<tr><th scope="row">{swatch}{row["Ring"]}</th>{cells}</tr>'

    head = "".join(f"<th>{html.escape(title)}</th>" for title in ("Ring" if problem.faults else "Branch", *decimals))
    total, rows = breakdown.total_row(), list(zip(breakdown.rings, breakdown.ring_rows(), strict=True))
    spurs = [row for ring, row in rows if ring.kind == "spur"]
    lines = [line(row, ring_color(ring.number)) for ring, row in rows if ring.kind != "spur"]
    if spurs:
        sums = {title: sum(row[title] for row in spurs) for title in decimals}
        lines.append(line({"Ring": wording.count_text(len(spurs), "spur"), **sums}, ring_color(0, "spur")))
    if len(lines) > _RINGS_IN_VIEW:
        total["Ring"] = f"Total of {len(rows):,}"
    body = "".join(lines)
    return (
        f'<div class="rings{" out-of-date" if out_of_date else ""}" tabindex="0"><table aria-label="Cost by ring">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody><tfoot>{line(total)}</tfoot></table></div>"
    )


def _show_downloads(design: Design, title: str, out_of_date: bool) -> None:
    which = "the earlier design, with its own inputs," if out_of_date else "this design"
    with st.container(horizontal=True, gap="xsmall"):
        for name, format in FORMATS.items():
            if name != "kml" or not design.problem.sites.planar:
                st.download_button(
                    _SHORT_LABELS.get(name, format.label),
                    partial(export_bytes, design, name),
                    file_name=downloads.file_name(title, "design", format.suffix),
                    mime=format.mime,
                    on_click="ignore",
                    icon=":material/download:" if name == "geojson" else None,
                    help=f"Download {which} as {format.label}.{_SAVES if name == 'geojson' else ''}",
                )


def _reasons(design: Design) -> list[tuple[str, str]]:
    problem = design.problem
    worst_first = sorted(design.shortfalls, key=lambda shortfall: -(shortfall.least_delta or float("inf")))
    return [(problem.sites[shortfall.pmu].label, shortfall.reason(problem)) for shortfall in worst_first]


def _show_reasons(design: Design) -> None:
    reasons = _reasons(design)
    st.markdown("**Why**, circled in red on the map")
    st.markdown("\n".join(f"- {plain(f'{pmu} {reason}.')}" for pmu, reason in reasons[:_REASONS_BESIDE_MAP]))
    if len(reasons) > _REASONS_BESIDE_MAP:
        st.caption(f"All {len(reasons):,} are in the table below.")


def _solve_with_auto() -> None:
    session.workspace().draft.solver.method = "auto"
    design_map.solve()
