"""`search` against the proven optimum under each rule, on seeded problems of 5 to 10 PMUs."""

import random
import statistics
from dataclasses import replace
from typing import Any

import rdcmccc

PROBLEMS = 50
HURRIED_S = 0.5
RULES: dict[str, dict[str, Any]] = {
    "R = 0": {"faults": 0},
    "R = 2": {"faults": 2},
    "R = 2, site-disjoint": {"faults": 2, "disjoint": "sites"},
    "Cycle bound": {"bound": "cycle"},
    "Site-disjoint": {"disjoint": "sites"},
    "Costs unlike delays": {},
}


def seeded_problem(rule: str, seed: int) -> rdcmccc.Problem:
    """Up to three relays, and a delta from the least that works to half as much again."""
    rng = random.Random(seed)
    pmus = range(1, rng.randint(5, 10) + 1)
    count = len(pmus) + 1 + rng.randint(0, 3)
    if rule == "Costs unlike delays":
        tables = [[[rng.uniform(1, 100) for _ in range(count)] for _ in range(count)] for _ in range(2)]
        cost, delay = ([[t[min(a, b)][max(a, b)] for b in range(count)] for a in range(count)] for t in tables)
        problem = rdcmccc.Problem.from_matrices(cost, delay, 0, pmus, delta_km=1)
    else:
        sites = rdcmccc.Sites.from_xy((rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(count))
        problem = rdcmccc.Problem(sites, "0", [str(pmu) for pmu in pmus], delta_km=1, **RULES[rule])
    least = rdcmccc.least_delta(problem)
    assert least is not None
    return replace(problem, delta_km=least * rng.choice([1, 1.1, 1.25, 1.5]))


def main() -> None:
    columns = ["Rule", "Problems proven", "Excess, mean / worst", "Median time", f"Excess when cut at {HURRIED_S} s"]
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
    for rule in RULES:
        excess, hurried_excess, seconds = [], [], []
        for seed in range(PROBLEMS):
            problem = seeded_problem(rule, seed)
            found = rdcmccc.solve(problem, "search")
            hurried = rdcmccc.solve(problem, "search", time_limit=HURRIED_S)
            best = rdcmccc.solve(problem, "exact", time_limit=30, start=found)
            seconds.append(found.solve_s)
            if best.status == "optimal":
                excess.append(max(0.0, found.cost / best.cost - 1))
                hurried_excess.append(max(0.0, hurried.cost / best.cost - 1))
        figures = f"{_mean_and_worst(excess)} | {statistics.median(seconds):.2f} s | {_mean_and_worst(hurried_excess)}"
        print(f"| {rule} | {len(excess)} of {PROBLEMS} | {figures} |", flush=True)


def _mean_and_worst(shares: list[float]) -> str:
    return f"{statistics.mean(shares):.3%} / {max(shares):.3%}"


if __name__ == "__main__":
    main()
