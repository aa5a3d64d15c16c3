"""The classes of PMUs, each with its own R and delta. A class says what a site's PMU needs, and not that it has one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.rules_draft import DeltaDraft
from rdcmccc.model.needs import Need
from rdcmccc.model.sites import Sites

NO_CLASS = 0


@dataclass
class PmuClass:
    """`number` tells it from the others for good. What is left empty takes the problem's own value."""

    number: int
    name: str = ""
    faults: int | None = None
    delta: DeltaDraft = field(default_factory=DeltaDraft)
    weight: float = 1.0
    values: tuple[str, ...] = ()  # the cells of `ClassesDraft.column` that put a site in it

    @property
    def label(self) -> str:
        """Its name, or else what it needs."""
        needs = ("" if self.faults is None else f"R = {self.faults}", self.delta.text)
        return self.name or ", ".join(filter(None, needs)) or "Class"

    @property
    def need(self) -> Need:
        return Need(self.faults, name=self.name, weight=self.weight, **self.delta.keyword())


@dataclass
class ClassesDraft:
    """A site is in the class that it is `assigned` to, or else in the first whose values match its cell."""

    rows: list[PmuClass] = field(default_factory=list)
    column: str | None = None
    assigned: dict[str, int] = field(default_factory=dict)  # a class's number, or NO_CLASS
    _memo: Memo = unsaved(Memo)

    @property
    def by_name(self) -> dict[str, PmuClass]:
        """The classes under labels that differ. A file may give one name to several needs."""
        uses = Counter(row.label for row in self.rows)
        return {row.label if uses[row.label] == 1 else f"{row.label} #{row.number}": row for row in self.rows}

    @property
    def names(self) -> tuple[str, ...]:
        """The labels of `by_name`."""
        return tuple(self.by_name)

    def add(self, need: Need | None = None) -> PmuClass:
        """Make a class with this need, or else one with a new name and nothing of its own."""
        number = 1 + max((row.number for row in self.rows), default=0)
        need = need or Need(name=next(name for n in count(number) if (name := f"Class {n}") not in self.names))
        delta = DeltaDraft(need.delta, need.delay_unit or "km")
        self.rows.append(PmuClass(number, need.name, need.faults, delta, need.weight))
        return self.rows[-1]

    def remove(self, row: PmuClass) -> None:
        """Drop a class. Its PMUs stay, with the problem's own R and delta."""
        self.rows = [other for other in self.rows if other.number != row.number]
        self.assigned = {site: number for site, number in self.assigned.items() if number != row.number}
        if not self.rows:
            self.column, self.assigned = None, {}

    def set_column(self, column: str | None) -> None:
        """Sort the sites by another column, whose values are still to be chosen."""
        self.column = column
        for row in self.rows:
            row.values = ()

    def assign(self, sites: Iterable[str], row: PmuClass | None) -> None:
        """Put these sites in a class or in none, whatever their cells say."""
        self.assigned |= dict.fromkeys(sites, NO_CLASS if row is None else row.number)

    def of_sites(self, sites: Sites) -> dict[str, PmuClass]:
        """The class of each of these sites that has one."""
        column, values = self.column, {row.number: row.values for row in reversed(self.rows) if row.values}

        def by_column() -> dict[str, int]:
            if column is None or column not in sites.columns:
                return {}
            return {site: number for number, cells in values.items() for site in sites.where(column, cells).ids}

        numbers = self._memo("by_column", (sites, column, values), by_column) | self.assigned
        rows = {row.number: row for row in self.rows}
        return {site: rows[number] for site, number in numbers.items() if number in rows and site in sites}

    def needs(self, sites: Sites, pmus: Iterable[str]) -> dict[str, Need]:
        """The need of each of these PMUs that is in a class."""
        classes, needs = self.of_sites(sites), {row.number: row.need for row in self.rows}
        return {pmu: needs[classes[pmu].number] for pmu in pmus if pmu in classes}

    def adopt(self, needs: Mapping[str, Need], sites: Sites, pmus: Iterable[str]) -> None:
        """Give these PMUs exactly these needs, and no others. Classes that have the right need already are used."""
        pmus, usual = tuple(pmus), Need()
        before, rows = self.needs(sites, pmus), {row.need: row for row in reversed(self.rows)}
        for pmu in pmus:
            if (need := needs.get(pmu, usual)) != before.get(pmu, usual):
                if need != usual and need not in rows:
                    rows[need] = self.add(need)
                self.assign([pmu], rows.get(need))
        still_used = set(self.needs(sites, sites.ids).values())
        for need in set(before.values()) - still_used:
            self.remove(rows[need])
