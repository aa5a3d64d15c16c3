"""What if this is cut? The map on the left, and beside it the drill and the analyses of failures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from rdcmccc.analysis.availability import estimate_availability
from rdcmccc.analysis.drill import Drill, run_drill
from rdcmccc.analysis.protection import protection_rows
from rdcmccc.analysis.ranking import Ranking, rank_failures
from rdcmccc.analysis.sections import section_of, sections_of
from rdcmccc.analysis.shared_risk import exposed_stretches, risk_groups, stretch_rows
from rdcmccc.analysis.trenches import SharedTrench, find_shared_trenches, trench_rows, trench_summary
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import hazards, parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.text import plain
from rdcmccc.maps import overlays
from rdcmccc.maps.layers import Pick
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link

Item = TypeVar("Item")

TABS = ("Drill", "Worst failures", "Exposure", "Availability", "Shared trenches")
_CLICKS = {"fail": "Fails or repairs it", "show": "Shows its routes"}
_AT_ONCE = {1: "Single", 2: "Double"}


@dataclass
class Failures:
    """What has been failed, and how the failures are ranked. Links are kept by their ends, to outlive a new design."""

    tab: str = unsaved(lambda: TABS[0])
    links: tuple[tuple[str, str], ...] = ()
    sites: tuple[str, ...] = ()
    exact: bool = False  # they were ticked in a table, so no link beside them is cut as well
    pmu: str | None = unsaved()
    click: str = unsaved(lambda: "fail")
    at_once: int = 1
    with_sites: bool = False
    shared_risk: bool = True
    doubles: AnalysisJob[Any, Ranking] | None = unsaved()

    def fit(self, design: Design) -> None:
        """Forget what is no part of this design."""
        built = {link.ends: (link.start, link.end) for link in design.links}
        self.links = tuple(built[ends] for ends in map(frozenset, self.links) if ends in built)
        self.sites = tuple(site for site in self.sites if _can_fail(design, site))
        self.pmu = self.pmu if self.pmu in design.problem.pmus else None

    def on_click(self, drill: Drill, pick: Pick) -> None:
        design = drill.design
        if len(pick) > 1:
            self._toggle_section(drill, frozenset(pick[:2]))
        elif self.click == "fail" and _can_fail(design, pick[0]):
            self.sites = _toggled(self.sites, pick[0])
        elif pick[0] in design.problem.pmus:
            self.pmu = None if self.pmu == pick[0] else pick[0]
        self.tab = TABS[0]

    def _toggle_section(self, drill: Drill, ends: frozenset[str]) -> None:
        """Sections that fell to one cut are repaired together, whichever of them is clicked."""
        design, section = drill.design, section_of(drill.design)
        if ends not in section:  # the click was on an earlier design
            return
        failed, own, cut = self.failed_sections(design), set(section[ends].links), set(drill.links)
        if own.isdisjoint(cut):
            self.fail_sections(design, [*failed, section[ends].number])
            return
        groups = risk_groups(design) if self.shared_risk or self.exact else ()
        together = own.union(*(group for group in groups if not own.isdisjoint(group) and cut.issuperset(group)))
        repaired = {section[link.ends].number for link in together}
        self.links = tuple(named for named in self.links if section[frozenset(named)].number not in repaired)
        self.exact &= bool(self.links)

    def fail_only(self, links: Iterable[Link], sites: Iterable[str] = ()) -> None:
        self.links, self.sites = tuple((link.start, link.end) for link in links), tuple(sites)
        self.exact = bool(self.links)

    def fail_sections(self, design: Design, numbers: Iterable[int]) -> None:
        sections = sections_of(design)
        self.links = tuple((link.start, link.end) for number in numbers for link in sections[number - 1].links)
        self.exact = False

    def failed_sections(self, design: Design) -> list[int]:
        section = section_of(design)
        return list(dict.fromkeys(section[frozenset(ends)].number for ends in self.links))

    def repair(self) -> None:
        self.fail_only(())


def show() -> None:
    hazards.turn_if_asked("failures")
    shell.heading("Failure drill", "What if this is cut?")
    with st.container():
        design = shell.require_design()
    page = session.saved("failures", Failures)
    page.fit(design)
    links, sites = (page.links, page.sites) if page.tab in TABS[:3] else ((), ())  # the others show the design whole
    left, right = st.columns(2)
    with right:
        with st.container():
            failing: dict[str, Any] = {
                "links": links,
                "sites": sites,
                "shared_risk": page.shared_risk and not page.exact,
            }
            drill = parts.remembered(
                "Rerouting", (design, design.problem.length_unit, failing), partial(run_drill, design, **failing)
            )
        tabs = dict(zip(TABS, st.tabs(TABS, **widgets.bound(page, "tab")), strict=True))
        with tabs[page.tab]:
            shows = _show_drill, _show_ranking, _show_exposure, _show_availability, _show_trenches
            shows[TABS.index(page.tab)](page, drill)
    layers = overlays.drill_layers(drill, page.pmu)
    if page.tab == TABS[4]:
        layers += overlays.trench_layers(design, _trenches(design))
    with left:
        on_click, view = partial(page.on_click, drill), overlays.used_view(design)
        show_map(design.problem.sites, layers, key="drill_map", on_click=on_click, on_area=hazards.add_drawn, view=view)
        st.radio(
            "A click on a section fails or repairs it. A click on a site",
            _CLICKS,
            format_func=_CLICKS.__getitem__,
            horizontal=True,
            help="The lists under Drill do the same without the map. Only a PMU has routes to show.",
            **widgets.bound(page, "click"),
        )


def _show_drill(page: Failures, drill: Drill) -> None:
    design, sites = drill.design, drill.design.points
    names = {section.number: f"{section.name} (section {section.number})" for section in sections_of(design)}
    labels = {site.id: site.label for site in sites if _can_fail(design, site.id)}
    links, failed_sites = st.columns([3, 2])
    links.multiselect(
        "Failed sections",
        names,
        format_func=names.__getitem__,
        placeholder="None",
        help="Sections that are cut at the same time. Type part of a site's name to search.",
        **widgets.showing("failed_sections", page.failed_sections(design), partial(page.fail_sections, design)),
    )
    failed_sites.multiselect(
        "Failed sites",
        labels,
        format_func=labels.__getitem__,
        placeholder="None",
        help="Sites that are out, with every link that ends there. A center may be one of them.",
        **widgets.bound(page, "sites"),
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Show the routes of",
            design.problem.pmus,
            index=None,
            format_func=labels.__getitem__,
            placeholder="Choose a PMU",
            help="Draws this PMU's planned routes on the map, and its way round a failure.",
            **widgets.bound(page, "pmu"),
        )
        nothing_failed = not (page.links or page.sites)
        st.button("Repair all", on_click=page.repair, disabled=nothing_failed, help="Undo every failure.")
    if risk_groups(design) and not page.exact:
        hint = "A link that runs beside others is cut where the most PMUs are exposed, and the others with it."
        st.checkbox("Cut links that run side by side as one", help=hint, **widgets.bound(page, "shared_risk"))
    _show_verdict(drill)
    hints = {
        "State": "Lost: no route is left. Late: none within delta. Rerouted: on time, but on no planned route. "
        "Switched: a planned route survives. Down: its own site failed.",
        "Planned (km)": "The quickest planned route that survives.",
        "Rerouted (km)": "The quickest route over all that is left, unless the planned one is quicker in km or in ms.",
    }
    parts.table(drill.rows(), most_height=250, hints=hints)
    parts.csv_button(drill.rows, "drill")


def _show_verdict(drill: Drill) -> None:
    said = plain(" ".join([drill.summary(), *drill.notes]))
    if not (drill.links or drill.sites):
        st.info("Nothing has failed. Click a section or a site on the map, or choose some above.")
    elif drill.pmus("lost") or drill.pmus("late"):
        st.error(said)
    else:
        (st.warning if drill.pmus("rerouted") or drill.pmus("down") or drill.notes else st.success)(said)


def _show_ranking(page: Failures, drill: Drill) -> None:
    design = drill.design
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        hint = "Try every failure of one part, or of two at once. Links that run side by side are cut as one."
        st.radio(
            "Failures",
            _AT_ONCE,
            format_func=_AT_ONCE.__getitem__,
            horizontal=True,
            help=hint,
            **widgets.bound(page, "at_once"),
        )
        centers = " but the control center" if design.problem.backup_center is None else ", and of either center"
        hint = f"Also try the loss of each site{centers}. A PMU at a failed site is not counted."
        st.checkbox("Sites fail too", help=hint, **widgets.bound(page, "with_sites"))
    inputs = design, page.with_sites
    if page.at_once == 1:
        ranking = parts.remembered(
            "Trying every failure", inputs, partial(rank_failures, design, with_sites=page.with_sites, by_section=True)
        )
    else:
        if page.doubles is None or page.doubles.inputs != inputs:
            page.doubles = AnalysisJob(
                inputs, rank_failures, design, at_once=2, with_sites=page.with_sites, by_section=True
            )
        if parts.follow(page.doubles, key="doubles"):
            return
        ranking = page.doubles.status.result
        if ranking is None or ranking.stopped:
            st.button("Start again", on_click=setattr, args=(page, "doubles", None), help="Try every pair anew.")
    if ranking is not None:
        _show_worst(page, ranking)


def _show_worst(page: Failures, ranking: Ranking) -> None:
    (st.warning if ranking.harmful or ranking.stopped else st.success)(plain(ranking.summary()))
    if not ranking.failures:
        return
    hints = {
        "Lost": "PMUs with no route at all after rerouting.",
        "Late": "PMUs with no route within delta after rerouting.",
        "No planned route": "PMUs whose planned routes are all cut, whether or not rerouting saves them.",
    }
    options = _failing_rows(page, f"worst.{id(ranking)}", [(f.links, f.sites) for f in ranking.failures])
    rows = [{"Lost": row["Lost"], "Late": row["Late"]} | row for row in ranking.rows()]  # long names would hide these
    parts.table(rows, most_height=320, hints=hints, **options)
    with st.container(horizontal=True, vertical_alignment="center"):
        parts.csv_button(ranking.rows, "failures")
        listed = f"The worst {len(ranking.failures):,} are listed. " if len(ranking.failures) < ranking.tried else ""
        st.caption(f"{listed}Tick a row to see it on the map.")


def _failing_rows(page: Failures, key: str, rows: Sequence[tuple[Iterable[Link], Iterable[str]]]) -> dict[str, Any]:
    """The options of a table in which ticking a row fails its links and sites. A `key` belongs to one set of rows."""

    def on_select(chosen: Any) -> None:
        page.repair()
        for row in chosen.selection.rows:
            page.fail_only(*rows[row])

    return {"key": key, "on_select": widgets.when_changed(key, on_select), "selection_mode": "single-row"}


def _show_exposure(page: Failures, drill: Drill) -> None:
    design = drill.design
    if design.exposure is None:
        st.info("No link of this design is drawn, and no spur is shared. For straight links see **Shared trenches**.")
        return
    stretches = exposed_stretches(design)
    (st.warning if any(design.exposure.km.values()) else st.success)(plain(design.exposure.text))
    if stretches:
        hints = {"Cause": "The routes share one link, as on a spur, or run side by side, as on the same towers."}
        options = _failing_rows(page, f"exposed.{id(design)}", [(stretch.links, ()) for stretch in stretches])
        parts.table(stretch_rows(design, most_pmus=3), most_height=300, hints=hints, **options)
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.csv_button(partial(stretch_rows, design), "exposure")
            st.caption("On each stretch one cut takes all the routes of some PMU. Tick a row to cut it.")
    st.markdown("**Each PMU**")
    parts.table(protection_rows(design), most_height=250)
    parts.csv_button(partial(protection_rows, design), "protection")


def _show_availability(_: Failures, drill: Drill) -> None:
    assumed = parts.cut_assumptions()
    with st.container(horizontal=True):
        hint = "How often fibre is cut. The default is a rough planning value: use your own records."
        widgets.amount_input("Cuts a year per 1,000 km", assumed, "cuts_per_1000_km_year", hint, zero=True)
        hint = "The mean time from a cut until the link works again."
        widgets.amount_input("Repair time (h)", assumed, "repair_hours", hint, zero=True)
    availability = estimate_availability(
        drill.design, cuts_per_1000_km_year=assumed.cuts_per_1000_km_year, repair_hours=assumed.repair_hours
    )
    st.caption(plain(availability.assumptions))
    parts.table(availability.rows(), most_height=320)
    parts.csv_button(availability.rows, "availability")


def _show_trenches(_: Failures, drill: Drill) -> None:
    design, assumed = drill.design, parts.cut_assumptions()
    if design.problem.link_options.matrices is not None:
        st.info("This design was made from matrices, so its links have no course on the ground.")
        return
    with st.container(horizontal=True):
        hint = "Two routes of one PMU that come this close could be cut at one stroke."
        widgets.amount_input("Closer than (m)", assumed, "within_m", hint)
        hint = "Routes must meet at their PMU, a center and any point that both pass. That is not counted."
        widgets.amount_input("End zone (m)", assumed, "end_zone_m", hint, zero=True)
    trenches = _trenches(design)
    if not trenches:
        st.success("Outside the end zones, no two routes of one PMU cross, share a link or run that close.")
    else:
        st.warning(plain(trench_summary(design, trenches)))
        parts.table(trench_rows(design, trenches), most_height=280)
        parts.csv_button(partial(trench_rows, design, trenches), "shared-trenches")
    st.caption("A link follows its drawn line if the file gave one, and otherwise the straight line.")


def _trenches(design: Design) -> tuple[SharedTrench, ...]:
    if design.problem.link_options.matrices is not None:
        return ()
    distances = {"within_m": parts.cut_assumptions().within_m, "end_zone_m": parts.cut_assumptions().end_zone_m}
    return parts.remembered(
        "Looking for shared trenches", (design, distances), partial(find_shared_trenches, design, **distances)
    )


def _can_fail(design: Design, point: str) -> bool:
    return design.role(point) not in ("unused", "splice")


def _toggled(items: tuple[Item, ...], item: Item) -> tuple[Item, ...]:
    return tuple(other for other in items if other != item) if item in items else (*items, item)
