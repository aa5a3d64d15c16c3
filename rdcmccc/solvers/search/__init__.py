"""Simulated annealing over sets of links. docs/methods.md explains it; read the modules in this order.

`network`, `edits`, `moves`, `path_moves` and `reconnect` change links. `chains`, `store`, `shortest`, `flow`, `routing`
and `check` find how late that makes the PMUs. `anneal` is the loop, and `snapshot` keeps its best. Those are
compiled. `graph` and `shortcuts` lay out their input, an `annealer` runs them on one thread, `rounds` runs annealers to
a `plan` and `merge`s what they find, and `expand` reads the routes out. Each part's tuning numbers head its module.
"""

from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import verdicts
from rdcmccc.solvers.search.rounds import Search

__all__ = ["Search", "warm_up"]


def warm_up() -> None:
    """Call every kernel, by searching a tiny problem."""
    sites = Sites.from_xy([(0, 0), (1, 0), (1, 1), (0, 1), (2, 2)])
    run = Run(Instance(Problem(sites, "0", sites.ids, delta_km=100)), work_limit=8_000)
    verdicts.decide(run)
    run.offer(run.fallback or {})
    Search(run).warm_up()
