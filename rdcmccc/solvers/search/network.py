"""The links that are built, and the record of a move's steps so that it can be undone."""

from typing import Any, NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import inline, kernel
from rdcmccc.solvers.core.instance import CENTER

Records = Any  # a numpy record, or an array of them; compiled code reads their fields as attributes

NONE = -1


def record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


SITE = record(
    scale=np.float64,  # the cost of a typical link here; the temperature is a share of it
    limit=np.float64,  # a PMU's delta; infinite at any other site
    route_count=np.int32,  # that a PMU needs
    least_degree=np.int32,  # the links that a PMU or a center must have; 0 at a relay, which may be left idle
    first_slot=np.int32,  # its built links are slots[first_slot : first_slot + degree]
    degree=np.int32,
    slot_count=np.int32,
    first_neighbour=np.int32,
    neighbour_count=np.int32,
    demand=np.int32,  # for a PMU at a junction, the chain that stands for it
    is_pmu=np.bool_,
    is_center=np.bool_,  # CENTER or a gateway
    is_home=np.bool_,  # CENTER or an exit
    always_junction=np.bool_,
    was_junction=np.bool_,  # before the present move
)
LINK = record(
    cost=np.float64,  # in a bundle, that of the whole
    delay=np.float64,
    a=np.int32,
    b=np.int32,
    chain=np.int32,
    excludes=np.int32,  # a link that may not be built along with it, or NONE
    bundle=np.int32,  # the first link of its bundle; most links are a bundle by themselves
    built_in_bundle=np.int16,  # counted at that first link
    built=np.bool_,
    pinned=np.bool_,  # it is free and always of use, so no move may drop it
    traced=np.int64,  # the last trial that walked along it
)
SLOT = record(site=np.int32, link=np.int32)  # a link as seen from one end; `site` is its other end
STATE = record(
    random=np.uint64,
    cost=np.float64,
    cost_change=np.float64,
    link_change=np.int64,
    step_count=np.int64,
    most_routes=np.int64,
    pmu_count=np.int64,
    reconnect_percent=np.int64,  # of the moves along paths
    cycle=np.bool_,
    site_disjoint=np.bool_,
    has_sharers=np.bool_,  # whether routes that must not share a site may yet share some
    gateway=np.int32,  # with two centers, these are they; with one, both are CENTER
    other_gateway=np.int32,
    tie=np.int32,
    # The work that was done, by its kinds:
    flipped=np.int64,  # links added or dropped
    walked=np.int64,  # links followed along chains, or through a whole network
    queued=np.int64,  # links looked at in searches for paths
    checked=np.int64,  # demands looked at
    timed=np.int64,  # chains on the routes whose delay was summed
)


class WorkingNetwork(NamedTuple):
    """The candidate links, which of them are built, and the undo log of the move that is being tried."""

    state: Records
    sites: Records
    links: Records
    slots: Records
    neighbours: Records  # for each site, the links that moves try, the cheapest first
    table: np.ndarray  # a hash table from two sites to their link, so that no matrix is needed
    steps: np.ndarray  # the links that the present move has added or dropped, in order


@inline
def random_bits(net: WorkingNetwork) -> int:
    """32 bits from a xorshift generator. Its state is the network's own, so threads cannot disturb one another."""
    x = net.state.random
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    net.state.random = x
    return np.int64((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def pick(net: WorkingNetwork, count: int) -> int:
    return (random_bits(net) * count) >> 32


@inline
def any_center(net: WorkingNetwork) -> int:
    if net.state.gateway == CENTER:
        return CENTER
    return net.state.gateway if pick(net, 2) else net.state.other_gateway


@inline
def _table_place(table: np.ndarray, links: Records, a: int, b: int) -> int:
    """Where the link between these sites is in the table, or the empty place where it would go."""
    low, high = min(a, b), max(a, b)
    at = (low * 0x9E3779B1 + high * 0x85EBCA6B) >> 10
    while True:
        at &= len(table) - 1
        if table[at] == NONE or (links[table[at]].a == low and links[table[at]].b == high):
            return at
        at += 1


@kernel
def fill_table(table: np.ndarray, links: Records) -> None:
    for number in range(len(links)):
        table[_table_place(table, links, links[number].a, links[number].b)] = number


@inline
def link_between(net: WorkingNetwork, a: int, b: int) -> int:
    return net.table[_table_place(net.table, net.links, a, b)]


@inline
def can_build(net: WorkingNetwork, link: int) -> bool:
    it = net.links[link]
    a, b = net.sites[it.a], net.sites[it.b]
    excluded = it.excludes != NONE and net.links[it.excludes].built
    return a.degree < a.slot_count and b.degree < b.slot_count and not excluded


@inline
def price(net: WorkingNetwork, link: int) -> float:
    """What it would add to the cost: nothing if it is built, or another link of its bundle is."""
    return 0.0 if net.links[net.links[link].bundle].built_in_bundle else net.links[link].cost


@inline
def slot(net: WorkingNetwork, site: int, index: int) -> Records:
    return net.slots[net.sites[site].first_slot + index]


@inline
def onward(net: WorkingNetwork, site: int, link: int) -> Records:
    """At a site with two links, the one that is not `link`."""
    return slot(net, site, 1 if slot(net, site, 0).link == link else 0)


@inline
def _attach(net: WorkingNetwork, site: int, other: int, link: int) -> None:
    free = slot(net, site, net.sites[site].degree)
    free.site, free.link = other, link
    net.sites[site].degree += 1


@inline
def _detach(net: WorkingNetwork, site: int, link: int) -> None:
    net.sites[site].degree -= 1
    index = 0
    while slot(net, site, index).link != link:
        index += 1
    gap, last = slot(net, site, index), slot(net, site, net.sites[site].degree)
    gap.site, gap.link = last.site, last.link


@inline
def flip(net: WorkingNetwork, link: int) -> None:
    """Build the link if it is not built, and else drop it."""
    it = net.links[link]
    it.built = not it.built
    net.links[it.bundle].built_in_bundle += 1 if it.built else -1
    if it.built:
        _attach(net, it.a, it.b, link)
        _attach(net, it.b, it.a, link)
    else:
        _detach(net, it.a, link)
        _detach(net, it.b, link)


@inline
def step(net: WorkingNetwork, link: int) -> None:
    """Flip a link as part of the present move."""
    before = price(net, link)
    flip(net, link)
    net.steps[net.state.step_count] = link
    net.state.step_count += 1
    net.state.flipped += 1
    net.state.link_change += 1 if net.links[link].built else -1
    net.state.cost_change += before - price(net, link)


@inline
def stepped_end(net: WorkingNetwork, index: int) -> int:
    """The ends of the move's links, counted from 0 to twice the number of steps."""
    link = net.links[net.steps[index >> 1]]
    return link.b if index & 1 else link.a


@inline
def keep_steps(net: WorkingNetwork) -> None:
    net.state.cost += net.state.cost_change
    net.state.step_count, net.state.link_change, net.state.cost_change = 0, 0, 0.0


@inline
def keep_blindly(net: WorkingNetwork) -> None:
    """Keep a move that no check has seen. Its links' `chain` then tells only whether they are built."""
    for index in range(net.state.step_count):
        link = net.links[net.steps[index]]
        link.chain = 0 if link.built else NONE
    keep_steps(net)


@inline
def undo_steps(net: WorkingNetwork) -> None:
    for index in range(net.state.step_count - 1, -1, -1):
        flip(net, net.steps[index])
    net.state.step_count, net.state.link_change, net.state.cost_change = 0, 0, 0.0
