"""The layers that show an analysis: a failure drill, shared trenches, and two designs at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rdcmccc.analysis.breakdown import RouteDelay, route_delay
from rdcmccc.analysis.sections import join_sections, section_of
from rdcmccc.files.write.colors import ring_color
from rdcmccc.maps import network, sections, styles
from rdcmccc.maps.layers import Layer, line_layer, link_layer, point_layer, site_layer
from rdcmccc.maps.styles import Style
from rdcmccc.maps.view import View
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Sites

if TYPE_CHECKING:
    from rdcmccc.analysis.compare import Comparison
    from rdcmccc.analysis.drill import Drill, Outcome, State
    from rdcmccc.analysis.trenches import SharedTrench

_STATES: dict[State, tuple[str, Style]] = {  # shape and size differ as well, for readers who cannot tell the colours
    "switched": ("On another planned route", Style(styles.ACCENT, 6)),
    "rerouted": ("Rerouted in time", Style(styles.GREEN, 7.5)),
    "late": ("Late", Style(styles.AMBER, 10, "halo")),
    "lost": ("Lost", Style(styles.ALERT, 8.5)),
}
_RELAY = Style(styles.GREY, 3, minor=True)  # along corridors, bolder ones would hide the routes
_MOST_TRENCH_BADGES = 50


def drill_layers(drill: Drill, pmu: str | None = None) -> list[Layer]:
    """The design in grey, with what has failed, each PMU by its state, and the routes of one `pmu`."""
    design, sites = drill.design, drill.design.points
    outcomes = {outcome.pmu: outcome for outcome in drill.outcomes}
    failed = join_sections(design, drill.links)
    return [
        *network.exposure_layers(design),
        *sections.faint_layers(design, clickable=True),
        *_sites(design),
        *(_route_layers(design, outcomes[pmu]) if pmu in outcomes else []),
        sections.section_layer(design, failed, styles.FAILED, "Failed link", clickable=True, note="Failed"),
        *(
            site_layer(
                (sites[site] for site in drill.pmus(state)),
                style,
                label,
                tooltip=lambda site: f"{site.label}\n{_outcome_text(design, outcomes[site.id])}",
            )
            for state, (label, style) in _STATES.items()
        ),
        site_layer((sites[site] for site in drill.sites), Style(styles.ALERT, 10, "cross"), "Failed site"),
    ]


def _route_layers(design: Design, outcome: Outcome) -> list[Layer]:
    sites = design.points
    routes = sorted((route_delay(design, route) for route in design.routes[outcome.pmu]), key=lambda r: r.delay_km)
    drawn = [(f"Route {n}", route, Style(ring_color(n), 5)) for n, route in enumerate(routes, 1)]
    if outcome.rerouted is not None and outcome.state != "untouched" and outcome.rerouted not in routes:
        drawn.append(("Rerouted", outcome.rerouted, Style(styles.VIOLET, 3)))
    return [
        *(
            link_layer(sites, design.links_on(r.sites), style, f"{name}: {_delay_text(design, r)}")
            for name, r, style in drawn
        ),
        site_layer([sites[outcome.pmu]], Style(styles.INK, 13, "halo"), "Chosen PMU", tooltip=None, clickable=False),
    ]


def _delay_text(design: Design, route: RouteDelay) -> str:
    return f"{design.problem.units.length(route.delay_km)}, {route.delay_ms:,.2f} ms"


def _outcome_text(design: Design, outcome: Outcome) -> str:
    route, problem = outcome.planned or outcome.rerouted, design.problem
    text = _STATES[outcome.state][0] + ("" if route is None else f": {_delay_text(design, route)}")
    if problem.backup_center is None or not outcome.heard_by:
        return text
    return f"{text}\nHeard by {' and '.join(problem.sites[center].label for center in outcome.heard_by)}"


def trench_layers(design: Design, trenches: Sequence[SharedTrench], *, numbered: bool = True) -> list[Layer]:
    """A mark at each shared trench, to lie on top of a design. The numbers are those of `trench_rows`."""
    section = section_of(design)
    texts = [
        f"Shared trench {number}, on the routes of {wording.count_text(len(trench.pmus), 'PMU')}\n"
        + "\n".join(dict.fromkeys(section[link.ends].name for link in trench.links))
        for number, trench in enumerate(trenches, 1)
    ]
    stretches = [(path, text) for trench, text in zip(trenches, texts, strict=True) for path in trench.paths]
    places = [trench.position for trench in trenches]
    badges = [(place, str(number)) for number, place in enumerate(places[:_MOST_TRENCH_BADGES], 1) if numbered]
    return [
        line_layer((stretch for stretch in stretches if len(stretch[0]) > 1), Style(styles.ALERT, 7, opacity=0.7)),
        point_layer(zip(places, texts, strict=True), Style(styles.ALERT, 12, "halo"), "Shared trench"),
        point_layer(badges, Style(styles.ALERT, 8, "badge")),
    ]


def comparison_layers(comparison: Comparison) -> list[Layer]:
    """The links of both designs, over the sites in their roles in the second."""
    first, second = comparison.first, comparison.second

    def along(design: Design, links: Iterable[Link], style: Style, label: str) -> Layer:
        return sections.section_layer(design, join_sections(design, list(links)), style, label, note=label)

    return [
        along(second, comparison.common, Style(styles.GREY, 3), "In both"),
        along(first, comparison.removed, Style(styles.ORANGE, 3.5, dash="dots"), "Removed: only in A"),
        along(second, comparison.added, Style(styles.ACCENT, 4), "Added: only in B"),
        *_sites(second),
    ]


def _sites(design: Design) -> list[Layer]:
    """Only the sites that the design uses."""
    sites = design.problem.sites
    used = Sites((site for site in sites if design.role(site.id) != "unused"), planar=sites.planar)
    layers = network.role_layers(design, used)
    return [replace(layer, style=_RELAY) if layer.label == "Relay" else layer for layer in layers]


def used_view(*designs: Design) -> View:
    """The view that holds all that these designs use."""
    used = [
        site
        for design in designs
        for site in design.points
        if design.role(site.id) != "unused" or site.id in design.unserved
    ]
    return View.around(used, designs[0].problem.sites.planar)
