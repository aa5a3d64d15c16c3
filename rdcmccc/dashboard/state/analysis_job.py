"""An analysis as a Job, which streams its result so that a stop loses none of it. Nothing here knows of Streamlit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from rdcmccc.analysis.steps import Step
from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.runtime.throttle import LatestSender

Inputs = TypeVar("Inputs")
Result = TypeVar("Result")


@dataclass(frozen=True)
class AnalysisOutcome(Generic[Inputs, Result]):
    """What is saved of an analysis."""

    inputs: Inputs
    result: Result | None
    stopped: bool
    error: str | None


class AnalysisJob(Job, Generic[Inputs, Result]):
    """Runs `analysis(*args, **options)`, which takes `on_progress` and `stop`.

    `inputs` is whatever the page needs to tell later whether the result still answers its question. A field that
    saves the job names both types, as in `AnalysisJob[Problem, Curve]`.
    """

    Outcome = AnalysisOutcome

    def __init__(self, inputs: Inputs, analysis: Callable[..., Result], *args: object, **options: object) -> None:
        super().__init__(_analyse, analysis, args, options)
        self.inputs = inputs

    def outcome(self) -> AnalysisOutcome[Inputs, Result]:
        """What it has reached. If that is all that is ever saved, it counts as stopped."""
        stopped = self.running or self.status.stopped
        return AnalysisOutcome(self.inputs, self.status.result, stopped, self.status.error)

    def _restore(self, outcome: AnalysisOutcome[Inputs, Result]) -> None:
        self.inputs = outcome.inputs
        self.status.result, self.status.stopped, self.status.error = outcome.result, outcome.stopped, outcome.error


def _analyse(
    reporter: Reporter, analysis: Callable[..., object], args: tuple[Any, ...], options: dict[str, Any]
) -> object:
    def send(step: Step) -> None:
        counted = f" · {step.done:,} of {step.total:,} done" if step.total > 1 else ""
        reporter.progress(step.stage + counted, step.done / max(1, step.total))
        if (result := step.so_far()) is not None:
            reporter.keep(result)

    with LatestSender(send, hurry=reporter.stop) as sender:
        return analysis(*args, **options, on_progress=sender.put, stop=reporter.stop)


def work_out(_: Reporter, work: Callable[[], object]) -> object:
    """The work of a Job that gives what `work` returns."""
    return work()
