"""Flags that are made from the descriptions of plain options, and read by them."""

import argparse
from collections.abc import Mapping
from typing import Any

from rdcmccc.model.option import Option

NONE = "none"  # as a flag's value, it takes back what a saved design has

_METAVARS = {"km": "LENGTH", "m": "METRES", "ms": "MILLISECONDS", "µs": "MICROSECONDS"}
_METAVARS |= {"whole": "N", "text": "TEXT", "site": "SITE"}


def add(group: argparse._ActionsContainer, options: Mapping[str, Option], *topics: str) -> None:
    for option in options.values():
        if option.topic not in topics:
            continue
        usual = option.unset if option.default is None else option.default
        usual = f"{usual:,g}" if isinstance(usual, float) else usual
        text = f"{option.help} (default: {usual})" if usual else option.help
        how: dict[str, Any] = {"metavar": _METAVARS.get(option.kind) or _METAVARS.get(option.unit, "NUMBER")}
        if option.kind == "switch":
            how = {"action": argparse.BooleanOptionalAction}
        elif option.kind == "choice":
            how = {"choices": [choice for choice, _ in option.choices]}
        elif option.kind == "whole":
            how["type"] = int
        group.add_argument(option.flag, dest=option.name, help=text.replace("%", "%%"), **how)


def given(args: argparse.Namespace, options: Mapping[str, Option]) -> dict[str, Any]:
    """The value of each of these options whose flag is given. Raises InputError for one that is no number."""
    return {
        name: _value(option, typed) for name, option in options.items() if (typed := getattr(args, name)) is not None
    }


def _value(option: Option, typed: Any) -> Any:
    from rdcmccc.files.read.typed import parse_amount, parse_length_km, parse_number

    if typed == NONE and option.default is None:
        return None
    if option.kind not in ("number", "length"):
        return typed
    parse = parse_length_km if option.kind == "length" else parse_amount if option.topic == "cost" else parse_number
    return parse(typed, option.flag)
