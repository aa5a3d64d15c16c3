"""The public surface, a line for each thing that a user's program may rely on. Run it to pin new lines.

Adding a name, an optional argument or a flag adds lines and changes none. A break makes a line go.
"""

import argparse
import dataclasses
import inspect
from functools import cached_property
from pathlib import Path

import rdcmccc
from rdcmccc.cli import build_parser
from rdcmccc.cli.terminal import Exit
from rdcmccc.dashboard.shell import PAGES

RELEASED = Path(__file__).with_name("released.txt")


def lines():
    found = [line for name in rdcmccc.__all__ for line in _of_name(name, getattr(rdcmccc, name))]
    found += [f"exit {code.name} {code.value}" for code in Exit]
    found += [f"route /{page.name}" for page in PAGES]
    return sorted({*found, *_flags()})


def _of_name(name, value):
    yield name
    if isinstance(value, tuple):
        yield from (f"{name}[{at}] = {item!r}" for at, item in enumerate(value))
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
    elif callable(value):
        yield from _of_signature(name, value)
    if inspect.isclass(value):
        yield from _members(name, value)


def _members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in (*fields, *vars(kind)):
        value = inspect.getattr_static(kind, member, None)
        if not member.startswith("_") or member in ("__len__", "__iter__", "__getitem__", "__contains__"):
            yield f"{name}.{member}"
            if inspect.isroutine(value) and not isinstance(value, cached_property) and member not in fields:
                yield from _of_signature(f"{name}.{member}", getattr(kind, member))


def _of_signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name}() needs {', '.join(needed) or 'nothing'}"
    for at, parameter in enumerate(parameters, 1):
        place = f" at {at}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        plain = isinstance(parameter.default, str | int | float | tuple | None)
        yield f"{name}({parameter.name}){place}" + (f" = {parameter.default!r}" if plain else "")


def _flags():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        needed = [(action.option_strings or [action.dest])[0] for action in parser._actions if action.required]
        yield f"rdcmccc {command} needs {', '.join(needed) or 'nothing'}"
        for flag, action in parser._option_string_actions.items():
            repeats = " ..." if isinstance(action, argparse._AppendAction) else ""
            yield f"rdcmccc {command} {flag}{'' if action.nargs == 0 else ' VALUE'}{repeats}"
            yield from (f"rdcmccc {command} {flag} {choice}" for choice in action.choices or ())


def pin(file=RELEASED):
    """Append the lines that are not pinned yet. None is ever taken out, so a break keeps failing its test."""
    pinned = set(file.read_text("utf-8").splitlines())
    with file.open("a", encoding="utf-8", newline="\n") as released:
        released.writelines(f"{line}\n" for line in lines() if line not in pinned)


if __name__ == "__main__":
    pin()
