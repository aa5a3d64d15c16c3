"""The layers that show a plan: what is there today, the years, the equipment and the hazards."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rdcmccc.analysis.sections import join_sections
from rdcmccc.maps import network, sections, styles
from rdcmccc.maps.layers import Layer, area_layer, point_layer, site_layer
from rdcmccc.maps.styles import Style
from rdcmccc.model.problem import Problem
from rdcmccc.plan.audit import Audit
from rdcmccc.plan.hazards import Hazard
from rdcmccc.plan.plan import Plan

_COMPLETE = Style(styles.GREEN, 5.5, names="pmu")  # size and shape differ too, for readers who cannot tell the colours
_CONNECTED = Style(styles.ACCENT, 4.5, names="pmu")
_WAITING = Style(styles.INK, 4, "halo", names="pmu")
_TODAY = {
    "unreached": ("PMU not reached today", _WAITING),
    "late": ("PMU reached too late", Style(styles.AMBER, 4.5, names="pmu")),
    "connected": ("PMU connected", _CONNECTED),
    "met": ("PMU with all that it needs", _COMPLETE),
}


def today_layers(problem: Problem, audit: Audit, beneath: Sequence[Layer]) -> list[Layer]:
    """The layers `beneath`, with the existing fibre in bold and each PMU by what that gives it."""

    def facts(pmu: str) -> str:
        delay = audit.pmus[pmu].delay
        return "" if delay is None else f": {problem.units.delay(delay)}"

    states = [
        site_layer(
            (problem.sites[pmu] for pmu, today in audit.pmus.items() if today.state == state),
            style,
            label,
            tooltip=lambda site: f"{site.label}\n{_TODAY[audit.pmus[site.id].state][0]}{facts(site.id)}",
        )
        for state, (label, style) in _TODAY.items()
    ]
    bold = styles.EXISTING_BOLD
    kept = (layer for layer in beneath if layer.style.names != "pmu")
    return [*(replace(layer, style=bold) if layer.label == "Existing fibre" else layer for layer in kept), *states]


def year_layers(plan: Plan, through: int) -> list[Layer]:
    """The network at the end of a year, and what each PMU has by then."""
    assert plan.stages is not None
    design, year = plan.design, plan.stages.years[through]
    complete, connected = set(year.complete), set(year.connected)
    return [
        *sections.year_layers(design, plan.stages.year_of, through=through),
        _sites(plan, (p for p in design.problem.pmus if p not in connected | complete), _WAITING, "PMU still waiting"),
        _sites(plan, (p for p in year.connected if p not in complete), _CONNECTED, "PMU connected"),
        _sites(plan, year.complete, _COMPLETE, "PMU complete"),
        *_rest(plan),
    ]


def equipment_layers(plan: Plan) -> list[Layer]:
    """Where equipment, regenerators and huts stand, and which sites are only patched through."""
    design, equipment = plan.design, plan.equipment
    pmus = set(design.problem.pmus)
    forks = (((design.points[fork].lon, design.points[fork].lat), plan.names[fork]) for fork in equipment.forks)
    return [
        point_layer(forks, styles.SPLICE, "Fork"),
        _sites(plan, equipment.patched, styles.RELAY, "Patched through"),
        _sites(plan, (site for site in equipment.sites if site not in pmus), styles.EQUIPMENT, "Equipment"),
        _sites(plan, design.problem.pmus, replace(styles.PMU, size=4.5), "PMU, with equipment"),
        point_layer(
            {r.position: f"Regenerator at {plan.names[r.site]}" for r in equipment.regenerators if not r.hut}.items(),
            styles.REGENERATOR,
            "Regenerator in a building",
        ),
        point_layer(((place, "Hut for regenerators") for place in equipment.huts), styles.HUT, "Regenerator in a hut"),
        *_rest(plan),
    ]


def hazard_layers(plan: Plan, hazards: Sequence[Hazard], chosen: Hazard | None) -> list[Layer]:
    """The design in grey under all the areas, with what the `chosen` one takes out. A click picks an area's name."""
    design = plan.design
    layers = [
        *(
            area_layer(
                each.areas, styles.CHOSEN_HAZARD if each is chosen else styles.HAZARD, "Hazard area", name=each.name
            )
            for each in hazards
        ),
        *sections.faint_layers(design),
        site_layer(
            (design.points[pmu] for pmu in design.problem.pmus), replace(styles.PMU, size=4), "PMU", clickable=False
        ),
    ]
    if chosen is not None:
        layers += [
            sections.section_layer(design, join_sections(design, chosen.links), styles.FAILED, "Failed", note="Failed"),
            _sites(plan, chosen.inside, Style(styles.AMBER, 6, names="pmu"), "Cut off, inside the area"),
            _sites(plan, chosen.outside, Style(styles.ALERT, 8, names="pmu"), "Cut off, outside the area"),
        ]
    return [*layers, *_rest(plan)]


def _sites(plan: Plan, ids: Iterable[str], style: Style, label: str) -> Layer:
    sites = map(plan.design.points.__getitem__, ids)
    return site_layer(sites, style, label, tooltip=lambda site: f"{site.label}\n{label}", clickable=False)


def _rest(plan: Plan) -> list[Layer]:
    return [*network.center_layers(plan.design.problem), *network.shortlist_layers(plan.design)]
