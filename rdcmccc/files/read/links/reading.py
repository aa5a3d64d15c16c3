"""What is gathered while a file of links is read."""

from dataclasses import dataclass

from rdcmccc.files.parsing.table import LeftOut, Table
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Sites

LOOP = "both ends at one site"


@dataclass(frozen=True, slots=True)
class Unsnapped:
    """The end of a line that reaches no site. `row` is its feature's number, and `nearest` a site's id."""

    row: int
    lat: float
    lon: float
    nearest: str
    distance_m: float


class Reading:
    """`sites` are those of the study area; `known` holds those outside it too, if the caller gave them."""

    def __init__(self, table: Table, sites: Sites, all_sites: Sites | None) -> None:
        self.table, self.sites, self.knows_all = table, sites, all_sites is not None
        others = [site for site in all_sites or () if site.id not in sites]
        self.known = Sites([*sites, *others], planar=sites.planar) if others else sites
        self.corridors: list[Corridor] = []
        self.unsnapped: list[Unsnapped] = []
        self.left_out, self.notes = list(table.left_out), list(table.notes)

    def fault(self, start: str, end: str) -> str:
        """Why a link between these two is of no use, or "" if it is."""
        if start not in self.sites or end not in self.sites:
            return "an end outside the study area"
        return LOOP if start == end else ""

    def leave_out(self, index: int, label: str, reason: str) -> None:
        self.left_out.append(LeftOut(self.table.numbers[index], label, reason))
