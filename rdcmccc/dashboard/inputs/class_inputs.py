"""The classes of PMUs: a small table, and the inputs of one class at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import delta_inputs, file_inputs, site_search
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.classes_draft import PmuClass
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import parse_number
from rdcmccc.model import checks, wording

_FILE_HELP = (
    "A table with a column for the site, and the columns R and delta. The columns class and weight are optional. "
    "Each site with one of these cells filled gets a PMU."
)


@dataclass
class _Editing:
    number: int = 0


def show(work: Workspace) -> None:
    """The table if there are classes, and a panel to change them."""
    draft, members = work.draft, work.draft.class_members()
    if work.click_sets.startswith("class:") and work.click_sets.removeprefix("class:") not in members:
        work.click_sets = "pmu"
    if members:
        _show_table(draft, members)
    panel = st.expander("Classes of PMUs", key="class_panel", on_change="rerun")
    if panel.open:
        with panel:
            _edit(work, members)


def _show_table(draft: Draft, members: dict[str, tuple[str, ...]]) -> None:
    def line(name: str, row: PmuClass, count: int) -> dict[str, object]:
        faults = draft.rules.faults if row.faults is None else row.faults
        return {"Class": name, "R": faults, "Delta": row.delta.text or draft.delta.text, "PMUs": count}

    rows = [line(name, row, len(members[name])) for name, row in draft.classes.by_name.items()]
    if others := len(draft.pmus_or_none()) - sum(map(len, members.values())):
        rows.append(line("The others", PmuClass(0), others))
    widgets.table(rows, row_height=28, height=220 if len(rows) > 7 else "content")


def _edit(work: Workspace, members: dict[str, tuple[str, ...]]) -> None:
    draft, editing = work.draft, session.kept("class_editing", _Editing)
    labels = {row.number: name for name, row in draft.classes.by_name.items()}
    if not labels:
        st.caption("Every PMU has the R and delta above. Add a class for those that need more, or less.")
    else:
        editing.number = editing.number if editing.number in labels else next(iter(labels))
        binding = bound(editing, "number", key=f"class_editing.{list(labels.values())}")
        st.selectbox("Class to change", labels, format_func=labels.__getitem__, help="Its inputs follow.", **binding)
        label = labels[editing.number]
        _edit_need(draft, draft.classes.by_name[label])
        _edit_sites(work, label, members[label])
    with st.container(horizontal=True, gap="xsmall"):
        hint = "It starts with no sites, and with the R and delta above."
        st.button("Add a class", on_click=lambda: setattr(editing, "number", draft.classes.add().number), help=hint)
        if labels:
            remove = partial(draft.classes.remove, draft.classes.by_name[labels[editing.number]])
            st.button("Remove it", on_click=remove, help="Its PMUs stay, with the R and delta above.")
    take = partial(_open, work)
    file_inputs.show("Or open a table of needs", key="needs_file", hint=_FILE_HELP, take=take, asks="encoding")


def _edit_need(draft: Draft, row: PmuClass) -> None:
    key = f"class.{row.number}"

    def rename(name: str) -> None:
        if not name.strip():
            raise InputError("A class needs a name.")
        row.name = name.strip()

    def set_faults(text: str) -> None:
        text = text.strip()
        row.faults = checks.whole_number(int(text) if text.isdecimal() else text, "R") if text else None

    def set_weight(text: str) -> None:
        row.weight = checks.number(parse_number(text, "The weight"), "The weight")

    hint = "Results are summed under this name."
    st.text_input("Name of the class", max_chars=40, help=hint, **widgets.typing(f"{key}.name", row.name, rename))
    faults, delta, weight = st.columns([4, 6, 5], gap="xxsmall")
    hint = "The cuts that its PMUs must survive. If empty, the R above."
    binding = widgets.typing(f"{key}.faults", row.faults, set_faults)
    faults.text_input("Its R", placeholder=str(draft.rules.faults), help=hint, **binding)
    hint = "Such as 10 ms or 300 km. If empty, the delta above."
    binding = widgets.typing(f"{key}.delta", row.delta.text, partial(delta_inputs.enter, draft, row.delta))
    delta.text_input("Its delta", placeholder=draft.delta.text, help=hint, **binding)
    hint = "When the design is ordered into years, a PMU of weight 3 counts as much as three of weight 1."
    weight.text_input("Weight", help=hint, **widgets.typing(f"{key}.weight", row.weight, set_weight))
    for name in ("name", "faults", "delta", "weight"):
        widgets.show_complaint(f"{key}.{name}")


def _edit_sites(work: Workspace, label: str, pmus: tuple[str, ...]) -> None:
    draft, classes, sites = work.draft, work.draft.classes, work.draft.sites
    row, centers = classes.by_name[label], (draft.center, draft.backup)
    key = f"class.{row.number}.{draft.area.edition}"

    def take(chosen: Sequence[str]) -> None:
        draft.set_class([site for site in chosen if site not in pmus], label)
        draft.set_class([site for site in pmus if site not in chosen], None)

    hint = "A column of the file of sites, such as the voltage. It serves all the classes."
    binding = showing("class_column", classes.column if classes.column in sites.columns else None, classes.set_column)
    if column := st.selectbox("Sort by a column", sites.columns, index=None, placeholder="None", help=hint, **binding):
        hint = "A site with one of these values is in this class, unless an earlier class has it."
        binding = bound(row, "values", key=f"{key}.{column}")
        widgets.choose_site_values(plain(f"In it where {column} is"), sites, column, hint, binding)
    without = [site for site, own in classes.of_sites(sites).items() if own is row and site not in (*pmus, *centers)]
    if without:
        equip, hint = partial(draft.set_pmus, [*draft.pmus_or_none(), *without]), "They are in the class, with no PMU."
        st.button(f"Give {wording.count_text(len(without), 'more site')} a PMU", on_click=equip, help=hint)
    hint = "A site that you add gets a PMU. One that you take out keeps its PMU."
    site_search.show_several("Its PMUs", draft, pmus, take, key=f"class.{row.number}.pmus", hint=hint)
    hint = "A click on a site then puts it in this class, or takes it out."
    st.button("Pick them on the map", on_click=setattr, args=(work, "click_sets", f"class:{label}"), help=hint)


def _open(work: Workspace, upload: Upload, layer: str | None = None, encoding: str | None = None) -> None:
    from rdcmccc.files.read.needs_file import read_needs

    draft, before = work.draft, work.draft.delta.text
    needs = read_needs(upload.open(), draft.area.all, layer=layer, encoding=encoding)
    draft.add_needs(needs)
    outside = sum(site not in draft.sites for site in needs)
    work.news.append(
        f"{upload.name} gives the needs of {wording.count_text(len(needs), 'site')}."
        + (f" The filters on the Sites page leave out {outside:,} of them." if outside else "")
        + (f" For PMUs in no class, delta is now {draft.delta.text}." if draft.delta.text != before else "")
    )
