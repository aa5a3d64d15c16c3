"""The layers that show sites, a problem and a design."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from rdcmccc.analysis.breakdown import Ring, break_down, link_name
from rdcmccc.files.write.colors import ring_color
from rdcmccc.maps import styles
from rdcmccc.maps.ground import choice_layers, ground_layers, ways_between
from rdcmccc.maps.layers import Layer, line_layer, link_layer, middle, point_layer, site_layer
from rdcmccc.maps.styles import Style
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Site, Sites

_MOST_IN_LEGEND = 10
_MOST_BADGES = 60
_CROWDED = 400  # sites, past which markers shrink
_CROWDED_PMUS = 100


def site_layers(
    sites: Sites,
    control_center: str | None = None,
    pmus: Collection[str] = (),
    relays: Collection[str] = (),
    *,
    backup_center: str | None = None,
) -> list[Layer]:
    """Every site by its role. Each can be clicked."""
    roles: dict[str | None, str] = {
        **dict.fromkeys(relays, "Relay"),
        **dict.fromkeys(pmus, "PMU"),
        backup_center: "Backup center",
        control_center: "Control center",
    }
    members: dict[str, list[Site]] = defaultdict(list)
    for site in sites:
        members[roles.get(site.id, "Site")].append(site)

    def role_layer(role: str, style: Style) -> Layer:
        return site_layer(members[role], style, role, tooltip=lambda site: f"{site.label}\n{role}")

    return [
        site_layer(members["Site"], _shrunk(styles.SITE, len(sites) / _CROWDED), "Site"),
        role_layer("Relay", styles.RELAY),
        role_layer("PMU", _shrunk(styles.PMU, len(sites) / _CROWDED / 4 + len(pmus) / _CROWDED_PMUS)),
        role_layer("Backup center", styles.BACKUP_CENTER),
        role_layer("Control center", styles.CONTROL_CENTER),
    ]


def _shrunk(style: Style, crowding: float) -> Style:
    """Smaller markers, down to half, once the `crowding` is above 1."""
    return style if crowding <= 1 else replace(style, size=style.size * max(0.5, (2 * crowding) ** -0.25))


def faint_layers(design: Design, label: str = "Link", *, clickable: bool = False) -> list[Layer]:
    """A design's links in grey, as a backdrop."""
    along = partial(link_layer, design.points, clickable=clickable)
    return _by_kind(along, design.links, styles.FAINT_LINK, label, partial(_link_text, design, None))


def ring_layers(design: Design, *, clickable: bool = False) -> list[Layer]:
    """Each ring in its colour and with its number. Spurs share one colour and have none. Existing fibre is dotted."""
    along = partial(link_layer, design.points, clickable=clickable)
    width, layers = 3.5 if len(design.problem.sites) < _CROWDED else 2.5, []
    parts = break_down(design).rings
    rings = [ring for ring in parts if ring.kind != "spur"]
    unnamed = {ring.number for ring in rings[_MOST_IN_LEGEND // 2 :]} if len(rings) > _MOST_IN_LEGEND else set()
    for ring in parts:
        color, label = ring_color(ring.number, ring.kind), "Spur" if ring.kind == "spur" else ring.name
        if ring.number in unnamed:
            label = f"and {len(unnamed):,} more"
        layers += _by_kind(along, ring.links, Style(color, width), label, partial(_link_text, design, ring))
        if ring.kind != "spur" and 1 < len(rings) <= _MOST_BADGES:
            place = middle(design.points, max(ring.links, key=lambda link: link.length_km))  # where it hides no site
            layers.append(point_layer([(place, str(ring.number))], Style(color, 8, "badge")))
    return layers


def exposure_layers(design: Design) -> list[Layer]:
    """The stretches where one cut takes all the routes of some PMU, to lie beneath the links. With R = 0, none."""
    if not design.found or not design.problem.faults or design.exposure is None:
        return []
    sites = design.problem.sites
    stretches = (
        (
            stretch.path,
            f"Exposed for {wording.length_text(stretch.length_km)}: one cut here takes all the routes of\n"
            + wording.list_text([sites[pmu].label for pmu in stretch.pmus], 3),
        )
        for stretch in design.exposure.stretches
        if len(stretch.path) > 1
    )
    return [line_layer(stretches, styles.EXPOSED, "Exposed to one cut")]


def shortfall_layers(design: Design) -> list[Layer]:
    """For an infeasible problem: the PMUs at fault, each with its reason, and what they hang on."""
    problem, sites, options = design.problem, design.problem.points, design.problem.link_options
    reasons = {shortfall.pmu: shortfall.reason(problem) for shortfall in design.shortfalls}
    cuts = {frozenset(ends): ends for shortfall in design.shortfalls for ends in shortfall.cut_links}
    cut_sites = dict.fromkeys(site for shortfall in design.shortfalls for site in shortfall.cut_sites)
    return [
        link_layer(
            sites,
            ways_between(options, cuts.values()),
            styles.CUT_LINK,
            "Link that PMUs hang on",
            tooltip=partial(link_name, sites),
        ),
        site_layer((sites[i] for i in cut_sites), styles.CUT_SITE, "Site that PMUs hang on"),
        site_layer(
            (sites[i] for i in reasons),
            styles.AT_FAULT,
            "PMU that cannot be served",
            tooltip=lambda site: f"{site.label}\n{reasons[site.id]}",
        ),
    ]


def relays_of(design: Design) -> set[str]:
    """The ids of the sites that a design passes through, and that have no PMU."""
    return {end for link in design.links for end in link.ends if design.role(end) == "relay"}


def role_layers(design: Design, sites: Sites | None = None) -> list[Layer]:
    """A design's splices, and all its problem's sites, or only these, by their roles in it."""
    problem = design.problem
    splices = (((splice.lon, splice.lat), "") for splice in design.splices)
    return [
        point_layer(splices, styles.SPLICE, "Splice"),
        *site_layers(
            sites or problem.sites,
            problem.control_center,
            problem.pmus,
            relays_of(design),
            backup_center=problem.backup_center,
        ),
    ]


def design_layers(design: Design, *, clickable: bool = False, faint: bool = False) -> list[Layer]:
    """All of a design, or of an infeasible problem. Its links may be `clickable`, and `faint` under an overlay."""
    problem = design.problem
    return [
        *ground_layers(problem.sites, problem.link_options),
        *choice_layers(problem.sites, problem.link_options, problem.require, problem.forbid),
        *exposure_layers(design),
        *(faint_layers if faint else ring_layers)(design, clickable=clickable),
        *role_layers(design),
        *shortfall_layers(design),
    ]


def _by_kind(
    along: "partial[Layer]", links: Sequence[Link], style: Style, label: str, tooltip: "partial[str]"
) -> list[Layer]:
    new = [link for link in links if link.kind != "existing"]
    existing = [link for link in links if link.kind == "existing"]
    return [
        along(new, style, label, tooltip=tooltip),
        along(existing, replace(style, dash="dots"), label, tooltip=tooltip),
    ]


def _link_text(design: Design, ring: Ring | None, link: Link) -> str:
    unit = design.problem.link_options.cost_unit
    facts = [ring.name] if ring else []
    facts.append(f"{link.length_km:,.2f} km")
    if link.kind == "existing":
        facts.append("existing fibre")
    elif unit != "km":
        facts.append(f"costs {wording.cost_text(link.cost, unit)}")
    return f"{link_name(design.points, link)}\n{', '.join(facts)}"
