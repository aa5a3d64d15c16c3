"""Why this design? Two designs by the ground that they cover, and all methods on one problem."""

import math
import threading
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

from rdcmccc.analysis.breakdown import Row, break_down, cost_title, in_delta_unit
from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import wording
from rdcmccc.model.courses import apart_km
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.solve import METHODS


@dataclass(frozen=True)
class Comparison:
    """Two designs, by the ground that they cover.

    Args:
        first: The design that is compared against.
        second: The other.
        common: The links of the second that lie wholly on ground of the first.
        added: Its other links.
        removed: The links of the first that do not lie wholly on ground of the second.
        added_km: The fibre that only the second has. Of a link that is partly on common ground, only the rest counts.
        removed_km: The fibre that only the first has.
    """

    first: Design = field(repr=False)
    second: Design = field(repr=False)
    common: tuple[Link, ...]
    added: tuple[Link, ...]
    removed: tuple[Link, ...]
    _: KW_ONLY
    added_km: float = 0.0
    removed_km: float = 0.0

    @property
    def common_km(self) -> float:
        """The fibre that both have."""
        return max(0.0, math.fsum(link.fibre_km for link in self.second.links) - self.added_km)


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
    """Tell what ground two designs share, however each of them is cut into links and whatever its points are called.

    Args:
        first: The design to compare against.
        second: Another, of the same problem or not.

    Returns:
        The links in common, added and removed, and their km.

    Raises:
        InputError: One design lies on the globe and the other in a plane.
    """
    if first.problem.sites.planar != second.problem.sites.planar:
        raise InputError("One design has x/y sites and the other has latitudes and longitudes; they share no map.")
    new, gone = (apart_km(a.links, a.points, b.links, b.points) for a, b in ((second, first), (first, second)))
    return Comparison(
        first,
        second,
        common=tuple(link for link, km in new.items() if not km),
        added=tuple(link for link, km in new.items() if km),
        removed=tuple(link for link, km in gone.items() if km),
        added_km=math.fsum(km for link, km in new.items() if not link.medium),
        removed_km=math.fsum(km for link, km in gone.items() if not link.medium),
    )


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
    """`Design.excess` in percent, rounded up as in the verdict."""
    if design.status == "optimal":
        return 0.0
    return None if design.excess is None else wording.gap_percent(1 + design.excess, 1)


def figure_rows(designs: Sequence[Design], pmus: Collection[str] = ()) -> list[Row]:
    """The figures by which designs are set side by side. The worst delay is that of the `pmus`, if any are given."""
    any_exposure = any(design.exposure for design in designs)
    any_short = any(design.eased or design.unserved for design in designs)
    rows, chosen = [], set(pmus)
    for design in designs:
        problem, exposure = design.problem, design.exposure
        delays = [pmu for pmu in break_down(design).pmus if not chosen or pmu.pmu in chosen]
        worst = max(delays, key=partial(in_delta_unit, problem), default=None)
        rows.append(
            {
                cost_title(problem): design.cost if design.found else None,
                cost_title(problem, "Lower bound"): design.lower_bound,
                "Gap (%)": gap_of(design),
                "Worst delay (km)": worst and worst.delay_km,
                "Worst delay (ms)": worst and worst.delay_ms,
                "Links": len(design.links) if design.found else None,
                "Status": design.status,
                **({"Served": design.served_text} if any_short else {}),
                **({"Fully protected PMUs": exposure and len(exposure.protected)} if any_exposure else {}),
            }
        )
    return rows


def trial_rows(trials: tuple[Trial, ...]) -> list[Row]:
    """A row for each method that ran, the cheapest first."""
    designs = sorted((trial.design for trial in trials if trial.design), key=lambda design: design.cost)
    return [
        {
            "Method": design.method,
            "Above the cheapest (%)": _above(design, designs[0]),
            **figures,
            "Time (s)": design.solve_s,
        }
        for design, figures in zip(designs, figure_rows(designs), strict=True)
    ]


def _above(design: Design, cheapest: Design) -> float | None:
    if design.found and design.cost == cheapest.cost:
        return 0.0
    return 100 * (design.cost / cheapest.cost - 1) if design.found and cheapest.cost else None
