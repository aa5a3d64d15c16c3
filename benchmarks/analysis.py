"""Time the analyses: `python -m benchmarks.analysis`, and with `--study` the paper's 120 cases as well."""

import argparse
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import rdcmccc
from benchmarks.towns import towns_and_country
from rdcmccc.analysis.study.run import PAPER_SHARES, PAPER_TUCSON_SHARES
from rdcmccc.report import report_html

Value = TypeVar("Value")


def timed(what: str, work: Callable[[], Value]) -> Value:
    began = time.perf_counter()
    result = work()
    print(f"| {what} | {time.perf_counter() - began:.2f} s |", flush=True)
    return result


def time_analyses() -> None:
    sites = towns_and_country(603)
    problem = rdcmccc.Problem(sites, "0", sites.ids, delta_km=600)
    design = rdcmccc.solve(problem, time_limit=10)  # this also compiles the solvers, off the clock
    size = f"{len(design.problem.pmus)} PMUs and {len(design.links)} links"
    print("| Analysis | Time |\n|---|---|")
    timed(f"All single failures of links and sites, {size}", lambda: rdcmccc.rank_failures(design))
    timed("All double failures of links and sites", lambda: rdcmccc.rank_failures(design, at_once=2))
    timed("One drill", lambda: rdcmccc.run_drill(design, links=design.links[:2]))
    timed("Rings and margins", lambda: rdcmccc.break_down(design).pmu_rows())
    timed("Shared trenches", lambda: rdcmccc.find_shared_trenches(design))
    timed("The report", lambda: report_html(design))
    along = rdcmccc.solve(rdcmccc.load_sample("lines"))
    timed("Exposure, along the invented lines", lambda: rdcmccc.measure_exposure(along))
    timed("What would mend it", lambda: rdcmccc.suggest_links(along, time_limit=None))
    phoenix = rdcmccc.load_sample("phoenix")
    curve = timed("Cost against delta, ten points, Phoenix", lambda: rdcmccc.cost_against_delta(phoenix))
    gaps = [math.inf if row["Gap (%)"] is None else row["Gap (%)"] for row in curve.rows()]
    proven = sum(design.status == "optimal" for design in curve.designs)
    print(f"\nOf the curve's {len(gaps)} points, {proven} are proven; the widest gap is {max(gaps):g}%.")


def time_study(jobs: int) -> None:
    def both_towns() -> dict[str, rdcmccc.Study]:
        with ThreadPoolExecutor(jobs) as executor:
            study = partial(rdcmccc.run_study, executor=executor)
            return {name: study(town.sites, town.control_center, shares=shares) for name, town, shares in towns}

    towns = [
        (name, rdcmccc.load_sample(name.lower()), shares)
        for name, shares in (("Phoenix", PAPER_SHARES), ("Tucson", PAPER_TUCSON_SHARES))
    ]
    print("\n| Analysis | Time |\n|---|---|")
    for name, study in timed(f"The paper's study, 120 cases, {jobs} at once", both_towns).items():
        print(f"\n{name}. {study.summary()}\n\n{study.markdown()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", action="store_true", help="also run the whole study, and print its tables")
    parser.add_argument("--jobs", type=int, default=1, help="cases of the study to solve at once")
    args = parser.parse_args()
    time_analyses()
    if args.study:
        time_study(args.jobs)


if __name__ == "__main__":
    main()
