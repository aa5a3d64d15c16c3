"""A design's links against the link options and the planner's choices."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from rdcmccc.model import parallel
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.tolerances import CHECKING
from rdcmccc.model.verify.rules import Ends, Figures, LinkRules


def link_violations(design: Design) -> Iterator[str]:
    rules, points = LinkRules(design.problem), design.problem.points
    yield from _splice_violations(design)
    for ends, count in Counter(link.ends for link in design.links).items():
        if count > 1:
            yield f"The link {' – '.join(sorted(ends))} is built twice."
    between: dict[Ends, list[Link]] = defaultdict(list)
    for link in {id(whole): whole for whole in parallel.wholes(design).values()}.values():
        if len(link.ends) < 2 or not all(end in points for end in link.ends):
            yield f"{_name(link)} does not join two of the sites."
        else:
            between[link.ends].append(link)
    for links in between.values():
        yield from _pair_violations(rules, links)
    for a, b in design.problem.require:
        if frozenset((a, b)) not in between:
            yield f"The link {a} – {b} is required, but not built."
    straight = [link for links in between.values() for link in links if link.kind == "straight"]
    barred = rules.crossing([link.start for link in straight], [link.end for link in straight])
    yield from (f"{_name(link)} crosses a no-go area." for link, bar in zip(straight, barred, strict=True) if bar)


def _name(link: Link) -> str:
    return f"The link {link.start} – {link.end}"


def _splice_violations(design: Design) -> Iterator[str]:
    problem, stated = design.problem, {splice.id: splice for splice in design.splices}
    for end in sorted({end for link in design.links for end in link.ends} - stated.keys()):
        if end not in problem.sites:
            yield f"A link ends at {end}, which is neither a site nor one of the design's splices."
    for splice in design.splices:
        if splice.id in problem.points and (splice.id in problem.sites or splice not in problem.points):
            yield f"The splice {splice.id} has the id of another point."
    for link, whole in parallel.wholes(design).items():
        if link is not whole and not _is_fair_half(design, link, whole):
            yield f"{_name(link)} states figures that do not fit its length."


def _is_fair_half(design: Design, half: Link, whole: Link) -> bool:
    problem = design.problem
    hop = problem.link_options.hop_ms if problem.delay_unit == "ms" else 0.0
    share = half.length_km / whole.length_km if whole.length_km else 0.5
    delay = share * (whole.delay - hop * design.hops(whole)) + hop * design.hops(half)
    return min(half.length_km, half.cost) >= 0 and _close(half.delay, delay)


def _pair_violations(rules: LinkRules, links: Sequence[Link]) -> Iterator[str]:
    name, ends, options = _name(links[0]), links[0].ends, rules.options
    if ends in rules.forbidden:
        yield f"{name} is forbidden."
    if not ends <= rules.usable and ends not in rules.required:
        yield f"{name} ends at a relay, but relays are not allowed."
    if len(links) > (most := rules.most(ends)):
        yield f"{name} is built {len(links)} times, but may be at most {'once' if most == 1 else f'{most} times'}."
    left = list(rules.listed.get(ends, ()))
    if rules.allows_straight(ends):
        left.append(("straight", Corridor(links[0].start, links[0].end)))
    for link in links:
        stated = (link.length_km, link.cost, link.delay)
        fitting = {
            at: figures
            for at, (kind, course) in enumerate(left)
            if (kind, course.medium) == (link.kind, link.medium)
            and _follows(link.path, course.path)
            and (figures := _figures(rules, link, course))
        }
        if not fitting:
            yield f"{_name(link)} is not among the {link.kind} links that may be used, or strays from its course."
        elif matches := [at for at, figures in fitting.items() if all(map(_close, figures, stated))]:
            named = [at for at in matches if rules.line_names(left[at][1]) == set(link.lines)]
            if not named:
                yield f"{_name(link)} names other lines than those that it follows."
            del left[(named or matches)[0]]  # each cable is there once
        else:
            yield f"{_name(link)} states {_figures_text(stated)}, but has {_figures_text(fitting[min(fitting)])}."
        if link.kind != "existing" and link.fibre_km > (options.max_span_km or math.inf) * (1 + CHECKING):
            yield f"{_name(link)} is longer than the longest span, {options.max_span_km:g} km."


def _figures(rules: LinkRules, link: Link, course: Corridor) -> Figures | None:
    if rules.options.matrices is None:
        return rules.figures(link.kind, course)
    given = rules.from_matrices(link.start, link.end)
    return None if given is None else (link.length_km, *given)


def _follows(path: tuple[Position, ...], course: tuple[Position, ...]) -> bool:
    if len(course) == 2 and len(path) == 3:  # a parallel link with no corner of its own gets one at its splice
        path = path[::2]
    return path in (course, course[::-1])


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=CHECKING, abs_tol=1e-9)


def _figures_text(figures: Figures) -> str:
    return "length {:.9g} km, cost {:.9g} and delay {:.9g}".format(*figures)
