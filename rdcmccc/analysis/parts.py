"""A design as arrays, for the analyses that try many failures on it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.links import Link
from rdcmccc.model.tolerances import ON_TIME

Bits = NDArray[np.uint64]  # one bit for each PMU, in the order of the problem's PMUs


def require_found(design: Design, purpose: str) -> None:
    if not design.found:
        raise InputError(f"{purpose} needs a design with links, but this one is {design.status}.")


class PartGraph:
    """Points and links alike are numbered "parts", so that one piece of code fails either.

    The control center is 0, then come the PMUs, a backup center, the other points and the links. A link neighbours
    its two points, and its delay is paid on entering it.
    """

    def __init__(self, design: Design) -> None:
        problem = design.problem
        self.design = design
        ends = [end for link in design.links for end in (link.start, link.end)]
        self.points = list(dict.fromkeys([problem.control_center, *problem.pmus, *problem.centers, *ends]))
        self.point_parts = {point: part for part, point in enumerate(self.points)}
        self.link_parts = {
            hop: part
            for part, link in enumerate(design.links, len(self.points))
            for hop in ((link.start, link.end), (link.end, link.start))
        }
        self.centers = [self.point_parts[center] for center in problem.centers]
        self.pmus = slice(1, len(problem.pmus) + 1)
        self.limits = np.array([problem.delta_of(pmu) for pmu in problem.pmus]) * (1 + ON_TIME)
        self.delays = np.array([0.0] * len(self.points) + [link.delay for link in design.links])
        self.size = len(self.delays)
        at, link = np.array([self.point_parts[end] for end in ends]), np.arange(len(self.points), self.size).repeat(2)
        self.graph = csr_array((np.ones(2 * len(at)), (np.r_[at, link], np.r_[link, at])), (self.size, self.size))

    def without(self, failed: Iterable[int]) -> Floats:
        """The delay of entering each part, which is infinite for those that have failed."""
        delays = self.delays.copy()
        delays[list(failed)] = np.inf
        return delays

    def quickest(self, delays: Floats, centers: Sequence[int] = ()) -> tuple[Floats, Ints]:
        """Each part's delay to the nearest of the `centers` (unless given, all) that stands, and its next part."""
        graph, standing = self.graph, [center for center in centers or self.centers if delays[center] == 0]
        if not standing:
            return np.full(self.size, np.inf), np.full(self.size, -1)
        weighted = csr_array((delays[graph.indices], graph.indices, graph.indptr), graph.shape)
        reach, onward, _ = dijkstra(weighted, indices=standing, return_predecessors=True, min_only=True)
        return reach, onward.astype(np.int64)

    def part_of(self, link: Link) -> int:
        return self.link_parts[link.start, link.end]

    def link_at(self, part: int) -> Link:
        return self.design.links[part - len(self.points)]

    def parts_on(self, route: Sequence[str]) -> list[int]:
        return [*map(self.point_parts.__getitem__, route), *map(self.link_parts.__getitem__, pairwise(route))]

    @cached_property
    def carried(self) -> Bits:
        """At [r, part], the PMUs whose route r passes that part. A PMU may have fewer routes than others."""
        problem = self.design.problem
        most = max(len(self.design.routes[pmu]) for pmu in problem.pmus)
        carried = np.zeros((most, self.size, -(-len(problem.pmus) // 64)), dtype=np.uint64)
        for at, pmu in enumerate(problem.pmus):
            for number, route in enumerate(self.design.routes[pmu]):
                carried[number, self.parts_on(route), at // 64] |= np.uint64(1 << at % 64)
        return carried

    def pmus_in(self, bits: Bits) -> list[str]:
        chosen = np.flatnonzero(np.unpackbits(bits.astype("<u8").view(np.uint8), bitorder="little"))
        return [self.points[1 + at] for at in chosen.tolist()]
