"""The layers that show where fibre may run, and the links that the planner requires or forbids."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain

from rdcmccc.files.write.colors import ring_color
from rdcmccc.maps import styles
from rdcmccc.maps.layers import Layer, area_layer, link_layer, middle, point_layer, site_layer
from rdcmccc.model import wording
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
    tooltip = partial(way_name, sites) if clickable else None
    corridors = options.corridors or ()
    listed = (
        ([way for way in corridors if not way.medium], styles.CORRIDOR, "Corridor"),
        ([way for way in corridors if way.medium], styles.MEDIUM_OFFERED, "Possible radio or leased link"),
        (along.stretches, styles.CORRIDOR, "Right of way"),
        (listed_links(options)["existing"], styles.EXISTING, "Existing fibre"),
    )
    return [
        area_layer(options.no_go, styles.NO_GO, "No-go area"),
        *(link_layer(points, *each, tooltip=tooltip, clickable=clickable) for each in listed),
    ]


def reading_layers(sites: Sites, along: RightsOfWay | None) -> list[Layer]:
    """How drawn lines were read: their networks, the splices, the loose ends, and the sites that no line reaches."""
    if along is None:
        return []
    reached = along.reached
    splices = (((splice.lon, splice.lat), "Splice: lines join or fork here") for splice in along.splices)
    loose_ends = ((end, "Loose end: this line meets no site and no other line") for end in along.loose_ends)
    unclear = ((place, "These lines may join here. To be safe, they were kept apart") for place in along.unclear)
    return [
        *_network_layers(sites, along),
        point_layer(unclear, styles.UNCLEAR, "Lines kept apart"),
        point_layer(splices, styles.SPLICE, "Splice"),
        point_layer(loose_ends, styles.LOOSE_END, "Loose end"),
        site_layer(
            (site for site in sites if site.id not in reached),
            styles.UNREACHED,
            "Site that no line reaches",
            tooltip=lambda site: f"{site.label}\nNo line reaches it",
        ),
    ]


def _network_layers(sites: Sites, along: RightsOfWay) -> list[Layer]:
    """Each network that no line joins to the largest one, in a colour of its own."""
    points, apart = Sites([*sites, *along.splices], planar=sites.planar), along.networks[1:]
    number_of = {point: number for number, network in enumerate(apart) for point in network}
    stretches: list[list[Corridor]] = [[] for _ in apart]
    for stretch in along.stretches:
        if stretch.start in number_of:
            stretches[number_of[stretch.start]].append(stretch)
    label = f"{wording.count_text(len(apart), 'network')} apart from the main one"
    return [link_layer(points, own, styles.Style(ring_color(n), 3), label) for n, own in enumerate(stretches, 2)]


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
            points, ways, style, label, tooltip=lambda way: f"{way_name(sites, way)}\n{label}", clickable=True
        )

    return [
        lines(required, styles.REQUIRED, "Required"),
        lines(forbidden, styles.FORBIDDEN, "Forbidden"),
        point_layer(((middle(points, way), "") for way in forbidden), styles.FORBIDDEN_MARK),
    ]


def way_name(sites: Sites, way: Corridor) -> str:
    """A corridor by its two sites, or a stretch by its site and its lines. A splice has no name."""
    ends = [sites[end].label for end in (way.start, way.end) if end in sites]
    name = " – ".join(ends) if len(ends) == 2 else f"Stretch from {ends[0]}" if ends else "Stretch"
    return f"{name}, along {wording.list_text(way.lines, 2)}" if way.lines else name


def ways_between(options: LinkOptions, pairs: Iterable[Pair]) -> list[Corridor]:
    """For each pair, the listed or drawn way that joins it, or else the straight line."""
    listed = {frozenset((way.start, way.end)): way for way in chain(*listed_links(options).values())}
    return [listed.get(frozenset(pair)) or Corridor(*pair) for pair in pairs]


def points_of(sites: Sites, options: LinkOptions) -> Sites:
    """As `Problem.points`, for inputs that make no problem yet."""
    return sites if options.along is None else Sites([*sites, *options.along.splices], planar=sites.planar)
