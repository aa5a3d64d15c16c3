"""Where one line runs beside another."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.read.lines.chains import Chains
from rdcmccc.model.geometry import Floats, Ints

_PARALLEL = 0.7  # the least cosine between two segments that run beside each other: about 45 degrees
_SEGMENTS_AT_ONCE = 256


@dataclass(frozen=True, slots=True)
class Contact:
    """A run of one strand beside the earlier strand `host`: its rising `marks`, and the `host_marks` abreast."""

    host: int
    marks: Floats
    host_marks: Floats

    def on_host(self, mark: float) -> float:
        """The host's mark that is abreast of this one."""
        return float(np.interp(mark, self.marks, self.host_marks))

    def on_guest(self, host_mark: float) -> float:
        """The mark that is abreast of this one of the host's."""
        way = 1 if self.host_marks[0] <= self.host_marks[-1] else -1
        return float(np.interp(host_mark, self.host_marks[::way], self.marks[::way]))


@dataclass(frozen=True)
class Strands:
    """The chains, cut so that no part runs beside itself: each one's first and last mark, and its contacts."""

    spans: list[tuple[float, float]]
    contacts: dict[int, list[Contact]]


def find_strands(chains: Chains, within_m: float) -> Strands:
    """Find all runs within `within_m` of an earlier line, or of an earlier part of the same line.

    Raises:
        InputError: So many lines lie in one place that they cannot be power lines.
    """
    guests, hosts, marks, host_marks = _pairs(chains, within_m)
    doubles_back = (chains.chain[guests] == chains.chain[hosts]) & ((marks - host_marks).max(axis=1) > 2 * within_m)
    opens = np.diff(chains.chain, prepend=-1) != 0
    cut = 0
    for guest, host in sorted(zip(guests[doubles_back].tolist(), hosts[doubles_back].tolist(), strict=True)):
        if host >= cut:
            opens[cut := guest] = True
    strand = opens.cumsum() - 1
    spans = list(zip(chains.start_marks[opens].tolist(), chains.end_marks[np.roll(opens, -1)].tolist(), strict=True))
    other = strand[guests] != strand[hosts]
    return Strands(
        spans, _contacts(strand[guests[other]], strand[hosts[other]], marks[other], host_marks[other], within_m)
    )


def _pairs(chains: Chains, within_m: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Each segment that runs beside an earlier one, that one, and on both the marks at which this starts and stops."""
    reach = within_m * chains.plane.scale(chains.starts)
    low = np.minimum(chains.starts, chains.ends) - reach[:, None]
    high = np.maximum(chains.starts, chains.ends) + reach[:, None]
    found, allowed = [], limits.MAX_NEAR_SEGMENTS * (len(reach) + 100_000)
    for first in range(0, len(reach), _SEGMENTS_AT_ONCE):
        some = slice(first, first + _SEGMENTS_AT_ONCE)
        guests, hosts = chains.tree.query(shapely.box(*low[some].T, *high[some].T))
        guests += first
        if (allowed := allowed - len(guests)) < 0:
            lon, lat = chains.positions_at(chains.start_marks[[np.bincount(guests).argmax()]])[0]
            raise InputError(
                f"Too many lines lie on top of each other, as near {lat:.5f}, {lon:.5f}; "
                "keep only power lines, and each of them once."
            )
        found.append(_beside(chains, guests[hosts < guests], hosts[hosts < guests], reach))
    guests, hosts, marks, host_marks = map(np.concatenate, zip(*found, strict=True))
    return guests, hosts, marks, host_marks


def _beside(chains: Chains, guests: Ints, hosts: Ints, reach: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    starts, ends = chains.starts, chains.ends
    near, shares, host_shares, _ = clip(starts[guests], ends[guests], starts[hosts], ends[hosts], reach[guests])
    guests, hosts = guests[near], hosts[near]
    return guests, hosts, chains.marks_on(guests, shares).T, chains.marks_on(hosts, host_shares).T


def clip(
    starts: Floats, ends: Floats, host_starts: Floats, host_ends: Floats, reach: Floats
) -> tuple[NDArray[np.bool_], Floats, Floats, Floats]:
    """Clip each segment to the rectangle about its host. As complex numbers over the host, that runs from 0 to 1.

    Returns:
        Which segments run beside their hosts. For those: the two shares of the segment between which it does, the
        shares of the host that are abreast of them, and the greatest distance between the two.
    """
    origin = host_starts @ (1, 1j)
    host = host_ends @ (1, 1j) - origin
    with np.errstate(all="ignore"):  # a segment of no length gives NaN, and is dropped
        start = (starts @ (1, 1j) - origin) / host
        way = (ends @ (1, 1j) - origin) / host - start
        width = reach / np.abs(host)
        along = np.sort([-start.real / way.real, (1 - start.real) / way.real], axis=0)
        across = np.sort([(-width - start.imag) / way.imag, (width - start.imag) / way.imag], axis=0)
        shares = np.array([np.maximum(along[0], across[0]).clip(0), np.minimum(along[1], across[1]).clip(max=1)])
        near = (shares[1] - shares[0] > 1e-9) & (np.abs(way.real) >= _PARALLEL * np.abs(way))
    abreast = start[near] + shares[:, near] * way[near]
    return near, shares[:, near], abreast.real.clip(0, 1), np.abs(abreast.imag).max(axis=0) * np.abs(host[near])


def _contacts(
    guests: Ints, hosts: Ints, marks: Floats, host_marks: Floats, within_m: float
) -> dict[int, list[Contact]]:
    """Put together the pairs of segments that follow each other, over the gaps that a bend leaves."""
    onward = host_marks[:, 1] >= host_marks[:, 0]
    order = np.lexsort((marks[:, 0], onward, hosts, guests))
    guests, hosts, onward = guests[order], hosts[order], onward[order]
    marks, host_marks = marks[order], host_marks[order]
    follows = (guests[1:] == guests[:-1]) & (hosts[1:] == hosts[:-1]) & (onward[1:] == onward[:-1])
    gap, host_gap = marks[1:, 0] - marks[:-1, 1], np.abs(host_marks[1:, 0] - host_marks[:-1, 1])
    follows &= (gap <= 2 * within_m) & (host_gap <= np.abs(gap) + 4 * within_m)
    contacts = defaultdict(list)
    for first, last in pairwise([0, *(np.flatnonzero(~follows) + 1).tolist(), len(guests)] if len(guests) else []):
        steady = np.maximum if onward[first] else np.minimum
        own, abreast = (
            np.maximum.accumulate(marks[first:last].ravel()),
            steady.accumulate(host_marks[first:last].ravel()),
        )
        contacts[int(guests[first])].append(Contact(int(hosts[first]), own, abreast))
    return dict(contacts)
