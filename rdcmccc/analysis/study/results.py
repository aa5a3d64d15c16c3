"""What a study gives back, and its tables."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from rdcmccc.analysis.breakdown import Row
from rdcmccc.model.design import Status

_MARKS: dict[Status, str] = {"feasible": "unproven", "infeasible": "infeasible", "unknown": "without a design"}


@dataclass(frozen=True)
class StudyCase:
    """One draw of PMUs at one delta. `optimum_km` is the best found, and is proven only if `status` is "optimal"."""

    share: float
    delta_km: float
    draw: int
    pmu_count: int
    status: Status
    sweep_km: float | None
    optimum_km: float | None
    lower_bound_km: float | None
    solve_s: float = field(compare=False)

    @property
    def ratio(self) -> float | None:
        """The sweep's length over the optimum."""
        if self.sweep_km is None or self.optimum_km is None:
            return None
        return self.sweep_km / self.optimum_km if self.optimum_km else 1.0


@dataclass(frozen=True)
class Study:
    """The sweep against the optimum, over shares × deltas × draws.

    Args:
        shares: The shares of the sites that have a PMU, rising.
        deltas_km: The delay bounds, rising.
        draws: The draws of PMUs for each share.
        cases: Those that have finished.
        notes: What the user should know, in sentences.
    """

    shares: tuple[float, ...]
    deltas_km: tuple[float, ...]
    draws: int
    cases: tuple[StudyCase, ...] = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> int:
        """How many cases the whole study has."""
        return len(self.shares) * len(self.deltas_km) * self.draws

    @property
    def stopped(self) -> bool:
        """Whether some have not finished."""
        return len(self.cases) < self.total

    def summary(self) -> str:
        """How many cases finished, and with what status, in a sentence."""
        counts = Counter(case.status for case in self.cases)
        marks = [f"{counts[status]:,} {word}" for status, word in _MARKS.items() if status in counts]
        results = ", ".join([f"{counts['optimal']:,} proven optimal", *marks])
        return f"{len(self.cases):,} of {self.total:,} cases finished: {results}."

    def rows(self) -> list[Row]:
        """A row for each share and delta: the mean and the sample deviation over the draws that have a design."""
        cells = defaultdict(list)
        for case in self.cases:
            cells[case.share, case.delta_km].append(case)
        return [self._row(share, delta, cells[share, delta]) for share in self.shares for delta in self.deltas_km]

    def _row(self, share: float, delta_km: float, cases: list[StudyCase]) -> Row:
        solved = [case for case in cases if case.ratio is not None]
        row: Row = {"Share (%)": round(100 * share, 9), "Delta (km)": delta_km}
        row |= {"PMUs": max((case.pmu_count for case in cases), default=None), "Draws": len(solved)}
        for title, name in (("Sweep{} (km)", "sweep_km"), ("Optimum{} (km)", "optimum_km"), ("Ratio{}", "ratio")):
            values = [getattr(case, name) for case in solved]
            row[title.format("")] = statistics.fmean(values) if values else None
            row[title.format(" SD")] = statistics.stdev(values) if len(values) > 1 else None
        counts = {word: sum(case.status == status for case in cases) for status, word in _MARKS.items()}
        counts["not run"] = self.draws - len(cases)
        marks = [f"{count} of {self.draws} {word}" for word, count in counts.items() if count]
        return row | {"Proof": ", ".join(marks) or "proven"}

    def case_rows(self) -> list[Row]:
        """A row for each case."""
        return [
            {
                "Share (%)": round(100 * case.share, 9),
                "Delta (km)": case.delta_km,
                "Draw": case.draw,
                "PMUs": case.pmu_count,
                "Sweep (km)": case.sweep_km,
                "Optimum (km)": case.optimum_km,
                "Lower bound (km)": case.lower_bound_km,
                "Ratio": case.ratio,
                "Status": case.status,
                "Time (s)": case.solve_s,
            }
            for case in self.cases
        ]

    def markdown(self) -> str:
        """Two tables of mean ± deviation: the ratios by share and delta, then the lengths behind them."""
        rows, width = self.rows(), len(self.deltas_km)
        ratios = [["PMU share", *(f"δ = {delta:g} km" for delta in self.deltas_km)]]
        ratios += [
            [f"{rows[at]['Share (%)']:g}%", *map(_ratio_cell, rows[at : at + width])]
            for at in range(0, len(rows), width)
        ]
        lengths = [["PMU share", "δ (km)", "Sweep (km)", "Optimum (km)", "Ratio", "Proof"]]
        lengths += [
            [
                f"{row['Share (%)']:g}%",
                f"{row['Delta (km)']:g}",
                *(_spread(row, title) for title in ("Sweep{} (km)", "Optimum{} (km)", "Ratio{}")),
                row["Proof"],
            ]
            for row in rows
        ]
        return f"{_table(ratios)}\n\n{_table(lengths)}"


def _spread(row: Row, title: str) -> str:
    mean, deviation = row[title.format("")], row[title.format(" SD")]
    if mean is None:
        return "–"
    return f"{mean:.2f}" if deviation is None else f"{mean:.2f} ± {deviation:.2f}"


def _ratio_cell(row: Row) -> str:
    return _spread(row, "Ratio{}") + ("" if row["Proof"] == "proven" else f" ({row['Proof']})")


def _table(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in ruled)
