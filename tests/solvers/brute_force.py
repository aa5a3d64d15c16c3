"""The optimum of a small planar problem, by trying everything. It reads the options itself, and drops no candidate."""

import math
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import shapely


class Cable(NamedTuple):
    a: str
    b: str
    cost: float
    delay: float
    in_yards: bool


def cables(problem):
    """Every link that may be built, and for each pair how many of its links at once."""
    along = problem.link_options.along
    points = {point.id: (point.lon, point.lat) for point in (*problem.sites, *(along.splices if along else ()))}
    required, forbidden = ({frozenset(pair) for pair in pairs} for pairs in (problem.require, problem.forbid))
    usable = usable_points(problem)
    found, most = [], {}
    for a, b in combinations(points, 2):
        pair = frozenset((a, b))
        if pair not in forbidden and (pair <= usable or pair in required):
            own, most[pair] = _between(problem, a, b, points, pair in required)
            found += own
    return found, most


def usable_points(problem):
    along = problem.link_options.along
    if along:
        return {point.id for point in (*problem.sites, *along.splices)}
    return set(problem.sites.ids) if problem.relays == "all" else _served(problem)


def _served(problem):
    return {problem.control_center, problem.backup_center, *problem.pmus} - {None}


def _sites_with_equipment(problem):
    if not problem.link_options.along or problem.relays == "all":
        return set(problem.sites.ids)
    rows = (*(problem.link_options.corridors or ()), *problem.link_options.existing)
    return _served(problem) | {end for row in rows if row.medium for end in (row.start, row.end)}


def _between(problem, a, b, points, required):
    options, along = problem.link_options, problem.link_options.along
    if options.matrices is not None:
        i, j = map(problem.sites.ids.index, (a, b))
        cost, delay = options.matrices.cost[i][j], options.matrices.delay[i][j]
        return [Cable(a, b, cost, delay, False)] if math.isfinite(cost + delay) else [], 1
    line = shapely.LineString([points[a], points[b]])
    straight_km, hops = line.length * options.detour, len({a, b} & _sites_with_equipment(problem)) / 2
    span_km = options.max_span_km or math.inf

    def cable(km, fibre, course, row=None):
        km = km if row is None or row.delay_ms is None else row.delay_ms * 1000 / options.us_per_km
        delay = km if problem.delta_ms is None else km * options.us_per_km / 1000 + hops * options.hop_ms
        cost = 0.0 if fibre is None else fibre + (0 if row and row.medium else hops * options.price_per_link)
        return Cable(a, b, cost, delay, bool(along and course and _in_yards(problem, course)))

    def listed(links, new):
        for link in links or ():
            if {link.start, link.end} == {a, b}:
                course = shapely.LineString(link.path) if link.path else None
                km = link.length_km if link.length_km is not None else course.length if course else straight_km
                if not new:
                    yield cable(km, None, course, link)
                elif km <= span_km or link.medium:
                    yield cable(km, km * options.price_per_km if link.cost is None else link.cost, course, link)

    rows = [*listed(options.existing, False), *listed(options.corridors, True)]
    found = [*rows, *listed(along and along.existing, False), *listed(along and along.stretches, True)]
    any_straight = options.new_builds or (options.corridors is None and along is None)
    wanted = (any_straight and a in problem.sites and b in problem.sites) or (required and not found)
    if (
        wanted
        and straight_km <= span_km
        and not any(line.intersects(shapely.Polygon(x.outline)) for x in options.no_go)
    ):
        found.append(cable(straight_km, straight_km * options.straight_price_per_km, line))
    return found, max(1, len(rows)) if options.parallel_links else 1


def _in_yards(problem, course):
    radius = problem.link_options.along.distances.yard_m / 1000
    yards = shapely.union_all([shapely.Point(site.lon, site.lat).buffer(radius, 256) for site in problem.sites])
    return yards.covers(course)


def candidate_graph(problem):
    """The cheapest link of each pair that routes may use, with its `cost` and `delay`."""
    graph = nx.empty_graph(sorted(usable := usable_points(problem)))
    for cable in sorted(cables(problem)[0], key=lambda cable: (cable.cost, cable.delay), reverse=True):
        if {cable.a, cable.b} <= usable:
            graph.add_edge(cable.a, cable.b, cost=cable.cost, delay=cable.delay)
    return graph


