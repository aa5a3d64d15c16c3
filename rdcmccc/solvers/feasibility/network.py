"""Links as a flow network, in which each thing that routes may not share is an arc."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints


class Network(NamedTuple):
    """Arcs in order of their tails; those from node v are `first[v]` to `first[v + 1]`.

    A `part` is what routes may not share: a link's number, or the number of links plus a site's. Each `forward` arc
    has a `mate` that takes its flow back. Node v is the way into site v, so node 0 is the control center.
    """

    first: Ints
    tail: Ints
    head: Ints
    mate: Ints
    part: Ints
    delay: Floats
    forward: NDArray[np.bool_]


def build(site_count: int, ends: Ints, delay: Floats, split: bool, spare: Ints | None = None) -> Network:
    """With `split`, a site has a second node as its way out, and a single arc leads there from its way in.

    A site gets one more such arc each time that it stands in `spare`. Their parts follow those of the sites.
    """
    a, b = ends.T
    links, sites = np.arange(len(ends)), np.arange(site_count if split else 0)
    passes = sites if spare is None else np.r_[sites, spare]
    tail = np.r_[a + len(sites), b + len(sites), passes]
    head = np.r_[b, a, passes + site_count]
    part = np.r_[links, links, np.arange(len(passes)) + len(ends)]
    delay = np.r_[delay, delay, np.zeros(len(passes))]
    count = len(tail)
    tail, head = np.r_[tail, head], np.r_[head, tail]
    order = np.argsort(tail, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return Network(
        first=np.searchsorted(tail[order], np.arange(site_count + len(sites) + 1)),
        tail=tail[order],
        head=head[order],
        mate=np.roll(place, count)[order],
        part=np.r_[part, part][order],
        delay=np.r_[delay, -delay][order],
        forward=order < count,
    )
