"""The input of a plain option, made from its description in the model."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.files.read.typed import parse_length_km, parse_number
from rdcmccc.model.option import Option

_MOST_TEXT = 12


def show(option: Option, value: Any, store: Callable[[Any], object]) -> None:
    """Show an option's value, and hand a new one to `store`. An emptied field goes back to the default."""

    def enter(text: str) -> None:
        parse = parse_length_km if option.kind == "length" else parse_number
        store(option.checked(parse(text, option.title)) if text.strip() else option.default)

    hint = f"{_sentence_case(option.help)}. {option.origin}".strip()
    if option.kind == "switch":
        st.checkbox(option.title, help=hint, **widgets.showing(option.name, value, store))
    elif option.kind == "text":
        st.text_input(option.title, max_chars=_MOST_TEXT, help=hint, **widgets.showing(option.name, value, store))
    else:
        binding = widgets.typing(option.name, value, enter)
        st.text_input(option.title, placeholder=_sentence_case(option.unset), help=hint, **binding)
        widgets.show_complaint(option.name)


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
