"""The ways of choosing the PMUs. Each keeps its settings while another is in use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.sites_draft import SiteFilter
from rdcmccc.errors import InputError
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites

PmuSource = Literal["list", "share", "column", "placement"]
GridLines = Sequence[Corridor] | RightsOfWay
Placed = tuple[tuple[str, ...], tuple[str, ...]]  # the PMUs, and notes on them

_PLACEMENT_LIMIT_S = 10


@dataclass
class PmuDraft:
    """`source` says which of the other fields count. Clicks change `picked`, or else `added` and `removed`."""

    source: PmuSource = "list"
    picked: tuple[str, ...] = ()
    percent: float = 25.0
    seed: int = 1
    column: str | None = None  # None stands for the PMU column that was found in the file
    values: tuple[str, ...] = ()
    keep_installed: bool = True
    survive_loss: bool = False
    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    candidates: SiteFilter = field(default_factory=SiteFilter)  # where placement may put a PMU
    _memo: Memo = unsaved(Memo)

    def change(self, add: Sequence[str], remove: Collection[str]) -> None:
        """Add and remove PMUs by hand. All others stay, also those that a filter or a center hides for now."""
        if self.source == "list":
            self.picked = tuple(dict.fromkeys([*(pmu for pmu in self.picked if pmu not in remove), *add]))
            return
        self.added = tuple(dict.fromkeys([*(pmu for pmu in self.added if pmu not in remove), *add]))
        self.removed = tuple(sorted({*self.removed, *remove} - set(add)))

    def with_clicks(self, chosen: Sequence[str]) -> tuple[str, ...]:
        """The PMUs that the source gives, as the user has changed them since."""
        if self.source == "list":
            return tuple(chosen)
        removed = set(self.removed)
        return tuple(pmu for pmu in dict.fromkeys([*chosen, *self.added]) if pmu not in removed)

    def rename(self, new_id: Callable[[str], str]) -> None:
        """Follow sites whose ids have changed."""
        self.picked, self.added, self.removed = (
            tuple(map(new_id, pmus)) for pmus in (self.picked, self.added, self.removed)
        )

    def fit(self, sites: Sites) -> None:
        """Follow a file that was read anew."""
        if self.column not in sites.columns:
            self.column, self.values = None, ()
        if self.source == "list" and not self.picked and any(site.has_pmu for site in sites):
            self.source = "column"

    def chosen(self, sites: Sites, center: str | None) -> tuple[str, ...]:
        """The PMUs by any source but placement, which needs the grid's lines."""
        if self.source == "share" and len(sites):
            share, seed = self.percent / 100, self.seed
            return self._memo(
                "draw", (sites, share, seed, center), lambda: sites.draw(share, seed=seed, without=center)
            )
        if self.source == "column":
            column, values = self.column, self.values
            if column is None:
                return tuple(site.id for site in sites if site.has_pmu)
            return self._memo("column", (sites, column, values), lambda: sites.where(column, values).ids)
        return self.picked

    def placed(self, sites: Sites, lines: GridLines, rules: Problem | None) -> Placed:
        """The fewest PMUs that observe the sites, where the `rules` can serve them. Raises InputError if none do."""
        options = {
            "installed": tuple(site.id for site in sites if site.has_pmu) if self.keep_installed else (),
            "survive_loss": self.survive_loss,
            "candidates": self.candidates.ids(sites),
            "rules": rules,
        }
        status = self._memo("placement", (sites, lines, options), lambda: Job(_place, sites, lines, options).wait())
        if status.error is not None:
            raise InputError(status.error)
        return status.result


def _place(_: Reporter, sites: Sites, lines: GridLines, options: dict[str, Any]) -> Placed:
    from rdcmccc.analysis.placement import place_pmus

    placed = place_pmus(sites, lines, time_limit=_PLACEMENT_LIMIT_S, **options)
    return tuple(placed), tuple(placed.notes)
