"""A solve's result: the verdict, the costs, the tables and the downloads, or else the reasons and the remedies."""

import html
from collections import Counter
from collections.abc import Sequence
from typing import Any

import streamlit as st

from rdcmccc.analysis.assumptions import backup_limit
from rdcmccc.analysis.breakdown import Breakdown, Row, break_down, cost_title
from rdcmccc.analysis.classes import class_rows
from rdcmccc.analysis.protection import protection
from rdcmccc.analysis.sections import sections_of
from rdcmccc.analysis.shortlist import shortlist_rows
from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import design_advice, design_map, parts, proving
from rdcmccc.dashboard.pages.design_advice import Advice
from rdcmccc.dashboard.pages.progress_chart import show_progress_chart
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain, without_flags
from rdcmccc.errors import InputError
from rdcmccc.files.write.colors import ring_color
from rdcmccc.maps.styles import class_color
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.plan.plan import make_plan
from rdcmccc.plan.tables import in_units, section_rows

_REASONS_BESIDE_MAP = 4
_RINGS_IN_VIEW = 8
_LEVELS = {
    "protected": "fully protected",
    "yard": "protected but for a yard",
    "exposed": "exposed",
    "unknown": "with routes of unknown course",
    "single": "with one route",
}


def show_verdict(design: Design, *, approved: bool) -> None:
    """The line above the map. With an `approved` plan, the proof is only about the designs that keep it."""
    if design.found:
        how = f"{'stopped after' if design.stopped else 'in'} {design.solve_s:.{1 if design.solve_s > 1 else 2}f} s"
        units = design.problem.units
        cost = units.cost(design.cost) if units.currency == "km" else units.headline(design.cost)
        verdict = f"{design.verdict}{', with the approved links kept' * approved}"
        text = f"**{plain(cost)}: {verdict}.** Verified. Method {plain(design.method)}, {how}."
        levels: Counter[str] = (
            Counter(own.level for own in protection(design).values()) if design.exposure else Counter()
        )
        counts = ", ".join(f"{levels[level]:,} {words}" for level, words in _LEVELS.items() if levels[level])
        short = design.eased or design.unserved
        served = f"  \n**{design.served_text}{':' if counts else '.'}** {counts}{'.' * bool(counts)}"
        (st.warning if short or levels["exposed"] or design.warnings else st.success)(
            text + served * bool(short or counts)
        )
    elif design.status == "infeasible":
        st.error(plain(design.summary().splitlines()[0]))
    else:
        st.warning(f"**No design found** by {plain(design.method)}. That does not prove that none exists.")


def show_beside_map(work: Workspace, design: Design, advice: Advice | None) -> None:
    """The figures and what to do next. Without `advice`, the result is out of date."""
    if design.found:
        breakdown = break_down(design).folded
        _show_figures(breakdown)
        _show_downloads(work, design, advice is None)
        with st.container():
            _show_warnings(work, design, advice is None)
            if advice is not None or work.proving is not None:
                proving.show(work, design)
            if len(design.asked.classes) > 1:
                st.html(_class_table(design, advice is None))
            if advice is not None:
                design_advice.show_changes(advice)
                design_advice.show_mends(advice)
        st.html(_ring_table(breakdown, advice is None))
        if design.problem.backup_center is not None:
            st.caption(plain(backup_limit(design.problem)))
    elif design.status == "infeasible":
        design_advice.show_remedies(design, advice)
        if advice is not None:
            design_advice.show_mends(advice)
        _show_reasons(design)
    else:
        st.markdown("**What to try**")
        st.markdown(plain("\n".join(design.notes)) or "Allow more time under More rules, or a larger delta.")
        if design.method != "auto":
            st.button(
                "Solve with auto", on_click=design_map.solve_with_auto, help="Auto finds a design whenever it can."
            )


def _show_warnings(work: Workspace, design: Design, out_of_date: bool) -> None:
    def tie() -> None:
        design_map.steer(lambda: work.draft.set_rule("tie_centers", True))

    for warning in design.warnings:
        st.warning(plain(warning))
    if design.warnings and design.cut_from_a_center and not out_of_date:
        st.button("Tie the centers", on_click=tie, help="Give the backup center routes of its own, and solve again.")


def show_details(work: Workspace, design: Design, advice: Advice | None) -> None:
    """The tables and the notes under the map."""
    if design.found and (design.eased or design.unserved):
        st.markdown(f"**{design.served_text}.** These do not get all that was asked:")
        rows = shortlist_rows(design, advice.mends if advice else ())
        st.html(_text_table("PMUs that get less than was asked", rows))
        parts.csv_button(lambda: rows, "not-served")
    if design.found and design.exposure is not None:
        st.markdown(plain(design.exposure.text))
    if design.found:
        tables = {"Sections": lambda: section_rows(make_plan(design)), "PMUs": break_down(design).folded.pmu_rows}
        tables |= {"Classes": lambda: class_rows(design)} if len(design.asked.classes) > 1 else {}
        *tabs, progress = st.tabs([*tables, "Progress"], key="details", on_change="rerun")
        for tab, make_rows in zip(tabs, tables.values(), strict=True):
            if tab.open:
                with tab:
                    parts.table(_without_empty_columns(make_rows()))
        if progress.open:
            with progress:
                show_progress_chart(work.ticks, design.problem.units)
    elif design.status == "infeasible":
        parts.table([{"PMU at fault": pmu, "Reason": reason} for pmu, reason in _reasons(design)])
    if design.status != "unknown":
        for note in design.notes:
            st.caption(plain(note))


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    filled = {title for row in rows for title, cell in row.items() if cell not in ("", None)}
    return [{title: cell for title, cell in row.items() if title in filled} for row in rows]


