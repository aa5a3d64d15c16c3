"""Build on what is there: an earlier design as existing fibre or as approved links, and fibre that a table lists."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

from rdcmccc.errors import InputError
from rdcmccc.model import geometry, parallel
from rdcmccc.model.courses.course import Course, course_of, courses_of
from rdcmccc.model.courses.laying import UnfitError, lay, successor, with_options
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import RightsOfWay, km_and_miles
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text, list_text

_LENGTH_SHARE = 0.25  # by which the listed length of fibre may differ from that of the way on which it is laid
_SNAP_KM = 0.1

Ends = frozenset[str]


@dataclass(frozen=True)
class Update:
    """A problem that builds on something earlier.

    Attributes:
        problem: What to solve.
        notes: What was laid, kept and left out, in sentences for the user.
        years: For each approved link that had a year, that year, by the link's ends in `problem`.
    """

    problem: Problem
    notes: tuple[str, ...] = ()
    years: Mapping[Ends, int] = field(default_factory=dict, repr=False)


def build_on(problem: Problem, design: Design, links: Iterable[Link] | None = None) -> Update:
    """Take an earlier design as built, so that its links cost nothing.

    Links are matched by their ground, so the lines may have been edited or read in another way since.

    Args:
        problem: Today's problem. Its choices stay where they are.
        design: The earlier design. The fibre that it found in the ground exists too, whether it used that or not.
        links: The links of it that were built, if not all were.

    Returns:
        The problem with that fibre, and notes.

    Raises:
        InputError: The design has no links, or only one of the two is in degrees.
    """
    options, notes = with_design(problem.link_options, problem.sites, design, links)
    return Update(with_options(problem, options), tuple(notes))


def approve(
    problem: Problem, design: Design, links: Iterable[Link] | None = None, years: Mapping[Ends, int] | None = None
) -> Update:
    """Keep every link of an earlier design, at today's price. What existed then stays free.

    Links are matched by their ground, so the lines may have been edited or read in another way since. Where the
    problem forbids an approved link, the link is not kept, and a note says so. After the solve, `keep_routes` puts the
    PMUs back on their approved routes.

    Args:
        problem: Today's problem, with its choices.
        design: The earlier design.
        links: The links of it that are approved, if not all are.
        years: The year of each of its links that has one, by the link's `ends`.

    Returns:
        The problem in which those links are required, notes, and the years by today's ends.

    Raises:
        InputError: The design has no links, or one of them lies where today's problem has no line or no site.
    """
    update = build_on(problem, design, ())
    problem, courses = update.problem, courses_of(design, links)
    problem = cut_at(problem, list(courses.values()))
    laid = lay(courses.values(), problem, required=True)
    if laid.lost:
        raise UnfitError(
            f"These sites and lines have no place for {count_text(len(laid.lost), 'approved link')}: "
            f"{list_text([course.label for course in laid.lost])}. Bring back the lines and sites that are missing, "
            "or solve without the approval.",
            laid.lost,
        )
    forbidden = set(map(frozenset, problem.forbid))
    refused = [course for course, pairs in laid.by_course.items() if not forbidden.isdisjoint(map(frozenset, pairs))]
    kept = [pair for pair in laid.pairs if frozenset(pair) not in forbidden]
    kept_km = sum(link.length_km for link, course in courses.items() if course not in refused)
    notes = [f"Kept {problem.units.length(kept_km)} of approved links.", *update.notes]
    if refused:
        labels = list_text([course.label for course in refused])
        notes.append(f"A forbidden link is not built even if it was approved, so the plan now leaves out {labels}.")
    notes += _parallel_note(design, courses)
    carried: dict[Ends, int] = {}
    for link, course in courses.items():
        if (year := (years or {}).get(link.ends)) is not None and link.kind != "existing":
            for ends in set(map(frozenset, laid.by_course[course])) - forbidden:
                carried[ends] = min(year, carried.get(ends, year))
    return Update(replace(problem, require=[*problem.require, *kept]), tuple(notes), carried)


def _parallel_note(design: Design, courses: Mapping[Link, Course]) -> list[str]:
    """A problem can require a link between two sites, but not two of them."""
    wholes = parallel.wholes(design)
    cables = Counter(whole.ends for whole in {id(wholes[link]): wholes[link] for link in courses}.values())
    points = design.problem.points
    pairs = [" – ".join(sorted(points[end].label for end in ends)) for ends, count in cables.items() if count > 1]
    note = (
        f"Several links were approved between the same two sites: {list_text(pairs)}. One of them is kept there, and "
        "the others only if the solve needs them."
    )
    return [note] if pairs else []


def kept_years(problem: Problem, earlier: Problem, years: Mapping[Ends, int]) -> dict[Ends, int]:
    """The approved `years` of an earlier problem by today's ends, for the links that are still required."""
    required = set(map(frozenset, problem.require))
    year_of = {course_of(earlier, (min(ends), max(ends))): year for ends, year in years.items()}
    laid = lay(sorted(year_of, key=year_of.__getitem__, reverse=True), problem, required=True).by_course
    return {
        ends: year_of[course] for course, pairs in laid.items() for ends in map(frozenset, pairs) if ends in required
    }


