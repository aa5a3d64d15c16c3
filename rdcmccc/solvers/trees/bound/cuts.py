"""Cuts: each holds some sites up to a time, their level, and every tree has a column that enters it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.runtime.compiled import hot

ENOUGH = 1 - 1e-5  # a cut is broken if less than this enters it
_ODD = 6364136223846793005


class Cuts(NamedTuple):
    """Cut c holds `sites[first[c] : first[c + 1]]`, each at its entry of `levels`."""

    first: Ints
    sites: Ints
    levels: Ints

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def keep(self, which: Ints) -> Cuts:
        """The cuts with these numbers."""
        lengths = np.diff(self.first)[which]
        first = np.r_[0, np.cumsum(lengths)]
        entries = np.repeat(self.first[which] - first[:-1], lengths) + np.arange(first[-1])
        return Cuts(first, self.sites[entries], self.levels[entries])

    def digests(self) -> Ints:
        """A number for each cut, which two cuts are unlikely to share unless they are the same."""
        mixed = (self.levels + 1 + (self.sites << 46)) * _ODD
        sums = np.r_[0, np.cumsum((mixed ^ (mixed >> 29)) * (2 * self.sites + 1) * _ODD)]
        return np.asarray(np.diff(sums[self.first]))

    def head(self, count: int) -> Cuts:
        """A copy of the first few."""
        stop = self.first[count]
        return Cuts(self.first[: count + 1].copy(), self.sites[:stop].copy(), self.levels[:stop].copy())


def blank(count: int, entries: int) -> Cuts:
    """Room for a kernel to write cuts in."""
    return Cuts(np.zeros(count + 1, np.int64), np.empty(entries, np.int64), np.empty(entries, np.int64))


def joined(parts: Sequence[Cuts]) -> Cuts:
    parts = [blank(0, 0), *parts]
    first = np.r_[0, np.cumsum(np.concatenate([np.diff(part.first) for part in parts]))]
    return Cuts(first, np.concatenate([part.sites for part in parts]), np.concatenate([part.levels for part in parts]))


@hot
def has_room(cuts: Cuts, count: int, site_count: int) -> bool:
    """Whether any cut could be written after the first `count`."""
    return count + 1 < len(cuts.first) and cuts.first[count] + site_count <= len(cuts.sites)


@hot
def write(cuts: Cuts, number: int, members: Ints, size: int, level: Ints) -> None:
    start = cuts.first[number]
    for at in range(size):
        cuts.sites[start + at], cuts.levels[start + at] = members[at], level[members[at]]
    cuts.first[number + 1] = start + size
