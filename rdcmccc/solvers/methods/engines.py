"""The search and the prover for an instance: trees have their own. Each pair loads only when it is needed."""

from collections.abc import Callable
from typing import NamedTuple

from rdcmccc.runtime.compiled import WarmUp
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.rounds import Rounds
from rdcmccc.solvers.core.run import Run


class Engines(NamedTuple):
    """`prover` names a module with `prove(handle, instance)`; it loads a solver library, so only its process should."""

    searcher: Callable[[Run], Rounds]
    search_kernels: WarmUp
    prover: str
    proof_kernels: tuple[WarmUp, ...]
    prover_fits: bool


def engines_for(instance: Instance) -> Engines:
    return _for_trees() if instance.most_routes == 1 else _for_rings(instance)


def _for_trees() -> Engines:
    from rdcmccc.solvers.trees import bound, search

    return Engines(search.TreeSearch, search.warm_up, "rdcmccc.solvers.trees.bound.prover", (bound.warm_up,), True)


def _for_rings(instance: Instance) -> Engines:
    from rdcmccc.solvers import search
    from rdcmccc.solvers.feasibility import router
    from rdcmccc.solvers.proof import cuts, sizes

    fits = sizes.fits_whole(instance) or sizes.fits_without_relays(instance)
    kernels = router.warm_up, cuts.warm_up
    return Engines(search.Search, search.warm_up, "rdcmccc.solvers.proof.prover", kernels, fits)