def add_fibre(problem: Problem, fibre: Iterable[Corridor]) -> Update:
    """Add existing links. Along rights of way they are laid on the lines, and so are no second route beside them.

    Fibre with no course is laid on the shortest way between its ends, if it gives no length or one within a quarter
    of that way's. Otherwise its course stays unknown.

    Args:
        problem: The problem. Its choices stay where they are.
        fibre: Links between its sites, as `read_links` gives them.

    Returns:
        The problem with that fibre, and notes.

    Raises:
        InputError: A link ends at an unknown site.
    """
    options, notes = with_rows(problem.link_options, problem.sites, list(fibre))
    return Update(with_options(problem, options), tuple(notes))


def _check(design: Design, sites: Sites) -> None:
    if not isinstance(design, Design) or not design.links:
        raise InputError("The earlier design has no links to build on.")
    if design.problem.sites.planar != sites.planar:
        raise InputError("The earlier design and the sites are not both in degrees, or both in a plane.")


def with_design(
    options: LinkOptions, sites: Sites, design: Design, links: Iterable[Link] | None = None
) -> tuple[LinkOptions, list[str]]:
    """The options in which a design's links, or these among them, exist beside the fibre that the design found."""
    _check(design, sites)
    earlier, wholes = design.problem.link_options, parallel.wholes(design)
    chosen = {id(wholes[link]): wholes[link] for link in (design.links if links is None else links)}.values()
    known = Counter(options.existing)
    rows = [*(Counter(earlier.existing) - known).elements()]
    drawn = [*earlier.along.existing] if earlier.along else []
    for link in (link for link in chosen if link.kind != "existing"):
        on_lines = options.along is not None and link.path and not link.medium
        (drawn if on_lines else rows).append(_as_built(link, design, options.along is not None))
    notes: list[str] = []
    if options.along is None:
        rows = between_sites([*rows, *drawn], design, sites, _SNAP_KM, notes)
        return replace(options, existing=[*options.existing, *rows]) if rows else options, notes
    along = _laid(options.along, sites, [Course(way.start, way.end, way.path) for way in drawn], notes)
    rows = _at_successors(rows, design.problem.points, Sites([*sites, *along.splices], planar=sites.planar), notes)
    return replace(options, along=along, existing=[*options.existing, *rows]), notes


