"""The paper's integer program, corrected and tightened: a flow for each route, written with PuLP, solved by HiGHS."""

from rdcmccc.errors import SolverError
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.proof.worker import ChildSolver, LocalHandle, RunHandle, note_failure

MOST_FLOW_VARIABLES = 750_000  # each is a Python object in PuLP, so memory sets the limit
_MOST_PAIRS = 500_000  # beyond this, the links that a span or no-go areas rule out are not counted one by one


def refusal(instance: Instance) -> str | None:
    counted = not instance.metric and instance.pair_count <= _MOST_PAIRS
    links = len(instance.all_links.ends) if counted else instance.pair_count
    variables = 2 * links * instance.pmu_count * (1 if instance.cycle else instance.route_count)
    if variables > MOST_FLOW_VARIABLES:
        return (
            f"The ilp method would need {variables:,} flow variables, and takes at most {MOST_FLOW_VARIABLES:,}; "
            "use exact or auto."
        )
    return None


def solve(run: Run) -> None:
    construct.offer_quick(run)
    if run.best is not None and not run.best.cost:
        run.raise_bound(0.0)
    if run.over or run.best is None:
        return
    run.enter("building the integer program")
    try:
        with ChildSolver(handle := LocalHandle(run), _FlowTask(run), run.instance) as child:
            child.relay(handle)
    except SolverError as error:
        note_failure(run, error)


class _FlowTask:
    """The solve as the child process gets it."""

    def __init__(self, run: Run) -> None:
        assert run.best is not None
        self._start, self._seed = run.best, run.seed

    def __call__(self, handle: RunHandle, instance: Instance) -> None:
        from rdcmccc.solvers.methods.flow_model import FlowModel  # PuLP and HiGHS load in the child alone

        FlowModel(instance, self._start).solve(handle, self._seed)
