"""The input of a plain option, made from its description in the model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import is_in_miles, parse_amount, parse_length_km, parse_number
from rdcmccc.model.option import Option

_MOST_TEXT = 12


def show(
    option: Option, value: Any, store: Callable[[Any], object], draft: Draft | None = None, *, disabled: bool = False
) -> None:
    """Show an option's value, and hand a new one to `store`. A length is in the unit that the `draft` is read in."""
    common: dict[str, Any] = {"help": f"{_sentence_case(option.help)}. {option.origin}".strip(), "disabled": disabled}
    if option.kind == "switch":
        st.checkbox(option.title, **common, **widgets.showing(option.name, value, store))
    elif option.kind == "choice":
        words = dict(option.choices)
        binding = widgets.showing(option.name, value, store)
        st.radio(option.title, words, format_func=words.__getitem__, **common, **binding)
    elif option.kind == "text":
        st.text_input(option.title, max_chars=_MOST_TEXT, **common, **widgets.showing(option.name, value, store))
    else:
        if option.kind == "length" and draft is not None:
            option = replace(option, unit=draft.units.length_unit)
            value = value and float(f"{draft.units.in_length_unit(value):.6g}")
        binding = widgets.typing(option.name, value, lambda text: store(_read(option, text.strip(), draft)))
        st.text_input(option.title, placeholder=_sentence_case(option.unset), **common, **binding)
        widgets.show_complaint(option.name)


def _read(option: Option, text: str, draft: Draft | None) -> Any:
    if not text:
        if option.default is not None:
            raise InputError(f"{option.label} cannot be empty. Type a number.")
        return None
    if option.kind != "length":
        number = (parse_amount if option.topic == "cost" else parse_number)(text, option.title)
        return option.checked(int(number) if option.kind == "whole" and number.is_integer() else number)
    length_km = option.checked(parse_length_km(with_unit(text, option.unit), option.label))
    if draft is not None and is_in_miles(text):
        draft.rules.length_unit = "mi"
    return length_km


def with_unit(text: str, unit: str) -> str:
    """The text, with this unit if it names none."""
    return text if text.rstrip(".")[-1:].isalpha() else f"{text} {unit}"


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
