"""The plan's options as the user is editing them. None of them reaches a solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.sites_draft import SiteFilter
from rdcmccc.model.links import Area
from rdcmccc.model.sites import Sites
from rdcmccc.plan.options import DEFAULT_OPTICS, PLAN_OPTIONS, Optics, PlanOptions


@dataclass(frozen=True)
class NamedAreas:
    """A hazard."""

    name: str
    areas: tuple[Area, ...]


@dataclass
class PlanDraft:
    values: dict[str, Any] = field(default_factory=dict)  # of each of PLAN_OPTIONS
    optics: tuple[Optics, ...] = DEFAULT_OPTICS
    buildings: SiteFilter = field(default_factory=SiteFilter)
    yearly_budget: tuple[float, ...] = ()
    hazards: tuple[NamedAreas, ...] = ()
    _memo: Memo = unsaved(Memo)

    def __post_init__(self) -> None:
        given = self.values
        self.values = {name: option.checked(given.get(name, option.default)) for name, option in PLAN_OPTIONS.items()}

    def add_hazard(self, name: str, areas: Sequence[Area]) -> str:
        """Add a hazard, and return its name, which gets a number if it is taken."""
        stem, taken = " ".join(name.split()) or "Area", self.areas
        free = next(free for n in count(1) if (free := stem if n == 1 else f"{stem} ({n})") not in taken)
        self.hazards = (*self.hazards, NamedAreas(free, tuple(areas)))
        return free

    def remove_hazard(self, name: str) -> None:
        """Drop the hazard of this name."""
        self.hazards = tuple(hazard for hazard in self.hazards if hazard.name != name)

    @property
    def areas(self) -> dict[str, tuple[Area, ...]]:
        """The areas of each hazard, under its name."""
        return {hazard.name: hazard.areas for hazard in self.hazards}

    def options(self, sites: Sites, approved_years: Mapping[frozenset[str], int]) -> PlanOptions:
        """The options for a design on these sites. Raises InputError if no optics go as far as the reach."""
        chosen: dict[str, Any] = self.values | {
            "optics": self.optics,
            "buildings": self.buildings.ids(sites),
            "yearly_budget": self.yearly_budget,
            "hazards": self.areas,
            "approved_years": approved_years,
        }
        return self._memo("options", chosen, lambda: PlanOptions(**chosen))

    @classmethod
    def of(cls, options: PlanOptions) -> PlanDraft:
        """The draft that gives these options, but for their approved years."""
        return cls(
            {name: getattr(options, name) for name in PLAN_OPTIONS},
            tuple(options.optics),
            SiteFilter(given=None if options.buildings is None else tuple(options.buildings)),
            tuple(options.yearly_budget),
            tuple(NamedAreas(name, tuple(areas)) for name, areas in options.hazards.items()),
        )
