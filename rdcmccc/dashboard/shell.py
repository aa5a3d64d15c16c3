"""The frame around every page: set-up, navigation, and what a page needs before it can show anything."""

import json
from contextvars import ContextVar
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from rdcmccc import samples
from rdcmccc.dashboard import downloads, gate, widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.projects import Projects
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError, RdcmcccError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.plan.plan import Plan
from rdcmccc.runtime import log
from rdcmccc.solvers.prepare import compile_in_background


class Page(NamedTuple):
    """`name` is the page's route, and the name of its script in pages/. `group` is the step of the work."""

    name: str
    title: str
    group: str


_APART = "Research"  # a menu of its own, after the others
PAGES = (
    Page("sites", "Sites", "Data"),
    Page("network", "Network", "Data"),
    Page("design", "Design", "Design"),
    Page("trade_offs", "Trade-offs", "Design"),
    Page("compare", "Compare", "Design"),
    Page("plan", "Plan", "Plan"),
    Page("failures", "Failure drill", "Risks"),
    Page("hazards", "Hazards", "Risks"),
    Page("report", "Report", "Report"),
    Page("projects", "Projects", "Projects"),
    Page("study", "Study", _APART),
    Page("methods", "Methods", _APART),
)

_FIRST = "design"
_STYLE = Path(__file__).with_name("style.css")
_NAME = "rdcmccc"
_MARK = (
    "<circle cx='8' cy='7' r='5.5' fill='none' stroke='#0072b2' stroke-width='2.5'/>"
    "<path d='M8 8l4 4-4 4-4-4z' fill='#e69f00'/>"
)
_SVG = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {} 16'>{}</svg>"
_ICON = _SVG.format(16, _MARK)  # Streamlit would fetch a named icon from the internet
_LOGO = _SVG.format(
    76,
    f"{_MARK}<text x='19' y='12' textLength='56' lengthAdjust='spacingAndGlyphs' font-family='sans-serif' "
    f"font-size='13' font-weight='600' fill='#2b8fd0'>{_NAME}</text>",
)
_routed = ContextVar("routed", default=False)


def run() -> None:
    """Show the page that the address asks for."""
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=310)
    log.keep_file()
    _check_host()
    compile_in_background()
    st.html(_STYLE)
    st.logo(_LOGO, size="small")
    page = _show_navigation()
    downloads.hold_files()
    st.set_page_config(page_title=f"{page.title} · {_NAME}")
    projects = session.projects()
    projects.catch_up()
    _tell_browser(projects, page.title)
    _show_undo(projects.current.work)
    _show_notices(projects)
    told = (len(projects.notices), projects.trouble)
    token = _routed.set(True)
    try:
        with widgets.page_run(page.title):
            page.run()
    except RdcmcccError as error:
        st.error(plain(error))
    except Exception as error:
        st.error(plain(f"This page met an internal error. {log.failure('A page failed.', error)}"))
        raise
    finally:
        _routed.reset(token)
        projects.save()
    if len(projects.notices) > told[0] or (projects.trouble and not told[1]):
        st.rerun()


def _show_navigation() -> st.Page:
    """Each of the planner's pages is one click away, and a line stands between one step of the work and the next."""
    menus: dict[str, list[st.Page]] = {"": [], _APART: []}
    for page in PAGES:
        menus[_APART if page.group == _APART else ""].append(_page(page.name))
    firsts = ("" if page.name == _FIRST else page.name for a, page in pairwise(PAGES) if a.group != page.group)
    links = ",".join(f'[data-testid="stToolbar"] [data-testid="stTopNavLink"][href$="/{name}"]' for name in firsts)
    st.html(f"<style>:is({links})::before {{ content: ''; }}</style>")
    return st.navigation(menus, position="top")


def _check_host() -> None:
    """Under `streamlit run` there is no gate, so the page refuses a foreign name unless Streamlit was told of it."""
    if gate.Gate.installed or st.get_option("server.address") != "127.0.0.1" or st.get_option("server.allowedHosts"):
        return
    host = st.context.headers.get("host")
    if isinstance(host, str) and not gate.AllowedHosts.of().allow(host):
        st.error(plain(gate.REFUSAL))
        st.stop()