class Enumeration:
    """A set of links is a number with a bit for each."""

    def __init__(self, problem):
        self.problem, (self.cables, self.most) = problem, cables(problem)
        self.centers = {problem.control_center, problem.backup_center} - {None}
        self.graph = nx.MultiGraph()
        self.graph.add_nodes_from(usable := usable_points(problem))
        self.of_pair = defaultdict(int)
        for number, cable in enumerate(self.cables):
            self.of_pair[frozenset(cable[:2])] |= 1 << number
            if {cable.a, cable.b} <= usable:
                self.graph.add_edge(cable.a, cable.b, number)
        self.crowded = [(links, self.most[p]) for p, links in self.of_pair.items() if links.bit_count() > self.most[p]]
        default = problem.link_options.along is not None
        self.spurs = default if problem.share_spurs is None else problem.share_spurs

    def allowed(self, links):
        return all((links & own).bit_count() <= most for own, most in self.crowded)

    def cost(self, links):
        """With the cheapest link of each required pair that has none yet."""
        unmet = [own for pair in self.problem.require if not links & (own := self.of_pair[frozenset(pair)])]
        return sum(self._costs(links)) + sum(min(self._costs(own)) for own in unmet)

    def _costs(self, links):
        return [cable.cost for number, cable in enumerate(self.cables) if links >> number & 1]

    def _parts(self, pmu, centers, *, sites=(), links=()):
        left = nx.restricted_view(self.graph, sites, links)
        return centers.isdisjoint(nx.node_connected_component(left, pmu))

    def _shareable(self, pmu, faults, centers):
        links = sum(1 << number for number, cable in enumerate(self.cables) if cable.in_yards)
        sites = set(self.graph) - _sites_with_equipment(self.problem)
        if self.spurs and faults == 1:
            for a, b in nx.Graph(self.graph).edges:
                pair = frozenset((a, b))
                if self.most[pair] == 1 and self._parts(pmu, centers, links=[(a, b, key) for key in self.graph[a][b]]):
                    links |= self.of_pair[pair]
            sites |= {site for site in self.graph if site != pmu and self._parts(pmu, centers, sites=[site])}
        return links, sites

    def route_sets(self, pmu):
        """Every set of R + 1 routes that the PMU may have, as its links and the delta that it needs."""
        problem, (faults, _) = self.problem, needs(self.problem)[pmu]
        centers = self.centers if faults and pmu != problem.backup_center else {problem.control_center}
        free_links, free_sites = self._shareable(pmu, faults, centers)
        routes = [
            (
                sum(1 << number for _, _, number in path),
                {site for _, site, _ in path[:-1]} - free_sites if problem.disjoint == "sites" else set(),
                sum(self.cables[number].delay for _, _, number in path),
                center,
            )
            for center in centers
            for path in nx.all_simple_edge_paths(
                nx.restricted_view(self.graph, self.centers - {center, pmu}, ()), pmu, center
            )
        ]

        def extend(first, links, sites, delays, ends):
            if len(delays) > faults:
                if ends == centers:
                    yield links, sum(delays) if problem.bound == "cycle" else max(delays)
                return
            for at, (own_links, own_sites, delay, end) in enumerate(routes[first:], first):
                if (
                    not links & own_links & ~free_links
                    and sites.isdisjoint(own_sites)
                    and self.allowed(links | own_links)
                ):
                    yield from extend(at, links | own_links, sites | own_sites, [*delays, delay], ends | {end})

        return extend(0, 0, set(), [], set())


def needs(problem):
    """The R and the delta of each PMU, and of the backup center if it is tied."""
    found = dict.fromkeys(problem.pmus, (problem.faults, problem.delta))
    for pmu, need in problem.needs.items():
        found[pmu] = (
            problem.faults if need.faults is None else need.faults,
            need.delta_km or need.delta_ms or problem.delta,
        )
    return found | ({problem.backup_center: (max(1, problem.faults), problem.delta)} if problem.tie_centers else {})


def least_deltas(problem):
    """For each PMU and the tie, the least delta that serves it; infinite if none does."""
    everything = Enumeration(problem)
    return {pmu: min((need for _, need in everything.route_sets(pmu)), default=math.inf) for pmu in needs(problem)}


def brute_force(problem):
    """The least cost, or infinity if there is no design: every choice of routes for every PMU is tried or ruled out."""
    everything = Enumeration(problem)
    choices = [
        {links for links, delay in everything.route_sets(pmu) if delay <= delta * (1 + 1e-9)}
        for pmu, (_, delta) in needs(problem).items()
    ]
    best, seen = math.inf, set()

    def build(links):
        nonlocal best
        if links in seen:
            return
        seen.add(links)
        grown = [{links | choice for choice in own} for own in choices]
        priced = [
            sorted((everything.cost(more), more) for more in own if everything.allowed(more))
            for own in grown
            if links not in own
        ]
        if not priced:
            best = min(best, everything.cost(links))
        elif all(priced):
            for cost, more in max(priced, key=lambda own: own[0]):  # the PMU that costs most to serve next
                if cost < best:
                    build(more)

    if all(choices):
        build(0)
    return best
