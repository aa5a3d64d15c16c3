"""A tree under change: the part that hangs from the center, the loose parts cut from it, and a way to undo it all."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import Links
from rdcmccc.solvers.kernels import heap

Records = NDArray[Any]

NONE = -1
UNUSED = -1.0  # the arrival of a relay that is in no part

_ARC = np.dtype([("site", "i8"), ("cost", "f8"), ("delay", "f8")])
_SITE = np.dtype(
    [
        *[(name, "i8") for name in ("first", "stop")],  # its arcs, the cheapest first
        ("home", "f8"),  # its least delay from the center
        ("sooner", "f8"),  # how much less its own delta is than the greatest; that counts as a delay beyond it
        *[(name, "i8") for name in ("parent", "arc", "child", "next", "previous")],  # next, previous: its siblings
        ("arrival", "f8"),  # its delay from the center; in a loose part, a guess
        *[("saved_in", "i8"), ("old_parent", "i8"), ("old_arc", "i8"), ("old_arrival", "f8")],  # for `undo`
        *[(name, "f8") for name in ("down", "second", "up")],  # the longest delays within its part
        *[("seen_in", "i8"), ("via", "i8"), ("via_arc", "i8"), ("weight", "f8"), ("paid", "f8"), ("behind", "f8")],
    ]
)
_STATE = np.dtype(
    [
        *[("pmus", "i8"), ("limit", "f8"), ("metric", "i8"), ("cost_per_delay", "f8")],
        *[("cost", "f8"), ("best_cost", "f8"), ("random", "i8")],
        *[("move", "i8"), ("search", "i8"), ("saved", "i8")],
        *[("timed", "i8"), ("scanned", "i8")],  # the work that was done: sites given an arrival, and arcs looked at
    ]
)


class Forest(NamedTuple):
    """`state` is one record. `changed` lists the sites that this move has saved, and `members` those of one part."""

    state: Records
    sites: Records
    arcs: Records
    changed: Ints
    members: Ints
    queue: heap.Heap


class Neighbours:
    """The links that a search may use, as each site's arcs. Any number of forests can share them."""

    def __init__(self, links: Links, home: Floats, limits: Floats, metric: bool) -> None:
        """`limits` has each PMU's delta."""
        limits = np.minimum(limits, 2 * links.delay.sum() + 1)  # no route is that slow, and more would spoil rounding
        by_cost = np.lexsort((links.delay, links.cost))
        ends = links.ends[by_cost]
        order = np.argsort(ends.ravel(), kind="stable")
        self._arcs = np.empty(len(order), _ARC)
        self._arcs["site"] = ends[:, ::-1].ravel()[order]
        self._arcs["cost"], self._arcs["delay"] = links.cost[by_cost][order // 2], links.delay[by_cost][order // 2]
        self._sites = np.zeros(len(home), _SITE)
        degrees = np.bincount(ends.ravel(), minlength=len(home))
        self._sites["stop"], self._sites["home"] = np.cumsum(degrees), home
        self._sites["first"] = self._sites["stop"] - degrees
        self._sites["parent"] = self._sites["child"] = NONE
        self._sites["arrival"] = UNUSED
        self._state = np.zeros(1, _STATE)
        self._sites["sooner"][1 : len(limits) + 1] = limits.max() - limits
        self._state[["pmus", "limit", "metric"]] = len(limits), limits.max(), metric

    def forest(self, seed: int) -> Forest:
        """A forest with no link yet."""
        state, count = self._state.copy(), len(self._sites)
        state["random"] = seed
        changed, members = np.empty(count, np.int64), np.empty(count, np.int64)
        return Forest(state, self._sites.copy(), self._arcs, changed, members, np.zeros(4 * count, heap.ENTRY))


@inline
def uniform(forest: Forest) -> float:
    """A random number above 0 and below 1, from Knuth's linear congruential generator."""
    state = forest.state[0]
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return (((state.random >> 32) & 0xFFFFFFFF) + 0.5) / 4294967296.0


@hot
def set_arrival(forest: Forest, site: int, arrival: float) -> None:
    """Every change to a site goes through here first, which saves it for `undo`."""
    state, own = forest.state[0], forest.sites[site]
    if own.saved_in != state.move:
        own.saved_in, own.old_parent, own.old_arc, own.old_arrival = state.move, own.parent, own.arc, own.arrival
        forest.changed[state.saved] = site
        state.saved += 1
    own.arrival = arrival


@hot
def hang(forest: Forest, site: int, parent: int, arc: int) -> None:
    """Give a site another parent, or NONE. The arc may be either direction of their link."""
    sites, own, state = forest.sites, forest.sites[site], forest.state[0]
    set_arrival(forest, site, own.arrival)
    if own.parent != NONE:
        state.cost -= forest.arcs[own.arc].cost
        if own.previous == NONE:
            sites[own.parent].child = own.next
        else:
            sites[own.previous].next = own.next
        if own.next != NONE:
            sites[own.next].previous = own.previous
    own.parent, own.arc = parent, arc
    if parent != NONE:
        state.cost += forest.arcs[arc].cost
        own.previous, own.next = NONE, sites[parent].child
        if own.next != NONE:
            sites[own.next].previous = site
        sites[parent].child = site


@hot
def time_part(forest: Forest, top: int, arrival: float) -> int:
    """Set the arrivals from `top` down, list those sites in `members` with parents first, and count them."""
    sites, members = forest.sites, forest.members
    set_arrival(forest, top, arrival)
    members[0], done, count = top, 0, 1
    while done < count:
        own = sites[members[done]]
        child = own.child
        while child != NONE:
            set_arrival(forest, child, own.arrival + forest.arcs[sites[child].arc].delay)
            members[count] = child
            count += 1
            child = sites[child].next
        done += 1
    forest.state[0].timed += count
    return count


@hot
def undo(forest: Forest) -> None:
    """Put back all that this move changed."""
    for at in range(forest.state[0].saved):
        site = forest.changed[at]
        own = forest.sites[site]
        if own.parent != own.old_parent or own.arc != own.old_arc:
            hang(forest, site, own.old_parent, own.old_arc)
        own.arrival = own.old_arrival
