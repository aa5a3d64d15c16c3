"""The parts that pages are made of: bound inputs, tables, and a job's progress."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from rdcmccc import limits
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Refusal
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import parse_amount
from rdcmccc.model import checks, wording
from rdcmccc.model.sites import Sites

_REFRESH_S, _EAGER_REFRESH_S = 0.6, 0.2
_MOST_VALUES = 1000


@dataclass
class _Sync:
    """Which widgets the browser holds the right value of. Setting those again would wipe what is being typed."""

    page: str = ""
    delivered: set[str] = field(default_factory=set)
    shown: set[str] = field(default_factory=set)
    typed: set[str] = field(default_factory=set)  # the boxes of this run that may refuse what is typed
    callbacks: list[Callable[[], None]] = field(default_factory=list)
    versions: Counter[str] = field(default_factory=Counter)

    def key(self, name: str) -> str:
        return f"{name}#{self.versions[name]}" if self.versions[name] else name


@contextmanager
def page_run(page: str) -> Iterator[None]:
    """Wrap a page's run. A value counts as delivered once a whole run of this page has sent it, and the browser has it.

    A browser may draw a widget only after a later run. Unless that run sets the value too, the widget stands empty,
    and the next request passes that off as the user's choice.
    """
    sync = st.session_state.setdefault("sync", _Sync())
    sync.page, sync.delivered, sync.shown = page, sync.delivered & _in_browser() if page == sync.page else set(), set()
    sync.typed, sync.callbacks = set(), []
    session.correct_address()
    _say_news()
    yield
    sync.delivered = sync.shown.copy()
    work = session.workspace()
    for key in work.refused.keys() - sync.typed:  # its box has left the page
        refusal = work.refused.pop(key)
        work.news.append(f"{refusal.reason} The value stays {refusal.value or 'empty'}.")
    _say_news()
    session.pending_entries().extend(sync.callbacks)


def _in_browser() -> set[str]:
    """The keys of the widgets whose values came with the last request. An id is "$$ID-hash-key"."""
    context = get_script_run_ctx()
    return {state.id.split("-", 2)[-1] for state in context.session_state.get_widget_states()} if context else set()


def _say_news() -> None:
    news = session.workspace().news
    while news:
        st.toast(plain(news[0]), duration="long")
        del news[0]  # only now, since a new request can end the run at any call of Streamlit


def bound(owner: object, name: str, *, then: Callable[[], object] | None = None, key: str = "") -> dict[str, Any]:
    """Keywords that tie a widget to an attribute: `st.number_input("Seed", step=1, **bound(draft, "seed"))`.

    The attribute is the truth, so it outlives a change of page and may be set from anywhere. `then` follows a change.
    """

    def store(value: object) -> None:
        setattr(owner, name, tuple(value) if isinstance(value, list) else value)
        if then is not None:
            then()

    return showing(key or f"{type(owner).__name__}.{name}", getattr(owner, name), store)


def showing(key: str, value: object, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """Keywords that make a widget show `value`, and hand what the user enters to `on_change`."""
    value = list(value) if isinstance(value, tuple) else value
    sync = st.session_state.setdefault("sync", _Sync())
    name, key = key, sync.key(key)
    if key in st.session_state and st.session_state[key] != value:
        # A new widget takes over. A click made before the browser has caught up sends the old widget's value again,
        # and that must not pass for the user's choice.
        sync.versions[name] += 1
        key = sync.key(name)
    if key not in sync.delivered or key not in st.session_state:
        st.session_state[key] = value
    sync.shown.add(key)
    sync.callbacks.append(when_changed(key, on_change))
    return {"key": key, "on_change": sync.callbacks[-1]}


def when_changed(key: str, action: Callable[[Any], object]) -> Callable[[], None]:
    """A callback for the widget with this key, which hands its value to `action` only if the value is a new one.

    Streamlit forgets the value of a widget that has left the page, but not its callback. A browser that has not
    caught up sends that value again with its next request, and Streamlit takes it for a change.
    """
    known = st.session_state.get(key)

    def callback() -> None:
        nonlocal known
        if (value := st.session_state.get(key, known)) != known:
            known = value
            action(value)

    return callback


def typing(key: str, value: float | str | None, on_change: Callable[[str], object]) -> dict[str, Any]:
    """Keywords for a text input that holds a number, or other text that must be understood.

    A browser's own number input would read 1,5 as 15. If `on_change` raises InputError the value stays, and so does
    the text: `show_complaint(key)` says why until it is corrected, and no solve starts meanwhile.
    """
    text = "" if value is None else value if isinstance(value, str) else f"{value:.12g}"
    refusals = session.workspace().refused
    st.session_state.setdefault("sync", _Sync()).typed.add(key)
    if key in refusals and refusals[key].value != text:
        del refusals[key]  # the value was set in another way

    def enter(typed: str) -> None:
        try:
            refusals.pop(key, None)
            on_change(typed)
        except InputError as error:
            refusals[key] = Refusal(typed, text, str(error))

    return showing(key, refusals[key].typed if key in refusals else text, enter)


def amount_input(
    label: str,
    owner: object,
    name: str,
    hint: str,
    *,
    key: str = "",
    zero: bool = False,
    optional: bool = False,
    scale: float = 1.0,
    width: int | None = None,
) -> None:
    """A typed number such as 45k, tied to an attribute.

    Args:
        label: Stands over it.
        owner: Has the attribute.
        name: The attribute's name.
        hint: Its help.
        key: Tells it from other boxes, if the owner's class and the name do not.
        zero: Whether it may be 0. It may never be less.
        optional: Whether it may be empty, which stores None.
        scale: What is shown for a stored 1, as 1.609344 is for a price per km that is typed per mile.
        width: In pixels; by default it takes what there is.
    """
    key, value = key or f"{type(owner).__name__}.{name}", getattr(owner, name)

    def enter(text: str) -> None:
        if optional and not text.strip():
            setattr(owner, name, None)
        else:
            setattr(owner, name, checks.number(parse_amount(text, f"“{label}”"), f"“{label}”", above=not zero) / scale)

    with st.container(width=width or "stretch"):
        st.text_input(label, help=hint, **typing(key, value and value * scale, enter))
        show_complaint(key)


def refused() -> bool:
    """Whether something that was typed stands refused, so that work begun now would use another value."""
    return bool(session.workspace().refused)


def table(rows: Sequence[Mapping[str, Any]], *, decimals: int = 3, **options: Any) -> Any:
    """Rows as a table whose cells are plain text. `options` are those of `st.dataframe`."""
    fractions = {title for row in rows[:50] for title, cell in row.items() if isinstance(cell, float)}
    formats = {title: st.column_config.NumberColumn(format=f"%,.{decimals}f") for title in fractions}
    config = formats | options.pop("column_config", {})
    return st.dataframe(rows, hide_index=True, column_config=config, placeholder="", **options)


def watch(job: Job, *, key: str, body: Callable[[], object] | None = None, eager: bool = False) -> None:
    """Show a running job's progress, a Stop button and `body`, all kept fresh. The page runs again at its end.

    Call it only `if job.running`. With `eager` it looks more often, for a result that is due at any moment.
    """

    @st.fragment(run_every=_EAGER_REFRESH_S if eager else _REFRESH_S)
    def live() -> None:
        if not job.running:
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            text = job.status.text
            st.progress(min(1.0, job.share), plain(f"{text[:1].upper()}{text[1:]} · {job.elapsed_s:.0f} s"))
            hint = "End the work now, and keep the best result so far."
            st.button("Stop", key=f"{key}.stop", on_click=job.stop, icon=":material/stop:", help=hint)
        if body is not None:
            body()

    live()


def upload_box(label: str, *, key: str, hint: str, on_upload: Callable[[Upload], object]) -> None:
    """Hand a file to `on_upload` once, and stand empty again. An InputError from it is shown under the box."""
    sync = st.session_state.setdefault("sync", _Sync())
    file = st.file_uploader(label, key=sync.key(key), help=hint, max_upload_size=limits.MAX_FILE_BYTES // 10**6)
    if file is not None:
        with st.spinner(plain(f"Reading {file.name}…")):
            try:
                on_upload(Upload(file.name, file.getvalue()))
            except InputError as error:
                complain(key, error)
            sync.versions[key] += 1  # no Streamlit call comes between, for a new request could end the run there
        st.rerun()
    show_complaint(key)


def listed(markdown: str, label: str, on_click: Callable[[], None], *, key: str, hint: str) -> None:
    """A line of a list, with the button that takes it out."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.markdown(markdown, width="stretch")
        st.button(label, key=key, on_click=on_click, help=hint)


