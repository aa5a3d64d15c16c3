"""The one statement of how well a PMU is protected, and the sentences that sum it up for a design."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from rdcmccc.model.problem import Problem
from rdcmccc.model.wording import count_text, list_text

Level = Literal["protected", "yard", "exposed", "unknown", "single", "unserved"]


@dataclass(frozen=True)
class Protection:
    """What one cut can do to a PMU. Every table, map and report shows this statement.

    Attributes:
        level: "protected" if no one cut takes all its routes, "yard" if only a cut inside a yard does, and "exposed"
            if one outside the yards does. It is "unknown" if the routes share no link but it is not known where they
            lie, "single" for a PMU with one route, and "unserved" for one that was left out.
        text: The statement in words that follow "is", such as "exposed over 3.2 km".
        exposed_km: The length outside yards over which one cut takes all its routes.
        yards: The ids of the sites in whose yards all its routes share a link.
    """

    level: Level
    text: str
    exposed_km: float = 0.0
    yards: tuple[str, ...] = ()


UNKNOWN = Protection("unknown", "on separate links, whose course is not known")
UNSERVED = Protection("unserved", "not served")


def single(km: float = 0.0) -> Protection:
    return Protection("single", "on one route, with no spare", km)


def exposed(problem: Problem, km: float, media: list[str], yards: tuple[str, ...]) -> Protection:
    """`media` are those of the shared links that are no fibre."""
    places = [f"over {short_length(problem, km)}"] if km else []
    places += [f"on {count_text(media.count(medium), f'{medium} link')}" for medium in dict.fromkeys(media)]
    return Protection("exposed", f"exposed {' and '.join(places)}", km, yards)


def in_yards(problem: Problem, yards: tuple[str, ...]) -> Protection:
    return Protection("yard", f"protected, but for one cut in {_yards_text(problem, yards)}", 0.0, yards)


def protected(problem: Problem, route_count: int, paired_km: float) -> Protection:
    """`paired_km` is the ground on which one cut takes two of the routes."""
    if paired_km:
        but = f"two of its {route_count} routes run side by side over {short_length(problem, paired_km)}"
        return Protection("protected", f"fully protected against one cut, but {but}")
    return Protection("protected", "fully protected")


def short_length(problem: Problem, km: float) -> str:
    units = problem.units
    if km < 1 and units.length_unit == "km":
        return f"{max(10, round(1000 * km, -1)):,.0f} m"
    length = units.in_length_unit(km)
    return f"{max(length, 0.01):,.{1 if length >= 1 else 2}f} {units.length_unit}"


def _yards_text(problem: Problem, yards: tuple[str, ...]) -> str:
    return f"the yard{'s' * (len(yards) > 1)} of {list_text([problem.sites[site].label for site in yards], 3)}"


def sentences(problem: Problem, statements: Mapping[str, Protection]) -> Iterator[str]:
    """How many PMUs are at each level, and the tie's own statement."""
    levels: dict[Level, dict[str, Protection]] = defaultdict(dict)
    for pmu in problem.pmus:
        levels[statements[pmu].level][pmu] = statements[pmu]
    count, safe = len(problem.pmus), len(levels["protected"])

    def who(level: Level) -> str:
        first, *others = levels[level]
        return f"{len(others) + 1:,} are" if others else f"{problem.sites[first].label} is"

    if safe == count:
        which = "The PMU" if count == 1 else f"Each of the {count:,} PMUs"
        yield f"{which} is fully protected: no one cut takes all its routes."
    else:
        yield f"{safe:,} of {count_text(count, 'PMU')} {'is' if 1 in (safe, count) else 'are'} fully protected."
    if levels["yard"]:
        yards = tuple(dict.fromkeys(site for own in levels["yard"].values() for site in own.yards))
        yield f"{who('yard')} protected, but for one cut in {_yards_text(problem, yards)}."
    if own := levels["exposed"]:
        worst = max(own, key=lambda pmu: own[pmu].exposed_km)
        if len(own) == 1:
            yield f"{who('exposed')} {own[worst].text}, where one cut takes all its routes."
        elif not own[worst].exposed_km:
            yield f"{who('exposed')} exposed on a link that all their routes share."
        else:
            mean = short_length(problem, sum(statement.exposed_km for statement in own.values()) / len(own))
            most = f"{short_length(problem, own[worst].exposed_km)} for {problem.sites[worst].label}"
            yield f"{who('exposed')} exposed where one cut takes all their routes: over {mean} on average, and {most}."
    if levels["unknown"]:
        yield f"{who('unknown')} {UNKNOWN.text}."
    if levels["single"]:
        yield f"{who('single')} {single().text}."
    for center in problem.sources[count:]:
        yield f"The tie between the centers is {statements[center].text}."
