"""`auto` as a planner starts it: a quarter of the sites as PMUs, relays allowed, and no time limit."""

from dataclasses import replace
from typing import Any

import rdcmccc
from rdcmccc.model import wording

CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("phoenix", "70 km", {"delta_km": 70}),
    ("phoenix", "2 ms", {"delta_ms": 2}),
    ("phoenix", "1 ms", {"delta_ms": 1}),
    ("phoenix", "70 km, R = 0", {"delta_km": 70, "faults": 0}),
    ("phoenix", "70 km, R = 2", {"delta_km": 70, "faults": 2}),
    ("arizona", "600 km", {"delta_km": 600}),
    ("arizona", "5 ms", {"delta_ms": 5}),
    ("arizona", "3 ms, R = 0", {"delta_ms": 3, "faults": 0}),
]


def gap_text(design: rdcmccc.Design) -> str:
    if design.status == "optimal":
        return "proven"
    return f"{wording.gap_percent(design.cost, design.lower_bound):g}%" if design.lower_bound else "no bound"


def main() -> None:
    columns = ["Case", "Stops after", "Length", "Gap"]
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
    for name, title, rules in CASES:
        problem = replace(rdcmccc.load_sample(name), **{"relays": "all", "delta_km": None, **rules})
        design = rdcmccc.solve(problem)
        cells = [f"{name.title()}, {len(problem.pmus)} PMUs, {title}", f"{design.solve_s:.1f} s"]
        cells += [f"{design.cost:,.1f} km", gap_text(design)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
