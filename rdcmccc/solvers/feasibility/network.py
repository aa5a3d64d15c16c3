"""Links as a flow network, in which each thing that routes may not share is an arc."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.kernels.flow import Flags, paired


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
    forward: Flags


def build(site_count: int, ends: Ints, delay: Floats, split: bool, spare: Ints | None = None) -> Network:
    """With `split`, a site has a second node as its way out, and a single arc leads there from its way in.

    A site gets one more such arc each time that it stands in `spare`. Their parts follow those of the sites.
    """
    a, b = ends.T
    links, sites = np.arange(len(ends)), np.arange(site_count if split else 0)
    passes = sites if spare is None else np.r_[sites, spare]
    tails, heads = np.r_[a + len(sites), b + len(sites), passes], np.r_[b, a, passes + site_count]
    part = np.tile(np.r_[links, links, np.arange(len(passes)) + len(ends)], 2)
    delay = np.r_[delay, delay, np.zeros(len(passes))]
    first, head, mate, order = paired(site_count + len(sites), tails, heads)
    return Network(first, head[mate], head, mate, part[order], np.r_[delay, -delay][order], order < len(tails))
