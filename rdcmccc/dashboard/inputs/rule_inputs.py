"""An input for each plain rule of the problem, made from its description."""

from functools import partial

from rdcmccc.dashboard.inputs import option_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.rules_draft import PLAIN_RULES

_SHOWN_ELSEWHERE = ("faults", "tie_centers")


def show(draft: Draft) -> None:
    """All the rules that have no place of their own."""
    for name in PLAIN_RULES:
        if name not in _SHOWN_ELSEWHERE:
            show_rule(draft, name)


def show_rule(draft: Draft, name: str) -> None:
    """One rule. Those on a PMU's two routes are greyed out while no PMU has two."""
    value, store = draft.rule(name), partial(draft.set_rule, name)
    has_two = 1 in (draft.rules.faults, *(row.faults for row in draft.classes.rows))
    if name == "share_spurs":  # unless the user says otherwise, they are shared along rights of way only
        usual = draft.network.along
        value, store = has_two and (usual if value is None else value), partial(_share_spurs, draft, usual)
    disabled = name in ("bound", "share_spurs") and not has_two
    option_inputs.show(PLAIN_RULES[name], value, store, draft, disabled=disabled)


def _share_spurs(draft: Draft, usual: bool, shared: bool) -> None:
    draft.rules.share_spurs = None if shared == usual else shared