def _tell_browser(projects: Projects, page: str) -> None:
    """Name the project in the address, so that a reload returns to it. `st.query_params` would spoil Back."""
    address = json.dumps(f"?{session.PROJECT_PARAMETER}={projects.handle}")
    script = f"history.replaceState(history.state, '', {address}); // each change of page needs it: {page}"
    if not gate.Gate.installed and projects.home is not None:
        script += f"\ndocument.cookie = {json.dumps(gate.key_cookie(session.browser_key()))};"
    with st.container(key="script"):
        st.html(f"<script>{script}\n</script>", unsafe_allow_javascript=True)
        _run_on_reconnecting()


@st.fragment(run_every=86_400)
def _run_on_reconnecting() -> None:
    """Only with a timed fragment does a page run again once its connection is back.

    Without that, the first click or download would reach a new session that knows no widget yet, and be lost.
    """


def _show_undo(work: Workspace) -> None:
    """Redo appears on the left, so that Undo stays under the pointer for a second click."""
    with st.container(key="undo", horizontal=True, gap="small", wrap=False):
        if work.redo_text:
            hint = plain(f"Make that change again: {work.redo_text}.")
            st.button("Redo", on_click=work.redo, type="tertiary", help=hint, icon=":material/redo:")
        changed = work.undo_text
        hint = plain(f"Take back the last change: {changed}." if changed else "No change of the inputs to take back.")
        st.button("Undo", on_click=work.undo, disabled=not changed, type="tertiary", help=hint, icon=":material/undo:")


def _show_notices(projects: Projects) -> None:
    with st.container():  # it is always there, since a map keeps its zoom only while it keeps its place
        if projects.trouble is not None:
            st.warning(plain(projects.trouble))
        if projects.notices:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.warning(plain("\n".join(projects.notices)))
                st.button("Dismiss", on_click=projects.notices.clear, help="Hide this message.")


def set_up() -> None:
    """The first call of every page script. Streamlit skips app.py when its first request is a link to a page."""
    if not _routed.get():
        run()
        st.stop()


def heading(title: str, question: str) -> None:
    """A page's title, and the one question that it answers."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader(title, anchor=False, width="content")
        st.caption(question)


def link_to(name: str, label: str) -> None:
    st.page_link(_page(name), label=label, icon=":material/arrow_forward:")


def switch_to(name: str) -> None:
    """Go to another page. It cannot be called from a callback."""
    st.switch_page(_page(name))


def require_problem() -> Problem:
    """The current problem. If the inputs are unfinished, the page says so and ends here."""
    try:
        return session.current_problem()
    except InputError as error:
        st.info(f"First finish the problem on the Design page. {plain(error)}")
        link_to("design", "Go to the Design page")
        st.stop()


def require_design(*, or_verdict: bool = False) -> Design:
    """The current design, with its warnings. If there is none, the page says so and ends here.

    With `or_verdict`, a result with no links will do, such as the proof that the problem is infeasible.
    """
    work = session.workspace()
    design = work.design if or_verdict else session.current_design()
    if design is None:
        if work.solve is not None:
            st.info("A solve is still running.")
        elif work.design is not None:
            st.info("The last solve gave no design. The Design page says why, and what you can do.")
        else:
            st.info("There is no design yet. Solve one on the Design page.")
        link_to("design", "Go to the Design page")
        st.stop()
    if changes := changes_since(work.draft, design):
        st.warning(f"{out_of_date_text(changes)} This page shows the design as it was solved.")
    short = design.found and (design.eased or design.unserved)
    if cautions := [*([f"{design.served_text}."] if short else []), *design.warnings]:
        st.warning(plain(" ".join(cautions)))
    return design


def require_plan(*, or_verdict: bool = False) -> Plan:
    """The plan of the design that `require_design` gives. If its options are wrong, the page says so and ends here."""
    design = require_design(or_verdict=or_verdict)
    try:
        plan = session.workspace().plan(design)
    except InputError as error:
        st.error(plain(error))
        link_to("plan", "The inputs of the plan are on the Plan page")
        st.stop()
    assert plan is not None
    return plan


def out_of_date_text(changes: list[str]) -> str:
    return f"**Out of date:** you have since changed {wording.list_text(changes, 9)}."


def _page(name: str) -> st.Page:
    page = next(page for page in PAGES if page.name == name)
    return st.Page(samples.asset(f"pages/{name}.py"), title=page.title, default=name == _FIRST)
