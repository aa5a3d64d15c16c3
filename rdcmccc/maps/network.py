"""The layers that show sites, a problem and a design."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.protection import protection
from rdcmccc.analysis.sections import sections_of
from rdcmccc.maps import styles
from rdcmccc.maps.ground import choice_layers, ground_layers, way_name, ways_between
from rdcmccc.maps.layers import Layer, line_layer, link_layer, point_layer, site_layer
from rdcmccc.maps.sections import ring_layers
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site, Sites

_MANY_SITES = 400  # with more, those that a design does not use appear only on a closer look
_CENTERS = {"Backup center": styles.BACKUP_CENTER, "Control center": styles.CONTROL_CENTER}


def site_layers(
    sites: Sites,
    control_center: str | None = None,
    pmus: Collection[str] = (),
    relays: Collection[str] = (),
    *,
    backup_center: str | None = None,
    classes: Mapping[str, Collection[str]] | None = None,
    notes: Mapping[str, str] | None = None,
) -> list[Layer]:
    """Every site by its role, and the PMUs by their `classes` if there are several. `notes` add to the tooltips."""
    pmu = styles.PMU
    looks = {"Site": styles.SITE, "Relay": styles.RELAY, "PMU": pmu}
    roles: dict[str | None, str] = {**dict.fromkeys(relays, "Relay"), **dict.fromkeys(pmus, "PMU")}
    if classes is not None and len(classes) > 1:
        for rank, (name, own) in reversed([*enumerate(classes.items())]):
            looks[f"PMU: {name}"] = replace(
                pmu, color=styles.class_color(rank), size=pmu.size * max(0.8, 1.3 - rank / 4)
            )
            roles |= {site: f"PMU: {name}" for site in own if roles.get(site) == "PMU"}
    roles |= {backup_center: "Backup center", control_center: "Control center"}
    members: dict[str, list[Site]] = defaultdict(list)
    for site in sites:
        members[roles.get(site.id, "Site")].append(site)

    def tooltip(site: Site) -> str:
        return "\n".join(filter(None, (site.label, roles.get(site.id), notes.get(site.id) if notes else None)))

    return [site_layer(members[role], style, role, tooltip=tooltip) for role, style in (looks | _CENTERS).items()]


def center_layers(problem: Problem) -> list[Layer]:
    """The centers alone."""
    centers = Sites([problem.sites[center] for center in problem.centers], planar=problem.sites.planar)
    return site_layers(centers, problem.control_center, backup_center=problem.backup_center)


def exposure_layers(design: Design) -> list[Layer]:
    """The stretches where one cut takes all the routes of a PMU that has several, to lie beneath the links."""
    if design.exposure is None:
        return []
    problem = design.problem
    stretches = (
        (
            stretch.path,
            f"Exposed for {problem.units.length(stretch.length_km)}: one cut here takes all the routes of\n"
            + wording.list_text([problem.sites[pmu].label for pmu in stretch.pmus], 3),
        )
        for stretch in design.exposure.stretches
        if len(stretch.path) > 1
    )
    return [line_layer(stretches, styles.EXPOSED, "Exposed to one cut")]


def shortlist_layers(design: Design) -> list[Layer]:
    """A mark on each PMU that was left out, and on each that has fewer routes than were asked for."""
    problem = design.problem
    return [
        site_layer(
            (problem.sites[pmu] for pmu in design.eased),
            styles.EASED,
            "PMU with fewer routes than asked",
            tooltip=None,
            clickable=False,
            named=False,
        ),
        site_layer(
            (problem.sites[pmu] for pmu in design.unserved),
            styles.UNSERVED,
            "PMU not served",
            tooltip=lambda site: f"{site.label}\nNot served: it {design.unserved[site.id]}",
        ),
    ]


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
            tooltip=partial(way_name, problem.sites),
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


def role_layers(design: Design, sites: Sites | None = None, *, by_class: bool = False) -> list[Layer]:
    """A design's forks, and all its problem's sites, or only these, by their roles in it."""
    problem, names = design.problem, point_names(design)
    ends = {end for section in sections_of(design) for end in (section.start, section.end)}
    forks = (((splice.lon, splice.lat), names[splice.id]) for splice in design.splices if splice.id in ends)
    notes = (
        {pmu: own.text[:1].upper() + own.text[1:] for pmu, own in protection(design).items()} if design.found else {}
    )
    for pmu, asked in design.eased.items():
        notes[pmu] = f"{notes.get(pmu, '')}\n{problem.faults_of(pmu) + 1} of the {asked + 1} routes asked for".strip()
    if len(design.asked.classes) > 1 and not by_class:
        notes |= {
            pmu: f"{name}\n{notes.get(pmu, '')}".strip() for name, own in design.asked.classes.items() for pmu in own
        }
    plain, *roles = site_layers(
        sites or problem.sites,
        problem.control_center,
        problem.pmus,
        relays_of(design),
        backup_center=problem.backup_center,
        classes=design.asked.classes if by_class else None,
        notes=notes,
    )
    plain = replace(plain, style=replace(plain.style, minor=design.found and len(plain.features) > _MANY_SITES))
    return [point_layer(forks, styles.SPLICE, "Fork"), plain, *roles, *shortlist_layers(design)]


def design_layers(design: Design, *, clickable: bool = False) -> list[Layer]:
    """All of a design, or of an infeasible problem. Its sections may be `clickable`."""
    problem = design.problem
    return [
        *ground_layers(problem.sites, problem.link_options),
        *choice_layers(problem.sites, problem.link_options, problem.require, problem.forbid),
        *exposure_layers(design),
        *ring_layers(design, clickable=clickable),
        *role_layers(design),
        *shortfall_layers(design),
    ]
