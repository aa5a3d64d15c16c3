"""The integer program of Sen et al. (arXiv 2407.05211) as printed, for comparison with the `ilp` and `exact` methods.

Its disjointness holds per direction, and its link variables are tied to the flows by one big-M row for each link.
"""

import math
import time
from itertools import permutations
from typing import NamedTuple

import highspy
import pulp

from rdcmccc import Problem, UnsupportedError
from rdcmccc.solvers.core.instance import CENTER, Instance


class Result(NamedTuple):
    """`cost` is infinite if no design was found. `seconds` covers building the model and solving it."""

    cost: float
    proven: bool
    seconds: float


def solve_as_printed(problem: Problem, time_limit: float) -> Result:
    if problem.bound != "path" or problem.disjoint != "links" or problem.needs:
        raise UnsupportedError("The paper's program has the path bound, link-disjoint routes and one need only.")
    began = time.perf_counter()
    program = _program(Instance(problem))
    program.solve(pulp.HiGHS(msg=False, timeLimit=time_limit, gapRel=1e-6, threads=1))
    highs = program.solverModel  # PuLP's own status says "Optimal" after a time limit too
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Result(highs.getObjectiveValue() if found else math.inf, proven, time.perf_counter() - began)


def _program(instance: Instance) -> pulp.LpProblem:
    program = pulp.LpProblem("as_printed", pulp.LpMinimize)
    ends, costs, delays = (part.tolist() for part in instance.all_links)
    delay = {arc: lag for link, lag in zip(ends, delays, strict=True) for arc in permutations(link)}
    routes = range(instance.most_routes)
    flow = {
        (pmu, route, a, b): program.add_variable(f"f_{pmu}_{route}_{a}_{b}", cat=pulp.LpBinary)
        for pmu in instance.pmus
        for route in routes
        for a, b in delay
    }
    for pmu in instance.pmus:
        for route in routes:
            for site in range(instance.site_count):
                near = [b for a, b in delay if a == site]
                inflow = pulp.lpSum(flow[pmu, route, b, site] - flow[pmu, route, site, b] for b in near)
                program += inflow == {CENTER: 1, pmu: -1}.get(site, 0)
            program += pulp.lpSum(lag * flow[pmu, route, a, b] for (a, b), lag in delay.items()) <= instance.limits[pmu]
        for a, b in delay:
            program += pulp.lpSum(flow[pmu, route, a, b] for route in routes) <= 1
    built = [program.add_variable(f"x_{a}_{b}", cat=pulp.LpBinary) for a, b in ends]
    for link, variable in zip(ends, built, strict=True):
        most_flow = program.add_variable("max_tf_{}_{}".format(*link), lowBound=0)
        for a, b in permutations(link):
            program += most_flow >= pulp.lpSum(flow[pmu, route, a, b] for pmu in instance.pmus for route in routes)
        program += most_flow <= instance.pmu_count * variable
    program += pulp.lpDot(costs, built)
    return program
