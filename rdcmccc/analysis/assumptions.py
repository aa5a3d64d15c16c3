"""All that a design takes as given, in words, for whoever must check or defend it."""

from collections.abc import Iterator

from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.problem import Problem


def assumptions(design: Design) -> dict[str, str]:
    """The rules, the link options and the geometry, each as a title and a text."""
    problem = design.problem
    if problem.link_options.matrices is not None:
        return dict([*_rules(problem), ("Links", "costs and delays as given in matrices; positions are for drawing")])
    return dict([*_rules(problem), *_links(problem.link_options), *_geometry(problem)])


def _rules(problem: Problem) -> Iterator[tuple[str, str]]:
    yield "Control center", problem.sites[problem.control_center].label
    yield "PMUs", f"{len(problem.pmus):,} of {wording.count_text(len(problem.sites), 'site')}"
    held = "each route" if problem.bound == "path" else "a PMU's two routes together"
    yield "Delta", f"{problem.delta:,.10g} {problem.delay_unit} for {held} ({problem.bound} bound)"
    routes = wording.count_text(problem.faults + 1, "route")
    shared = "link" if problem.disjoint == "links" else "link or site"
    yield (
        "Faults survived",
        f"R = {problem.faults}: {routes} for each PMU" + (f", sharing no {shared}" if problem.faults else ""),
    )
    yield "Relays", "any site" if problem.relays == "all" else "only sites with a PMU"


def _links(options: LinkOptions) -> Iterator[tuple[str, str]]:
    if options.corridors is None:
        yield "Links", "straight, between any two sites"
    else:
        corridors = wording.count_text(len(options.corridors), "corridor")
        yield "Links", f"along {corridors}, or straight new builds" if options.new_builds else f"only along {corridors}"
    if options.existing:
        yield "Existing fibre", f"{wording.count_text(len(options.existing), 'link')}, free to use"
    if options.no_go:
        yield "No-go areas", f"{len(options.no_go):,}, which no straight new link may touch"
    if options.max_span_km is not None:
        yield "Longest span", f"{options.max_span_km:,.10g} km"
    yield "Cost", "the length of new fibre, in km" if options.cost_unit == "km" else _prices(options)
    yield "Detour factor", f"{options.detour:g} times the straight line, where a link has no length of its own"


def _prices(options: LinkOptions) -> str:
    def price(amount: float) -> str:
        return f"{amount:,.10g} {options.currency}".strip()

    parts = [f"{price(options.price_per_km)} per km", f"{price(options.price_per_link)} per link"]
    if options.new_build_price_per_km is not None:
        parts.append(f"{price(options.new_build_price_per_km)} per km of new build")
    if any(corridor.cost is not None for corridor in options.corridors or ()):
        parts.append("a corridor's own cost where it has one")
    return "; ".join(parts)


def _geometry(problem: Problem) -> Iterator[tuple[str, str]]:
    options = problem.link_options
    counted = "" if problem.delay_unit == "ms" else "; shown, but only the length is held to delta"
    yield "Delay", f"{options.us_per_km:g} µs per km and {options.hop_ms:g} ms per hop{counted}"
    yield "Lengths", "in the plane" if problem.sites.planar else "geodesic, on the WGS84 ellipsoid"
    yield "Projection", str(problem.plane)
