"""Flags that are made from the descriptions of plain options, and read by them."""

import argparse
from collections.abc import Mapping
from typing import Any

from rdcmccc.model.option import Option

NONE = "none"  # as a flag's value, it takes back what a saved design has

_METAVARS = {"km": "LENGTH", "m": "METRES", "ms": "MILLISECONDS", "µs": "MICROSECONDS"}


def add(group: argparse._ActionsContainer, options: Mapping[str, Option], *topics: str) -> None:
    for option in options.values():
        if option.topic not in topics:
            continue
        text = option.help.replace("%", "%%")
        if option.kind == "switch":
            group.add_argument(option.flag, dest=option.name, action=argparse.BooleanOptionalAction, help=text)
        elif option.kind == "text":
            group.add_argument(option.flag, dest=option.name, metavar="TEXT", help=text)
        else:
            default = option.unset if option.default is None else f"{option.default:g}"
            metavar = _METAVARS.get(option.unit, "NUMBER")
            group.add_argument(option.flag, dest=option.name, metavar=metavar, help=f"{text} (default: {default})")


def given(args: argparse.Namespace, options: Mapping[str, Option]) -> dict[str, Any]:
    """The value of each of these options whose flag is given. Raises InputError for one that is no number."""
    return {
        name: _value(option, typed) for name, option in options.items() if (typed := getattr(args, name)) is not None
    }


def _value(option: Option, typed: Any) -> Any:
    from rdcmccc.files.read.typed import parse_length_km, parse_number

    if option.kind in ("switch", "text"):
        return typed
    if typed == NONE and option.default is None:
        return None
    return (parse_length_km if option.kind == "length" else parse_number)(typed, option.flag)
