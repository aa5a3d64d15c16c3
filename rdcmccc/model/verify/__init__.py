"""The independent check of a design. It works every figure out again, and shares no code with any solver."""

from collections.abc import Iterator

from rdcmccc.model.design import Design
from rdcmccc.model.tolerances import CHECKING, OPTIMALITY_GAP
from rdcmccc.model.verify.links import link_violations
from rdcmccc.model.verify.routes import route_violations


def verify(design: Design) -> list[str]:
    """Check a design against its problem's rules.

    It checks each link against the link options and the planner's choices, each PMU's routes against the rules, that
    they share nothing that they could avoid, and the status against the stated lower bound. It does not repeat the
    proof of that bound.

    Args:
        design: What to check.

    Returns:
        One sentence for each way in which the design breaks a rule; none if it is valid.
    """
    if not design.found:
        return [f"There is no design to check: its status is {design.status}."]
    return [*link_violations(design), *route_violations(design), *_status_violations(design)]


def _status_violations(design: Design) -> Iterator[str]:
    bound = design.lower_bound
    if bound is not None and not bound <= design.cost * (1 + OPTIMALITY_GAP):
        yield f"The lower bound {bound:.9g} is above the design's own cost, {design.cost:.9g}."
    if design.status == "optimal" and (bound is None or bound < design.cost * (1 - OPTIMALITY_GAP - CHECKING)):
        yield "The design is called optimal, but its lower bound does not meet its cost."
