"""Why this design? Two designs link by link, and all methods on one problem."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from rdcmccc.analysis.breakdown import Row, break_down, cost_title
from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.solve import METHODS


@dataclass(frozen=True)
class Comparison:
    """Two designs, link by link.

    Args:
        first: The design that is compared against.
        second: The other.
        common: The links of both, as the second has them.
        added: Those only in the second.
        removed: Those only in the first.
    """

    first: Design = field(repr=False)
    second: Design = field(repr=False)
    common: tuple[Link, ...]
    added: tuple[Link, ...]
    removed: tuple[Link, ...]


@dataclass(frozen=True)
class Trial:
    """What one method made of a problem.

    Args:
        method: The one of `METHODS` that was tried.
        design: Its result; None if it cannot honour the problem.
        refusal: In that case, why not.
    """

    method: str
    design: Design | None
    refusal: str = ""


def compare_designs(first: Design, second: Design) -> Comparison:
    """Tell which links two designs share. A link is the same if it joins the same points along the same course.

    Args:
        first: The design to compare against.
        second: Another, of the same problem or not.

    Returns:
        The links in common, added and removed.

    Raises:
        InputError: One design lies on the globe and the other in a plane.
    """
    if first.problem.sites.planar != second.problem.sites.planar:
        raise InputError("One design has x/y sites and the other has latitudes and longitudes; they share no map.")
    before, after = ({_identity(design, link): link for link in design.links} for design in (first, second))
    return Comparison(
        first,
        second,
        common=tuple(link for key, link in after.items() if key in before),
        added=tuple(link for key, link in after.items() if key not in before),
        removed=tuple(link for key, link in before.items() if key not in after),
    )


def _identity(design: Design, link: Link) -> tuple[frozenset[str], frozenset[Position]]:
    """Positions count too, since two files may use one id for different places."""
    ends = [design.points[end] for end in link.ends]
    course = [*((site.lon, site.lat) for site in ends), *link.path]
    return link.ends, frozenset((round(lon, 6), round(lat, 6)) for lon, lat in course)


def compare_methods(
    problem: Problem,
    *,
    time_limit: float = 5.0,
    seed: int = 1,
    on_progress: OnStep | None = None,
    stop: threading.Event | None = None,
) -> tuple[Trial, ...]:
    """Solve with each of `METHODS` in turn, each from nothing.

    Args:
        problem: What to solve.
        time_limit: The seconds that each method has.
        seed: The seed of each solve.
        on_progress: Called with a `Step` as each method begins.
        stop: Set it to end the work. The result then holds the methods that had finished.

    Returns:
        A trial for each method. One that cannot honour the problem gives its reason, and raises nothing.

    Raises:
        InputError: The time limit or the seed is out of range.
    """
    steps = Steps(len(METHODS), stop, on_progress)
    trials: list[Trial] = []
    for method in sorted(METHODS, key=lambda method: method == "auto"):  # the quick ones first
        if steps.stopped:
            break
        steps.tell(f"solving with {method}", partial(tuple, tuple(trials)))
        try:
            design = steps.solve(problem, method, time_limit, seed)
        except UnsupportedError as refusal:
            steps.done += 1
            trials.append(Trial(method, None, str(refusal)))
        else:
            trials += [] if design.stopped else [Trial(method, design)]
    return tuple(trials)


def gap_of(design: Design) -> float | None:
    """The gap that the design's verdict states, in percent; None if it states none."""
    if design.status == "optimal":
        return 0.0
    return wording.gap_percent(design.cost, design.lower_bound) if design.found and design.lower_bound else None


def figure_rows(designs: Sequence[Design]) -> list[Row]:
    """The figures by which designs are set side by side. They are None where no design was found."""
    exposures = [design.exposure if design.found else None for design in designs]
    rows = []
    for design, exposure in zip(designs, exposures, strict=True):
        problem, worst = design.problem, break_down(design).worst
        protected = {"Fully protected PMUs": exposure and len(exposure.protected)}
        rows.append(
            {
                cost_title(problem): design.cost if design.found else None,
                cost_title(problem, "Lower bound"): design.lower_bound,
                "Gap (%)": gap_of(design),
                "Worst delay (km)": worst and worst.delay_km,
                "Worst delay (ms)": worst and worst.delay_ms,
                "Links": len(design.links) if design.found else None,
                "Status": design.status,
                **(protected if any(exposures) else {}),
            }
        )
    return rows


def trial_rows(trials: tuple[Trial, ...]) -> list[Row]:
    """A row for each method that ran, the cheapest first."""
    designs = sorted((trial.design for trial in trials if trial.design), key=lambda design: design.cost)
    return [
        {
            "Method": design.method,
            "Above the cheapest (%)": _excess(design, designs[0]),
            **figures,
            "Time (s)": design.solve_s,
        }
        for design, figures in zip(designs, figure_rows(designs), strict=True)
    ]


def _excess(design: Design, cheapest: Design) -> float | None:
    if design.found and design.cost == cheapest.cost:
        return 0.0
    return 100 * (design.cost / cheapest.cost - 1) if design.found and cheapest.cost else None
