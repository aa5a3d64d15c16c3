"""The provers with no search beside them."""

import importlib
import math
import os

import pytest

from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import verdicts
from rdcmccc.solvers.methods.engines import engines_for
from rdcmccc.solvers.methods.flow_model import FlowModel
from rdcmccc.solvers.proof.tree_bound import tree_bound

SEEDS = int(os.environ.get("CROSS_CHECK_SEEDS", 36))


class BareRun:
    """A run with no search, so that nothing hides a design that a prover has lost."""

    def __init__(self, problem, best_cost=math.inf):
        self.instance, self.bound = Instance(problem), 0.0
        run = Run(self.instance)
        assert not verdicts.decide(run)
        self.start = self.instance.solution(run.fallback)
        self.best_cost = min(best_cost, self.start.cost)
        self.work = 0.0

    @property
    def over(self):
        return self.work > 60

    def offer(self, routes):
        if self.instance.solution(routes).on_time:
            self.best_cost = min(self.best_cost, self.instance.solution(routes).cost)

    def raise_bound(self, bound):
        self.bound = max(self.bound, bound)

    def enter(self, stage):
        pass

    def spend(self, work):
        self.work += work

    def proven_cost(self):
        assert self.best_cost * (1 - 1e-6) <= self.bound <= self.best_cost * (1 + 1e-8)
        return self.best_cost


def by_cuts(problem, best_cost=math.inf):
    handle = BareRun(problem, best_cost)
    importlib.import_module(engines_for(handle.instance).prover).prove(handle, handle.instance)
    return handle.proven_cost()


def by_flows(problem):
    handle = BareRun(problem)
    FlowModel(handle.instance, handle.instance.all_links, handle.start, math.inf).solve(handle, 1, True)
    return handle.proven_cost()


def assert_cuts_find(problem, optimum):
    """From a poor design, and from one so good that reduced costs remove all they can."""
    assert by_cuts(problem) == pytest.approx(optimum, rel=1e-6)
    assert by_cuts(problem, optimum * (1 + 1e-5)) == pytest.approx(optimum, rel=1e-6)
    assert tree_bound(Instance(problem), lambda: False)[0] <= optimum