def complain(name: str, error: InputError) -> None:
    """From a callback, leave an error for `show_complaint` to show beside the widget."""
    st.session_state[f"{name}.complaint"] = str(error)


def show_complaint(name: str) -> None:
    refusal = session.workspace().refused.get(name)
    if message := st.session_state.pop(f"{name}.complaint", None) or (refusal and refusal.reason):
        st.error(plain(message))


def choose_cells(label: str, sites: Sites, owner: object, hint: str, *, key: str) -> None:
    """A column of the sites and some of its values, tied to the attributes `column` and `values`."""
    binding = bound(owner, "column", then=lambda: setattr(owner, "values", ()), key=f"{key}.column")
    column = st.selectbox(label, sites.columns, index=None, placeholder="All, or choose a column", help=hint, **binding)
    if column is not None:
        choose_site_values(
            plain(f"Where {column} is"), sites, column, hint, bound(owner, "values", key=f"{key}.{column}")
        )


def choose_values(label: str, counts: Mapping[str, int], noun: str, hint: str, binding: dict[str, Any]) -> None:
    """A choice among the cells of a column, each with the count of the things that have it, named by `noun`.

    Of a long column the commonest are listed, and the others are typed.
    """
    common = [cell for cell, _ in Counter(counts).most_common(_MOST_VALUES)]
    typed = not 0 < len(counts) <= _MOST_VALUES
    st.multiselect(
        label,
        dict.fromkeys([*common, *st.session_state[binding["key"]]]),
        format_func=lambda cell: (
            f"{cell or '(empty)'} ({wording.count_text(counts[cell], noun)})" if cell in counts else cell
        ),
        accept_new_options=typed,
        filter_mode="contains",
        placeholder="Choose values" if counts else "Type a value",
        help=hint,
        **binding,
    )


def choose_site_values(label: str, sites: Sites, column: str, hint: str, binding: dict[str, Any]) -> None:
    """As `choose_values`, for a column of the sites."""
    choose_values(label, Counter(sites.column(column)), "site", hint, binding)