def with_rows(
    options: LinkOptions, sites: Sites, rows: Sequence[Corridor], keep_unlaid: bool = True
) -> tuple[LinkOptions, list[str]]:
    """The options in which these links exist. Without `keep_unlaid`, no note says that unlaid ones are used."""
    along, notes = options.along, []
    if along is None or not rows:
        return replace(options, existing=[*options.existing, *rows]), []
    ways = _shortest_ways(along, sites, [row for row in rows if not row.path and not row.medium])
    drawn = [way for row in rows if not row.medium for way in ([row] if row.path else ways.get(row, ()))]
    left = [row for row in rows if row.medium or not (row.path or row in ways)]
    if ways:
        notes.append(
            f"Laid {count_text(len(ways), 'existing link')} with no drawn course on the shortest way along the lines: "
            f"{list_text([_label(row, sites) for row in ways])}."
        )
    if keep_unlaid and (
        unknown := [_label(row, sites) for row in left if not row.medium and {row.start, row.end} <= set(sites.ids)]
    ):
        notes.append(
            f"No way along the lines fits {count_text(len(unknown), 'existing link')}: {list_text(unknown)}. Fibre "
            "whose course is unknown is used, but a PMU that relies on it is not called fully protected."
        )
    along = _laid(along, sites, [Course(way.start, way.end, way.path) for way in drawn], notes)
    return replace(options, along=along, existing=[*options.existing, *left]), notes


def corridors_of(design: Design) -> list[Corridor]:
    """All that exists once a design is built, between the points of its problem."""
    wholes = {id(whole): whole for whole in parallel.wholes(design).values()}.values()
    unused, points = defaultdict(list), design.problem.points
    for link in listed_links(design.problem.link_options)["existing"]:
        unused[link.ends].append(link)
    for lit in (link for link in wholes if link.kind == "existing"):  # of several, the length tells which it is
        if rivals := unused[lit.ends]:
            rivals.remove(min(rivals, key=lambda link: abs(_km(link, points) - lit.length_km)))
    return [*(_as_built(link, design, False) for link in wholes), *chain(*unused.values())]


def between_sites(
    links: Sequence[Corridor], design: Design, sites: Sites, snap_km: float, notes: list[str]
) -> list[Corridor]:
    """Links of a design as links between today's `sites`, for a problem that has no splices."""
    points, old = design.problem.points, design.problem.sites
    links = _joined(links, set(points.ids) - set(old.ids), points)
    whole = [link for link in links if link.start in old and link.end in old]
    if len(whole) < len(links):
        notes.append(
            f"Left out {count_text(len(links) - len(whole), 'link')} at splices where fibre forks or ends; "
            "they count only where the lines are read as rights of way."
        )
    return _at_successors(whole, old, sites, notes, snap_km)


def _as_built(link: Link, design: Design, on_the_ground: bool) -> Corridor:
    """Beside rights of way a straight link is drawn, since its course is known."""
    problem, path, delay_ms = design.problem, link.path, None
    if on_the_ground and link.kind == "straight":
        start, end = _path(link, problem.points)
        path = geometry.straight_path(start, end, problem.sites.planar)
    options = problem.link_options
    on_the_way_ms = link.delay - design.hops(link) * options.hop_ms
    if problem.delay_unit == "km":
        on_the_way_ms = options.delay_ms(link.delay, 0)
    if link.kind != "straight" and abs(on_the_way_ms - options.delay_ms(link.length_km, 0)) > 1e-9:
        delay_ms = max(0.0, round(on_the_way_ms, 12))
    return Corridor(
        link.start, link.end, link.length_km, path=path, medium=link.medium, delay_ms=delay_ms, lines=link.lines
    )


def _laid(along: RightsOfWay, sites: Sites, courses: Sequence[Course], notes: list[str]) -> RightsOfWay:
    """The rights of way with fibre on these courses. Where no line runs, the fibre is a right of way of its own."""
    if {course.path for course in courses} <= {way.path for way in along.existing}:
        return along
    from rdcmccc.model.courses.matching import Matcher
    from rdcmccc.model.courses.redrawing import redrawn

    matcher = Matcher(along, sites)
    matches = matcher.match_all(courses)
    lost = [path for match in matches for path in match.lost]
    if (km := geometry.paths_km(lost, sites.planar).sum()) >= 0.05:
        notes.append(f"{km_and_miles(km)} of the existing fibre follow none of the lines, and were added beside them.")
    return redrawn(matcher, matches, with_fibre=True)