def _show_figures(breakdown: Breakdown) -> None:
    design, worst = breakdown.design, breakdown.worst
    problem, units = design.problem, design.problem.units
    bound = "This method gives no lower bound; auto and exact do."
    if design.lower_bound is not None:
        bound = f"No design can cost less than {units.cost(design.lower_bound)}."
    look: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off", "width": "content"}
    with st.container(horizontal=True, gap="medium", key="figures"):
        if units.currency == "km":
            below = f"{units.length(breakdown.existing_km)} existing" if breakdown.existing_km else ""
            below = below or wording.count_text(len(sections_of(design)), "section")
            st.metric("Fibre to build", plain(units.cost(design.cost)), below, help=plain(bound), **look)
        else:
            new_km = sum(link.fibre_km for link in design.links if link.kind != "existing")
            hint = plain(f"{units.cost(design.cost)}, without the equipment of the Plan page. {bound}")
            st.metric(
                "Cost of links",
                plain(units.headline(design.cost)),
                f"{units.length(new_km)} of new fibre",
                help=hint,
                **look,
            )
        if worst is not None:
            length, in_ms = units.length(worst.delay_km), f"{worst.delay_ms:,.2f} ms"
            first, second = (length, in_ms) if problem.delay_unit == "km" else (in_ms, length)
            hint = f"At {problem.sites[worst.pmu].label}, with the least margin: {units.delay(worst.margin)}."
            title = "Worst delay" if len({*map(problem.delta_of, problem.pmus)}) == 1 else "Tightest delay"
            st.metric(title, first, second, help=plain(hint), **look)


def _class_table(design: Design, out_of_date: bool) -> str:
    found = class_rows(design)
    titles = ["Class", "Asked", "Served", *["Eased"] * bool(design.eased)]
    rows = [{title: row[title] for title in titles} for row in found]
    total = {"Class": "All PMUs"} | {title: sum(row[title] for row in rows) for title in titles[1:]}
    return _small_table("PMUs by class", rows, [class_color(n) for n in range(len(rows))], total, out_of_date)


def _ring_table(breakdown: Breakdown, out_of_date: bool) -> str:
    problem = breakdown.design.problem
    first = "Ring" if any(ring.kind != "branch" for ring in breakdown.rings) else "Branch"
    titles = ["PMUs", cost_title(problem)]
    if problem.units.currency != "km":
        titles.insert(1, "New (km)" if breakdown.existing_km else "Length (km)")
    elif breakdown.existing_km:
        titles.insert(1, "Existing (km)")

    def summed(name: str, rows: Sequence[Row]) -> Row:
        return {first: name} | {title: sum(row[title] for row in rows) for title in titles}

    found = list(zip(breakdown.rings, breakdown.ring_rows(), strict=True))
    lines = [(summed(ring.name, [row]), ring_color(ring.number)) for ring, row in found if ring.kind != "spur"]
    if spurs := [row for ring, row in found if ring.kind == "spur"]:
        lines.append((summed(wording.count_text(len(spurs), "spur"), spurs), ring_color(0, "spur")))
    total = summed(f"Total of {len(found):,}" if len(lines) > _RINGS_IN_VIEW else "Total", [row for _, row in found])
    *rows, total = in_units([*(row for row, _ in lines), total], problem.units)
    return _small_table(
        "Cost by ring", rows, [color * design_map.shows_rings() for _, color in lines], total, out_of_date
    )


def _small_table(label: str, rows: Sequence[Row], colors: Sequence[str], total: Row, out_of_date: bool) -> str:
    """A table whose rows have their colours on the map, and whose total stays in view."""
    name, *titles = total
    places = {title: wording.column_decimals(title, [total[title]]) for title in titles}
    places |= {title: 1 for title in titles[:-1] if places[title]}

    def line(row: Row, color: str = "") -> str:
        swatch = f'<i style="background:{color}"></i>' if color and not out_of_date else ""
        cells = "".join(f"<td>{row[title]:,.{places[title]}f}</td>" for title in titles)
        return f'<tr><th scope="row">{swatch}{html.escape(row[name])}</th>{cells}</tr>'

    head = "".join(f"<th>{html.escape(title)}</th>" for title in total)
    return (
        f'<div class="rings{" out-of-date" if out_of_date else ""}" tabindex="0"><table aria-label="{label}"><thead>'
        f"<tr>{head}</tr></thead><tbody>{''.join(map(line, rows, colors))}</tbody>"
        f"<tfoot>{line(total)}</tfoot></table></div>"
    )


def _text_table(label: str, rows: Sequence[Row]) -> str:
    """A table whose cells are sentences, which Streamlit's own would cut off."""
    head = "".join(f"<th>{html.escape(title)}</th>" for title in rows[0])
    cells = (("" if cell is None else html.escape(without_flags(cell)) for cell in row.values()) for row in rows)
    body = "".join(f"<tr><td>{'</td><td>'.join(own)}</td></tr>" for own in cells)
    table = f'<table aria-label="{label}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="rings sentences" tabindex="0">{table}</div>'


def _show_downloads(work: Workspace, design: Design, out_of_date: bool) -> None:
    try:
        plan = work.plan(design)
    except InputError as error:
        st.error(plain(f"{error} Until that is corrected, the downloads hold the design with the default plan."))
        shell.link_to("plan", "Correct it on the Plan page")
        plan = None
    parts.design_downloads(plan or make_plan(design), out_of_date=out_of_date)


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
