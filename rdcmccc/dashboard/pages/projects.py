"""What is saved, and where: the projects, to open, rename, duplicate or delete."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.projects import LONGEST_NAME, Listed, Projects
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.model import wording


def show() -> None:
    """The page."""
    projects = session.projects()
    shell.heading("Projects", "What have I worked on, and where is it kept?")
    with st.container():
        widgets.show_complaint("projects")
    for item in sorted(projects.listed(), key=lambda item: item.about.name.casefold()):
        _show_project(projects, item)
    st.caption("A project starts when you open a file of sites or a design, or change a sample, on the Design page.")
    st.markdown("**Where your work is kept**")
    if projects.home is None:
        st.write("Nowhere: this server was started with saving off. Your work ends when you close or reload this tab.")
        return
    st.code(str(projects.home), language=None, wrap_lines=True)
    st.markdown(
        "- That folder is on the machine that runs the dashboard. It holds your files, with the **positions of your "
        "substations**, unencrypted; only the account that runs the dashboard can read it.\n"
        "- The projects belong to a key in this browser's cookies. Another browser sees none of them, and nor does "
        "this one once its cookies are cleared: download the designs that you must keep.\n"
        "- Deleting a project removes its files. To save nothing, start with `rdcmccc app --no-save`."
    )


def _show_project(projects: Projects, item: Listed) -> None:
    def attempt(action: Callable[..., object], *args: object) -> None:
        try:
            action(item.id, *args)
        except InputError as error:
            widgets.complain("projects", error)

    key, broken = f"project-{item.id}", bool(item.fault)
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=key):
        st.text_input(
            "Name",
            max_chars=LONGEST_NAME,
            label_visibility="collapsed",
            icon=":material/edit:",
            disabled=broken,
            width=340,
            help="Type a new name, and press Enter.",
            **widgets.showing(f"{key}.name", item.about.name, partial(attempt, projects.rename)),
        )
        st.caption(_facts(projects, item))
        hint = "Go on with this project, on the Design page."
        opened = st.button(
            "Open", key=f"{key}.open", on_click=attempt, args=(projects.open,), help=hint, disabled=broken
        )
        if opened and projects.current.id == item.id:
            shell.switch_to("design")
        hint = "Go on in a copy, to try something and keep this as it is."
        duplicate = partial(attempt, projects.duplicate)
        st.button("Duplicate", key=f"{key}.duplicate", on_click=duplicate, help=hint, disabled=broken)
        with st.popover("Delete", key=f"{key}.ask", help="Remove the project. It asks first."):
            st.markdown(f"Delete **{plain(item.about.name)}**, with its files and designs? This cannot be undone.")
            delete, hint = partial(attempt, projects.delete), "Remove its files from the disk."
            st.button("Delete for good", key=f"{key}.delete", type="primary", on_click=delete, help=hint)


def _facts(projects: Projects, item: Listed) -> str:
    if item.fault:
        return f":red[It cannot be opened, since {item.fault}.]"
    facts = [wording.count_text(item.about.sites, "site"), plain(item.about.result) or "no design yet"]
    if item.used_at is None:
        facts.append("not saved" if projects.home is None or projects.trouble else "saved once you change it")
    else:
        facts.append(time.strftime("last used %Y-%m-%d %H:%M", time.localtime(item.used_at)))
    return (":blue-badge[Open in this tab] " if item.id == projects.current.id else "") + " · ".join(facts)
