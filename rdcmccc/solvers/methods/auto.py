"""The default method: a design at once, then search, bound and proof, each for as long as it is of use."""

from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import search
from rdcmccc.solvers.methods.schedule import search_and_prove


def refusal(instance: Instance) -> str | None:
    return search.refusal(instance)


def solve(run: Run) -> None:
    search_and_prove(run, insist=False)
