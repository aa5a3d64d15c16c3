"""Why this design? Two designs on one map, with their figures side by side."""

from dataclasses import dataclass, field
from functools import partial
from itertools import count

import streamlit as st

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.analysis.changes import what_changed
from rdcmccc.analysis.compare import Comparison, Trial
from rdcmccc.analysis.sections import sections_of
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_design
from rdcmccc.maps import overlays
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem

_SIDES = {"first": "A", "second": "B"}


@dataclass
class Compare:
    """The designs `kept` by name, the two that the user has chosen with their `labels`, and the methods' trial."""

    kept: dict[str, Design] = field(default_factory=dict)
    name: str = ""
    first: Design | None = None
    second: Design | None = None
    labels: dict[str, str] = field(default_factory=dict)  # by side
    time_limit_s: float = 5.0
    task: AnalysisJob[Problem, tuple[Trial, ...]] | None = None
    removed: tuple[str, Design] | None = unsaved()

    @property
    def trials(self) -> tuple[Trial, ...]:
        return () if self.task is None else self.task.status.result or ()

    def offered(self) -> dict[str, Design]:
        """By label: other projects' designs on these sites, the methods', the kept ones, and this project's latest."""
        work = session.workspace()
        others = (other for other in session.projects().held() if other is not work)
        names = {id(design): name for name, design in self.kept.items()}
        recent, approved = work.recent, work.draft.approved
        if approved is not None and approved.numbers is None:  # it stays on offer, however many solves follow
            signed = next((d for d in reversed(recent) if d.links == approved.design.links), approved.design)
            recent = recent if any(design is signed for design in recent) else [signed, *recent]
            names.setdefault(id(signed), f"Approved: {parts.cost_text(signed)}")
        labelled = [
            *((f"{o.draft.title}: {_describe(d)}", d) for o in others if (d := o.last_found) and work.can_open(d)),
            *((f"Trial of {_describe(d)}", d) for trial in self.trials if (d := trial.design) and d.found),
            *self.kept.items(),
            *((names.get(id(design)) or _describe(design), design) for design in recent),
        ]
        chosen = [(self.labels.get(side) or _describe(d), d) for side in _SIDES if (d := getattr(self, side))]
        latest = {id(design): (label, design) for label, design in reversed([*chosen, *labelled])}
        offers: dict[str, Design] = {}
        for label, design in reversed(latest.values()):
            offers[_free_name(label, offers)] = design
        return offers

    def pair(self, designs: list[Design]) -> tuple[Design, Design]:
        """The user's choices. Failing those, B is the current design, and A the latest with other links."""
        current = session.workspace().last_found
        second = self.second or next((design for design in designs if design == current), designs[-1])
        others = (design for design in reversed(designs) if set(design.links) != set(second.links))
        return self.first or next(others, second), second

    def choose(self, side: str, offers: dict[str, Design], label: str) -> None:
        setattr(self, side, offers[label])
        self.labels[side] = label

    def keep(self, design: Design, name: str = "") -> None:
        self.kept = {other: kept for other, kept in self.kept.items() if kept is not design}
        name = _free_name((name or self.name).strip() or _describe(design), self.kept)
        self.kept[name], self.name, self.removed = design, "", None

    def remove(self, name: str) -> None:
        if (design := self.kept.pop(name, None)) is not None:
            self.removed = name, design
            self.first, self.second = (None if side is design else side for side in (self.first, self.second))

    def add_file(self, upload: Upload) -> None:
        design = read_design(upload.open())
        if not design.found:
            raise InputError(f"{upload.name} holds no links to compare: its problem is {design.status}.")
        self.keep(design, upload.name)
        self.choose("first", self.kept, next(reversed(self.kept)))


def show() -> None:
    shell.heading("Compare", "Why this design, and not another?")
    page = session.saved("compare", Compare)
    with st.container():
        _show_sources(page)
    if not (offers := page.offered()):
        st.info("There is no design yet. Solve two on the Design page, or add them from their files.")
        shell.link_to("design", "Go to the Design page")
        return
    first, second = pair = page.pair(list(offers.values()))
    left, right = st.columns([11, 10])
    with right:
        for (side, letter), design in zip(_SIDES.items(), pair, strict=True):
            chosen = next(label for label, offer in offers.items() if offer is design)
            with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
                st.selectbox(
                    f"Design {letter}",
                    offers,
                    help="The map shows what B adds to A, and what it removes.",
                    **widgets.showing(f"compare_{side}", chosen, partial(page.choose, side, offers)),
                )
                parts.open_button(design, f"Use {letter}", key=f"open_{side}")
        changes = parts.remembered(
            "Comparing", (pair, second.problem.length_unit), partial(what_changed, first, second)
        )
        if set(first.links) == set(second.links):
            st.info("A and B have the same links. Change an input and solve again, or add a design from its file.")
        else:
            st.markdown(f"**From A to B:** {plain(changes.summary())}")
        parts.table(_side_by_side(changes.comparison), most_height=460)
        for letter, design in zip(_SIDES.values(), pair, strict=True):
            for warning in design.warnings:
                st.warning(f"**{letter}:** {plain(warning)}")
        for note in changes.notes:
            st.caption(plain(note))
    with left:
        layers, view = overlays.comparison_layers(changes.comparison), overlays.used_view(first, second)
        show_map(second.problem.sites, layers, key="compare_map", view=view, height=560)


