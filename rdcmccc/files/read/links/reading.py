"""What is gathered while a file of links is read."""

from dataclasses import dataclass

import numpy as np

from rdcmccc.files.parsing.table import LeftOut, Table
from rdcmccc.files.parsing.text import plain
from rdcmccc.files.read.links.units import LengthUnit
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Sites

LOOP = "both ends at one site"


@dataclass(frozen=True, slots=True)
class Unsnapped:
    """The end of a line that reaches no site.

    Attributes:
        row: The number of its feature.
        lat: The end's latitude.
        lon: Its longitude.
        nearest: The id of the nearest site.
        distance_m: How far that site is.
    """

    row: int
    lat: float
    lon: float
    nearest: str
    distance_m: float


class Reading:
    """`sites` are those of the study area; `known` holds those outside it too, if the caller gave them."""

    def __init__(self, table: Table, sites: Sites, all_sites: Sites | None, length_unit: LengthUnit | None) -> None:
        self.table, self.sites, self.knows_all = table, sites, all_sites is not None
        others = [site for site in all_sites or () if site.id not in sites]
        self.known = Sites([*sites, *others], planar=sites.planar) if others else sites
        self.unplaced = {plain(name) for name in (*sites.unplaced, *(all_sites or sites).unplaced)}
        self.length_unit = length_unit
        self.likely_unit: LengthUnit | None = None
        self.corridors: list[Corridor] = []
        self.rows: list[int] = []  # the index of each corridor's row, unless they come from a design
        self.unsnapped: list[Unsnapped] = []
        self.left_out, self.notes = list(table.left_out), list(table.notes)

    def fault(self, start: str, end: str) -> str:
        """Why a link between these two is of no use, or "" if it is."""
        if start not in self.sites or end not in self.sites:
            return "an end outside the study area"
        return LOOP if start == end else ""

    def add(self, index: int, corridor: Corridor) -> None:
        self.corridors.append(corridor)
        self.rows.append(index)

    def note_repeats(self) -> None:
        """Mention the rows that give a link again in every respect, in either direction."""
        seen, again = set(), []
        for index, link in zip(self.rows, self.corridors, strict=True):
            course = np.round(link.path[:: 1 if link.start < link.end else -1], 5).tobytes()  # to about a metre
            key = frozenset((link.start, link.end)), link.medium, course or (link.length_km, link.cost)
            again += [self.table.numbers[index]] if key in seen else []
            seen.add(key)
        if again:
            how = "drawn" if any(link.path for link in self.corridors) else "listed"
            self.notes.append(
                f"The same link is {how} twice, the second time in {self.table.rows_text(sorted(set(again)))}. "
                "As parallel links, each would count as a cable of its own."
            )

    def leave_out(self, index: int, label: str, reason: str) -> None:
        self.left_out.append(LeftOut(self.table.numbers[index], label, reason))
