"""Every method beside the paper's ILP as printed and PyVRP's rings, on cases made from the bundled samples."""

import math
from dataclasses import replace
from typing import NamedTuple

import rdcmccc
from benchmarks.everyday import gap_text
from benchmarks.paper_ilp import solve_as_printed
from benchmarks.pyvrp_rings import best_rings_km

_PRINTED_PMUS, _PRINTED_LIMIT_S = 11, 60  # with more PMUs the printed ILP proves nothing in minutes


class Case(NamedTuple):
    sample: str
    share: float
    delta_km: float
    search_s: float
    exact_s: float

    def problem(self) -> rdcmccc.Problem:
        sample = rdcmccc.load_sample(self.sample)
        pmus = sample.sites.draw(self.share, without=sample.control_center)
        return replace(sample, pmus=pmus, delta_km=self.delta_km, relays="none")


CASES = [
    Case("tucson", 0.40, 100, 2, 60),
    Case("tucson", 0.45, 100, 2, 60),
    Case("phoenix", 0.20, 100, 2, 60),
    Case("phoenix", 0.35, 100, 2, 60),
    Case("arizona", 0.25, 600, 20, 30),
]


def _timed(km: float, seconds: float, remark: str = "") -> str:
    return f"{km:,.1f} km, {seconds:.2f} s{remark}" if km < math.inf else "none found"


def _cell(design: rdcmccc.Design) -> str:
    remark = "" if design.gap is None else ", proven" if design.status == "optimal" else f", gap {gap_text(design)}"
    return _timed(design.cost, design.solve_s, remark)


def main() -> None:
    print("| Case | `sweep` | PyVRP rings | `search` | ILP as printed | `ilp` | `exact` |\n" + "|---" * 7 + "|")
    for case in CASES:
        problem = case.problem()
        printed = tightened = "not run"
        if len(problem.pmus) <= _PRINTED_PMUS:
            result = solve_as_printed(problem, _PRINTED_LIMIT_S)
            printed = _timed(result.cost, result.seconds, ", proven" if result.proven else ", unproven")
            tightened = _cell(rdcmccc.solve(problem, "ilp", time_limit=_PRINTED_LIMIT_S))
        cells = [
            f"{case.sample.title()}, {len(problem.pmus)} PMUs, {case.delta_km:g} km",
            _cell(rdcmccc.solve(problem, "sweep")),
            _timed(best_rings_km(problem, case.search_s), case.search_s),
            _cell(rdcmccc.solve(problem, "search", time_limit=case.search_s)),
            printed,
            tightened,
            _cell(rdcmccc.solve(problem, "exact", time_limit=case.exact_s)),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
