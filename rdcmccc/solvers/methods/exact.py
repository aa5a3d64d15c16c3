"""Branch and cut, beside a search that supplies the design to beat. Unlike auto, it never gives up on the proof."""

from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import search
from rdcmccc.solvers.methods.schedule import search_and_prove


def refusal(instance: Instance) -> str | None:
    return search.refusal(instance)


def solve(run: Run) -> None:
    search_and_prove(run, insist=True)
