"""An analysis as a Job, which streams its result so that a stop loses none of it. Nothing here knows of Streamlit."""

from collections.abc import Callable
from typing import Any

from rdcmccc.analysis.steps import Step
from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.model.design import Design


class AnalysisJob(Job):
    """Runs `analysis(*args, **options)`, which takes `on_progress` and `stop`.

    `inputs` is whatever the page needs to tell later whether the result still answers its question.
    """

    def __init__(self, inputs: object, analysis: Callable[..., object], *args: object, **options: object) -> None:
        super().__init__(_analyse, analysis, args, options)
        self.inputs = inputs


def _analyse(
    reporter: Reporter, analysis: Callable[..., object], args: tuple[Any, ...], options: dict[str, Any]
) -> object:
    latest: list[Step] = []
    sent: Step | None = None

    def send_progress() -> None:
        nonlocal sent
        if latest and (step := latest[-1]) is not sent:
            sent = step
            counted = f" · {step.done:,} of {step.total:,} done" if step.total > 1 else ""
            reporter.progress(step.stage + counted, step.done / max(1, step.total))
            if (result := step.so_far()) is not None:
                reporter.keep(result)

    def on_progress(step: Step) -> None:
        latest[:] = [step]

    with reporter.repeating(send_progress):
        return analysis(*args, **options, on_progress=on_progress, stop=reporter.stop)


def build_report(reporter: Reporter, design: Design, options: dict[str, Any]) -> str:
    from rdcmccc.report import report_html

    reporter.progress("trying failures and drawing the map", 0.5)
    return report_html(design, **options)
