"""How soon a design shows after a link is forbidden, and a state with a backup center."""

import statistics
import threading
import time
from dataclasses import replace

import rdcmccc
from benchmarks.everyday import gap_text

LIMIT_S = 30


def seconds_to_a_design(start: rdcmccc.Design, link: rdcmccc.Link) -> tuple[float, float]:
    """From forbidding the link until a verified design is in hand, and that design's cost."""
    stop, first, began = threading.Event(), [], time.perf_counter()

    def watch(progress: rdcmccc.Progress) -> None:
        if progress.cost is not None and not stop.is_set():
            first.append((progress.design().cost, time.perf_counter() - began))
            stop.set()

    problem = replace(start.problem, forbid=[(link.start, link.end)])
    rdcmccc.solve(problem, start=start, repair=True, on_progress=watch, stop=stop)
    return first[0][1], first[0][0]


def main() -> None:
    start = rdcmccc.solve(replace(rdcmccc.load_sample("phoenix"), relays="all"))
    seconds, costs = zip(*(seconds_to_a_design(start, link) for link in start.links), strict=True)
    print(
        f"Phoenix, each of its {len(seconds)} links forbidden in turn: a valid design after "
        f"{statistics.median(seconds):.2f} s (median), {max(seconds):.2f} s at worst. That first design costs "
        f"{statistics.median(costs) / start.cost - 1:.1%} more than the old one (median)."
    )
    tucson = rdcmccc.load_sample("tucson").control_center
    problem = replace(rdcmccc.load_sample("arizona"), backup_center=tucson)
    problem = replace(problem, delta_km=max(problem.delta, 1.25 * (rdcmccc.least_delta(problem) or 0)))
    design = rdcmccc.solve(problem, time_limit=LIMIT_S)
    print(
        f"Arizona, {len(problem.pmus)} PMUs, {problem.delta:.0f} km, a backup center in Tucson: {design.cost:,.1f} km "
        f"after {design.solve_s:.0f} s, gap {gap_text(design)}."
    )


if __name__ == "__main__":
    main()
