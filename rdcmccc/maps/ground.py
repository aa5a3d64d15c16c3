"""The layers that show where fibre may run, and the links that the planner requires or forbids."""

from collections.abc import Iterable, Sequence
from itertools import chain

from rdcmccc.analysis.breakdown import link_name
from rdcmccc.maps import styles
from rdcmccc.maps.layers import Layer, area_layer, link_layer, middle, point_layer, site_layer
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites

Pair = tuple[str, str]


def ground_layers(sites: Sites, options: LinkOptions, *, clickable: bool = False) -> list[Layer]:
    """What a design has to work with: no-go areas, corridors, rights of way and existing fibre.

    Args:
        sites: The problem's sites.
        options: Its link options.
        clickable: Whether a click on a corridor or a stretch picks its two ends.
    """
    points, along = points_of(sites, options), options.along or RightsOfWay(())
    tooltip = (lambda way: link_name(points, way)) if clickable else None
    listed = (
        (options.corridors or (), styles.CORRIDOR, "Corridor"),
        (along.stretches, styles.CORRIDOR, "Right of way"),
        (listed_links(options)["existing"], styles.EXISTING, "Existing fibre"),
    )
    return [
        area_layer(options.no_go, styles.NO_GO, "No-go area"),
        *(link_layer(points, *each, tooltip=tooltip, clickable=clickable) for each in listed),
    ]


def reading_layers(sites: Sites, along: RightsOfWay | None) -> list[Layer]:
    """How drawn lines were read: the splices, the loose ends, and the sites that no line reaches."""
    if along is None:
        return []
    reached = along.reached
    splices = (((splice.lon, splice.lat), "Splice: lines join or fork here") for splice in along.splices)
    loose_ends = ((end, "Loose end: this line meets no site and no other line") for end in along.loose_ends)
    return [
        point_layer(splices, styles.SPLICE, "Splice"),
        point_layer(loose_ends, styles.LOOSE_END, "Loose end"),
        site_layer(
            (site for site in sites if site.id not in reached),
            styles.UNREACHED,
            "Site that no line reaches",
            tooltip=lambda site: f"{site.label}\nNo line reaches it",
        ),
    ]


def choice_layers(sites: Sites, options: LinkOptions, require: Sequence[Pair], forbid: Sequence[Pair]) -> list[Layer]:
    """The required and the forbidden links, to lie beneath a design's. A click on one picks its two ends."""
    if not require and not forbid:
        return []
    points = points_of(sites, options)
    required, forbidden = (
        ways_between(options, (pair for pair in pairs if all(end in points for end in pair)))
        for pairs in (require, forbid)
    )

    def lines(ways: list[Corridor], style: styles.Style, label: str) -> Layer:
        return link_layer(
            points, ways, style, label, tooltip=lambda way: f"{link_name(points, way)}\n{label}", clickable=True
        )

    return [
        lines(required, styles.REQUIRED, "Required"),
        lines(forbidden, styles.FORBIDDEN, "Forbidden"),
        point_layer(((middle(points, way), "") for way in forbidden), styles.FORBIDDEN_MARK),
    ]


def ways_between(options: LinkOptions, pairs: Iterable[Pair]) -> list[Corridor]:
    """For each pair, the listed or drawn way that joins it, or else the straight line."""
    listed = {frozenset((way.start, way.end)): way for way in chain(*listed_links(options).values())}
    return [listed.get(frozenset(pair)) or Corridor(*pair) for pair in pairs]


def points_of(sites: Sites, options: LinkOptions) -> Sites:
    """As `Problem.points`, for inputs that make no problem yet."""
    return sites if options.along is None else Sites([*sites, *options.along.splices], planar=sites.planar)
