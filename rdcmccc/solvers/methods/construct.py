"""A first design at once, for the methods that improve on one."""

from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import paths, petals, savings, sweep

_QUICK_FLOW_WORK = 100_000  # links times routes that `paths` gets through in a fraction of a second


def offer_quick(run: Run) -> None:
    """Offer every construction that is quick at this size; the run keeps the best."""
    instance = run.instance
    if run.fallback is None:
        return
    if instance.metric and instance.same_needs and instance.most_routes == 2:
        run.offer(petals.routes(instance, run.fallback))
    if savings.helps(instance):
        run.offer(savings.routes(instance, run.fallback))
    if sweep.refusal(instance) is None:
        run.offer(sweep.routes(instance, run.fallback))
    run.offer(run.fallback)
    quick = instance.pair_count * instance.route_counts.sum() <= _QUICK_FLOW_WORK
    if quick and not instance.metric and (routes := paths.routes(instance, lambda: run.over)):
        run.offer(routes)