def _show_sources(page: Compare) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Name to keep it by",
            max_chars=80,
            placeholder="Optional",
            help="Your latest designs are on offer anyway. One that you keep is saved until you remove it.",
            width=220,
            **widgets.bound(page, "name"),
        )
        design = session.current_design()
        hint = "Keep the Design page's result, to compare it with later ones."
        st.button("Keep the current design", on_click=page.keep, args=(design,), disabled=design is None, help=hint)
        with st.container(width=300):  # not in a popover, which drops a file if it closes during the upload
            hint = "A GeoJSON design file, from the Design page or the command line."
            widgets.upload_box("Design file", key="compare_file", hint=hint, on_upload=page.add_file)
        with st.popover("Remove", help="Remove a design that you kept.", disabled=not page.kept):
            for name in page.kept:
                st.button(f"Remove {plain(name)}", on_click=page.remove, args=(name,), help="Stop keeping this design.")
        if page.removed is not None:
            name, removed = page.removed
            hint = "Undo the last removal."
            st.button(f"Bring back {plain(name)}", on_click=page.keep, args=(removed, name), help=hint)


def _describe(design: Design) -> str:
    problem = design.problem
    rules = _needs(design)
    if problem.backup_center is not None:
        rules += ", backup center"
    for word, pairs in {"required": problem.require, "forbidden": problem.forbid}.items():
        rules += f", {wording.count_text(len(pairs), 'link')} {word}" * bool(pairs)
    return f"{design.method}, {parts.cost_text(design)}, {rules}"


def _needs(design: Design) -> str:
    classes = design.asked.classes
    return next(iter(classes)) if len(classes) == 1 else f"{len(classes)} classes"


def _free_name(name: str, taken: dict[str, Design]) -> str:
    return next(free for number in count(1) if (free := name if number == 1 else f"{name} ({number})") not in taken)


def _side_by_side(comparison: Comparison) -> list[Row]:
    first, second = _figures(comparison.first, comparison.removed_km), _figures(comparison.second, comparison.added_km)
    a, b = comparison.first, comparison.second
    if a.problem.link_options.cost_unit == b.problem.link_options.cost_unit and a.cost:
        second["Cost"] += f" ({b.cost / a.cost - 1:+.1%})"
    rows = [{"Figure": title, "A": first[title], "B": second[title]} for title in first]
    return [row for row in rows if row["A"] or row["B"]]


def _figures(design: Design, own_km: float) -> dict[str, str]:
    problem, units, worst = design.problem, design.problem.units, break_down(design).worst
    gap = design.verdict if design.lower_bound is not None or design.status == "optimal" else "no lower bound"
    exposure, choices = design.exposure, {"required": problem.require, "forbidden": problem.forbid}
    backup = "" if problem.backup_center is None else problem.sites[problem.backup_center].label
    return {
        "Cost": parts.cost_text(design),
        "Worst delay": "" if worst is None else f"{units.length(worst.delay_km)}, {worst.delay_ms:,.2f} ms",
        "Gap": gap.removesuffix(" above the best possible"),
        "Sections": f"{len(sections_of(design)):,}, {units.length(design.length_km)}",
        "Only in this one": units.length(own_km),
        "Needs": _needs(design) + (", cycle bound" if problem.bound == "cycle" else ""),
        "PMUs served": f"{len(problem.pmus):,} of {len(design.asked.pmus):,}",
        "Fewer routes than asked": wording.count_text(len(design.eased), "PMU") if design.eased else "",
        "Fully protected": "" if exposure is None else wording.count_text(len(exposure.protected), "PMU"),
        "Backup center": backup and f"{backup}, {'tied' if problem.tie_centers else 'not tied'}",
        "Links chosen": ", ".join(f"{len(pairs):,} {word}" for word, pairs in choices.items() if pairs),
        "Method": f"{design.method}, {design.solve_s:.2f} s",
    }
