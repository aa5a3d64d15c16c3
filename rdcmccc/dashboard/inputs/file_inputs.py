"""The box for a file that is read once and not kept, such as a table of needs. It asks what the file leaves open."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError

_TYPED = {
    "crs": ("Coordinate system", "Its EPSG code, such as EPSG:26912. The file's publisher knows it."),
    "encoding": ("Text encoding", "Such as utf-8, cp1252 or cp1250."),
}


@dataclass
class _Waiting:
    """A file that waits for the user's `answers`, under the reader's keywords."""

    upload: Upload
    layers: tuple[str, ...]
    answers: dict[str, str | None] = field(default_factory=dict)
    error: str = ""


def show(label: str, *, key: str, hint: str, take: Callable[..., object], asks: str = "") -> None:
    """Show the box. A file with several sheets or layers waits under it until one is chosen.

    Args:
        label: Stands over the box.
        key: Tells it from other boxes.
        hint: Its help.
        take: Is given the Upload, and the answers as keywords. It may raise InputError.
        asks: The keyword besides `layer` that `take` has, "crs" or "encoding". It is asked for if the reader needs it.
    """
    waiting: dict[str, _Waiting] = session.kept("waiting_files", dict)

    def forget() -> None:
        waiting.pop(key, None)

    def attempt(file: _Waiting) -> None:
        session.workspace()  # an answer that was typed along with the click is stored by this
        try:
            take(file.upload, **{name: answer or None for name, answer in file.answers.items()})
            forget()
        except InputError as error:
            if isinstance(error, ChoiceError) and error.choice == asks:
                file.answers.setdefault(asks, "")
            if not file.answers:
                raise
            waiting[key], file.error = file, str(error)

    def receive(upload: Upload) -> None:
        forget()
        if len(layers := _layers_of(upload)) > 1:
            waiting[key] = _Waiting(upload, layers, {"layer": None})
        else:
            attempt(_Waiting(upload, ()))

    widgets.upload_box(label, key=key, hint=hint, on_upload=receive)
    if (file := waiting.get(key)) is not None:
        _ask(file, key)
        with st.container(horizontal=True, gap="xsmall"):
            st.button("Read it", key=f"{key}.read", on_click=attempt, args=(file,), type="primary", help="As chosen.")
            st.button("Cancel", key=f"{key}.cancel", on_click=forget, help="Leave it unread.")


def _ask(file: _Waiting, key: str) -> None:
    if file.error:
        st.error(plain(file.error))
    else:
        st.info(plain(f"{file.upload.name} has {len(file.layers):,} sheets or layers. Which one is meant?"))
    for name, answer in file.answers.items():
        binding = widgets.showing(f"{key}.{name}", answer, partial(file.answers.__setitem__, name))
        if name == "layer":
            hint = "With none chosen, the first of those that fit best is read."
            st.selectbox("Sheet or layer", file.layers, index=None, placeholder="The best fit", help=hint, **binding)
        else:
            st.text_input(_TYPED[name][0], help=_TYPED[name][1], **binding)


def _layers_of(upload: Upload) -> tuple[str, ...]:
    """A reader that is asked for a layer which no file can have answers with those that there are."""
    from rdcmccc.files.parsing.formats import read_table
    from rdcmccc.files.parsing.table import LayerError, Request

    with suppress(InputError):  # reading the file for good says what is wrong with it
        try:
            read_table(upload.open(), Request((), len, layer="no such layer\0"))
        except LayerError as error:
            return error.layers
    return ()
