"""All that a design takes as given, in words, for whoever must check or defend it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdcmccc.analysis.names import point_names
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import LINK_OPTIONS, listed_links
from rdcmccc.model.option import Option
from rdcmccc.model.problem import RULES, Problem
from rdcmccc.model.rights_of_way import LINE_DISTANCES
from rdcmccc.model.units import Units

Lines = Iterator[tuple[str, str]]

_TOLD = {"faults", "bound", "disjoint", "relays", "share_spurs", "backup_center"}  # in lines that say more
_MOST_CHOICES = 50  # that are named; an approval or a file may bring thousands


def assumptions(design: Design) -> dict[str, str]:
    """The rules, the choices, the link options and the geometry, each as a title and a text."""
    problem, options = design.asked, design.problem.link_options
    lines = [*_rules(problem), *choices(problem)]
    if options.matrices is not None:
        return dict([*lines, ("Links", "costs and delays as given in matrices; positions are for drawing")])
    lines += [*_links(problem), *_plain_options(problem, options, LINK_OPTIONS)]
    if options.along is not None:
        lines += _plain_options(problem, options.along.distances, LINE_DISTANCES)
    return dict([*lines, *_geometry(problem)])


def choices(problem: Problem) -> Lines:
    """The backup center, and the links that must or must not be built."""
    if problem.backup_center is not None:
        rule = "each PMU has a route to each center, and none passes through either"
        if not all(map(problem.faults_of, problem.pmus)):
            rule += "; a PMU with R = 0 has its one route to the control center"
        yield "Backup center", f"{problem.sites[problem.backup_center].label}: {rule}. {backup_limit(problem)}"
    for title, pairs in (("Required links", problem.require), ("Forbidden links", problem.forbid)):
        if len(pairs) > _MOST_CHOICES:
            yield title, f"{len(pairs):,}, which the design file lists"
        elif pairs:
            yield title, ", ".join(pair_name(problem, pair) for pair in pairs)


def backup_limit(problem: Problem) -> str:
    """What a backup center does not give, in a sentence."""
    if max(map(problem.faults_of, problem.pmus)) <= 1:
        return "Once one center is lost, a PMU has no spare route planned: one more cut can take its data."
    return "Once one center is lost, a PMU may have only one planned route left, and so no spare."


def pair_name(problem: Problem, pair: tuple[str, str]) -> str:
    names = point_names(problem)
    return " – ".join(problem.sites[end].label if end in problem.sites else names[end] for end in pair)


def _rules(problem: Problem) -> Lines:
    """The needs, then each of `RULES` that those lines and `choices` do not tell already."""
    along, units = problem.link_options.along is not None, problem.units
    yield "Control center", problem.sites[problem.control_center].label
    yield "PMUs", f"{len(problem.pmus):,} of {wording.count_text(len(problem.sites), 'site')}"
    deltas, faults = (sorted({*map(value_of, problem.pmus)}) for value_of in (problem.delta_of, problem.faults_of))
    held = "each route" if problem.bound == "path" else "a PMU's two routes together"
    yield "Delta", f"{'by class,' if deltas[1:] else units.delta(deltas[0])} for {held} ({problem.bound} bound)"
    routes = f"R = {faults[0]:g}: {wording.count_text(int(faults[0]) + 1, 'route')}"
    shared = "link" if problem.disjoint == "links" else "link or site"
    places = " and ".join(["on spurs"] * problem.spurs_shared + ["in yards"] * along)
    apart = f", sharing no {shared}{places and f' except {places}'}" if faults[-1] else ""
    yield "Faults survived", f"{'by class: R + 1 routes' if faults[1:] else routes} for each PMU{apart}"
    for name, pmus in problem.classes.items() if len(problem.classes) > 1 else ():
        need = need_text(problem, pmus)
        yield f"Class {name}", wording.count_text(len(pmus), "PMU") + ("" if need == name else f": {need}")
    if problem.spurs_shared:
        yield "Spurs", f"with R = 1, a PMU's routes may share a {shared} only if its loss parts it from every center"
    patched = "; fibre is patched through the others" if along else ""
    yield "Relays", "any site" if problem.relays == "all" else f"only sites with a PMU{patched}"
    yield from _plain_options(
        problem, problem, {name: rule for name, rule in RULES.items() if name not in _TOLD and rule.topic != "display"}
    )


def need_text(problem: Problem, pmus: Sequence[str]) -> str:
    """What these PMUs need, such as "R = 2, 10 ms"."""
    needs = dict.fromkeys((problem.faults_of(pmu), problem.delta_of(pmu)) for pmu in pmus)
    return wording.list_text([f"R = {faults}, {problem.units.delta(delta)}" for faults, delta in needs], 3)


def _links(problem: Problem) -> Lines:
    options = problem.link_options
    listed = listed_links(options)
    if options.along is not None:
        stretches = len(options.along.stretches) + len(options.along.existing)
        ways = f"rights of way in {stretches:,} {'stretch' if stretches == 1 else 'stretches'}"
        ways += f", and {wording.count_text(len(options.corridors), 'listed link')}" if options.corridors else ""
    else:
        ways = "" if options.corridors is None else wording.count_text(len(options.corridors), "corridor")
    if not ways:
        yield "Links", "straight, between any two sites"
    else:
        yield "Links", f"along {ways}, or straight new builds" if options.new_builds else f"only along {ways}"
    if options.along is not None:
        yield "Splices", "no equipment: a link's end there carries no hop delay and no price per link"
    if listed["existing"]:
        yield "Existing fibre", f"{wording.count_text(len(listed['existing']), 'link')}, free to use"
    if media := sorted({link.medium for links in listed.values() for link in links} - {""}):
        yield "Other media", f"{', '.join(media)}: each link has its own price, is no fibre and runs beside nothing"
    if options.along is not None and options.along.prices:
        prices = [
            f"{price.column} {' or '.join(price.values)}: {problem.units.price_per_length(price.price_per_km)}"
            for price in options.along.prices
        ]
        yield "Prices by line", f"{'; '.join(prices)}. A right of way costs what its cheapest line does"
    if options.no_go:
        yield "No-go areas", f"{len(options.no_go):,}, which no straight new link may touch"
    own = "; a corridor's own cost where it has one" if any(c.cost is not None for c in listed["corridor"]) else ""
    yield (
        "Cost",
        f"the length of new fibre, in {problem.length_unit}"
        if options.cost_unit == "km"
        else f"by the prices below{own}",
    )


def _plain_options(problem: Problem, values: object, described: Mapping[str, Option]) -> Lines:
    """Each option in its own words, but for a switch that is off and a value that is not set."""
    for name, option in described.items():
        value = getattr(values, name)
        if value != option.default or not (value is None or value is False or value == ""):
            origin = option.origin if value == option.default else ""
            meaning = "" if option.kind == "text" else f" ({option.help.partition(';')[0]})"
            yield option.label, f"{_value_text(problem.units, option, value)}{meaning}{origin and f'. {origin}'}"


def _value_text(units: Units, option: Option, value: Any) -> str:
    """As it is stored, and for a planner who works in miles in those too."""
    if units.length_unit != "km" and value is not None:
        if option.kind == "length":
            return units.length(value)
        if option.name.endswith("price_per_km") and units.currency != "km":
            return f"{option.text(value)}, or {units.price_per_length(value)}"
    return option.text(value)


def _geometry(problem: Problem) -> Lines:
    yield "Lengths", "in the plane" if problem.sites.planar else "geodesic, on the WGS84 ellipsoid"
    yield "Projection", str(problem.plane)
