"""The first page's inputs: the centers, the PMUs, delta, the rules, the method and the chosen links."""

from functools import partial

import streamlit as st

from rdcmccc.dashboard.inputs import center_inputs, choice_inputs, class_inputs, delta_inputs, pmu_inputs, rule_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.widgets import bound
from rdcmccc.samples import SAMPLES
from rdcmccc.solvers.solve import METHODS

_METHOD_HELP = """Use **auto** unless you are comparing methods.

- **auto**: a design at once, then better ones, and a proof of how close to the best possible it is
- **search**: good designs quickly, with no proof
- **exact**: branch and cut, to prove the optimum
- **sweep**, **christofides**, **paths**: the paper's quick constructions
- **ilp**: the paper's exact model, for about ten PMUs"""


def show(work: Workspace) -> None:
    """All of them, for the sidebar."""
    draft = work.draft
    with st.container():
        choice_inputs.ask_about_lost(draft)
    center_inputs.show(work)
    pmu_inputs.show(draft)
    delta_inputs.show(draft)
    left, right = st.columns([2, 3], gap="xsmall")
    left.number_input(
        "Faults R",
        min_value=0,
        step=1,
        help="The cuts that every PMU must survive. Each gets R + 1 disjoint routes.",
        **bound(draft.rules, "faults", then=lambda: _keep_bound_possible(draft)),
    )
    right.selectbox(
        "Method",
        METHODS,
        help=_METHOD_HELP,
        **bound(draft.solver, "method"),
    )
    _recall_stop(draft)
    class_inputs.show(work)
    with st.expander("More rules"):
        rule_inputs.show(draft)
        _choose_stop(draft)
    choice_inputs.show(work)


def offer_relays(draft: Draft) -> None:
    """Say so where a sample runs on an easier setting than an upload would."""
    if (
        (sample := SAMPLES.get(draft.sample or ""))
        and sample.relays == draft.rule("relays") == "none"
        and not draft.network.along
    ):
        st.caption("This sample starts with no relays, which is quicker to prove. A file of yours starts with them.")
        allow = partial(draft.set_rule, "relays", "all")
        st.button("Allow relays", on_click=allow, help="Let routes pass through sites with no PMU.")


def _recall_stop(draft: Draft) -> None:
    """A limit that is set must not hide in a closed panel."""
    limit_s, gap = draft.solver.time_limit_s, draft.solver.gap_percent
    ends = [*([] if limit_s is None else [f"after {limit_s:g} s"]), *([] if gap is None else [f"at a gap of {gap:g}%"])]
    if ends:
        st.caption(f"A solve stops {' or '.join(ends)}, as set under More rules.")


def _choose_stop(draft: Draft) -> None:
    hint = "With none, a solve stops by itself, and the same inputs always give the same design."
    st.number_input(
        "Time limit (s)",
        0.1,
        value=None,
        step=10.0,
        format="%g",
        placeholder="None",
        help=hint,
        **bound(draft.solver, "time_limit_s"),
    )
    st.number_input(
        "Stop at a gap of (%)",
        min_value=0.0,
        value=None,
        step=0.5,
        format="%g",
        placeholder="None",
        help="Stop once the design is at most this far above the best possible. For auto, exact and ilp.",
        **bound(draft.solver, "gap_percent"),
    )
    hint = "Another seed makes the search try other moves."
    st.number_input("Seed of the search", min_value=0, step=1, help=hint, **bound(draft.solver, "seed"))


def _keep_bound_possible(draft: Draft) -> None:
    if draft.rules.faults != 1 and draft.rules.bound == "cycle":
        draft.rules.bound = "path"
        st.toast("The cycle bound needs R = 1, so delta now bounds each route.")