def cut_at(problem: Problem, courses: Sequence[Course]) -> Problem:
    """The problem with a splice wherever the courses leave a stretch, so that no more than their ground is required."""
    along = problem.link_options.along
    drawn = [course for course in courses if course.kind == "along"]
    if along is None or {course.path for course in drawn} <= {way.path for way in (*along.stretches, *along.existing)}:
        return problem
    from rdcmccc.model.courses.matching import Matcher
    from rdcmccc.model.courses.redrawing import redrawn

    matcher = Matcher(along, problem.sites)
    along = redrawn(matcher, matcher.match_all(drawn), with_fibre=False)
    return with_options(problem, replace(problem.link_options, along=along))


def _shortest_ways(along: RightsOfWay, sites: Sites, rows: Sequence[Corridor]) -> dict[Corridor, list[Corridor]]:
    """The stretches on the shortest way between the ends of each row whose length fits that way."""
    import networkx as nx

    graph, ways, found = nx.Graph(), (*along.stretches, *along.existing), {}
    for way, km in zip(ways, geometry.paths_km([way.path for way in ways], sites.planar).tolist(), strict=True):
        graph.add_edge(way.start, way.end, weight=km, way=way)
    for row in rows:
        try:
            km, stops = nx.bidirectional_dijkstra(graph, row.start, row.end)
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            continue
        if row.length_km is None or abs(row.length_km - km) <= _LENGTH_SHARE * km:
            found[row] = [graph.edges[step]["way"] for step in pairwise(stops)]
    return found


def _at_successors(
    links: Sequence[Corridor], old: Sites, points: Sites, notes: list[str], snap_km: float = _SNAP_KM
) -> list[Corridor]:
    ends = {end for link in links for end in link.ends}
    now = {end: successor(points, end, (old[end].lon, old[end].lat), snap_km + 1e-6) for end in ends}
    kept, lost = [], []
    for link in links:
        start, end = now[link.start], now[link.end]
        if start and end and start != end:
            kept.append(replace(link, start=start, end=end, cost=None, pieces=()))
        else:
            lost.append(_label(link, old))
    if lost:
        count = count_text(len(lost), "link")
        notes.append(f"Left out {count} with an end where the study area has no site: {list_text(lost)}.")
    return kept


def _label(link: Corridor, points: Sites) -> str:
    return f"{points[link.start].label} to {points[link.end].label}"


def _path(link: Corridor | Link, points: Sites) -> Sequence[Position]:
    return link.path or [(points[end].lon, points[end].lat) for end in (link.start, link.end)]


def _km(link: Corridor, points: Sites) -> float:
    return geometry.path_km(_path(link, points), points.planar) if link.length_km is None else link.length_km


def _joined(links: Sequence[Corridor], splices: set[str], points: Sites) -> list[Corridor]:
    """The links, with each two that are all that meet at one of the splices made into one."""
    kept, meeting = dict(enumerate(links)), defaultdict(set)
    for at, link in kept.items():
        meeting[link.start].add(at)
        meeting[link.end].add(at)
    for splice in sorted(splice for splice in splices if len(meeting[splice]) == 2):
        first, second = sorted(meeting[splice])
        a, b = kept[first], kept[second]
        start, end = (link.end if link.start == splice else link.start for link in (a, b))
        if start != end:
            there, on = (
                _path(a, points)[:: 1 if a.start == start else -1],
                _path(b, points)[:: 1 if b.end == end else -1],
            )
            path, lines = (*there, *on[1:]) if a.path or b.path else (), tuple(dict.fromkeys(a.lines + b.lines))
            kept[first] = Corridor(start, end, _km(a, points) + _km(b, points), path=path, lines=lines)
            del kept[second]
            meeting[end] ^= {first, second}
    return list(kept.values())
