"""One suggested link, and a ranked list of them."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from rdcmccc.analysis.names import point_names
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import Gap


@dataclass(frozen=True)
class Mend:
    """A link that would serve more PMUs, or lessen their exposure. Its `kind` says how to add it before solving again.

    Attributes:
        start: The id of one site. For a gap, that of a site or splice on one side of it.
        end: That of the other.
        length_km: Its length, with the detour factor. For a gap, that of the whole way that it opens.
        cost: Its own cost. The routes that it opens may need more fibre along the lines too.
        removes_km: The exposure that it removes, added up over the PMUs.
        joins: The ids of the PMUs that cannot have what they need without it, and can with it.
        helps: Those of the PMUs whose exposure it lessens.
        kind: For a "straight" link, put (`start`, `end`) among the problem's `require`. For one of another "medium",
            add `corridor` to the corridors. For a "gap" between two lines, read the lines again with `join_m`.
        corridor: The link of another medium.
        gap: The gap.
    """

    start: str
    end: str
    length_km: float
    cost: float
    removes_km: float = 0.0
    joins: tuple[str, ...] = ()
    helps: tuple[str, ...] = ()
    _: KW_ONLY
    kind: Literal["straight", "medium", "gap"] = "straight"
    corridor: Corridor | None = field(default=None, repr=False)
    gap: Gap | None = field(default=None, repr=False)

    @property
    def join_m(self) -> float | None:
        """The joining distance that closes the gap. It closes every narrower gap too."""
        return None if self.gap is None else self.gap.join_m

    @property
    def path(self) -> tuple[Position, ...]:
        """The (lon, lat) course of the way over the gap; empty for any other kind."""
        return () if self.gap is None else self.gap.path

    def text(self, design: Design) -> tuple[str, str]:
        """Put it in words.

        Args:
            design: The design that it was suggested for.

        Returns:
            What it is and costs, and what it gains.
        """
        names, units = point_names(design), design.problem.units
        if self.gap is not None:
            what = f"closing a gap of {self.gap.metres:,.0f} m between two lines, {names.place(self.gap.ends[0])}"
        else:
            medium = self.corridor.medium if self.corridor else "straight"
            what = f"a {medium} link from {names.pair(self.start, self.end)}"
        price = "" if units.currency == "km" and not self.corridor else f", {units.cost(self.cost)}"
        gains = [f"serves {wording.list_text([names[pmu] for pmu in self.joins], 3)}"] if self.joins else []
        if self.removes_km:
            pmus = wording.count_text(len(self.helps), "PMU")
            gains.append(f"removes {units.length(self.removes_km)} of exposure from {pmus}")
        return f"{what} ({units.length(self.length_km)}{price})", " and ".join(gains)


class Mends(tuple[Mend, ...]):
    """Suggested links, the best buy first.

    Attributes:
        notes: What the user should know, in sentences, such as that the search ended before the list was full.
    """

    notes: tuple[str, ...] = ()
