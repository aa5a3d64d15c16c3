"""Joining what two tabs have changed in one project. Only two different changes of the same input conflict."""

from __future__ import annotations

from typing import Any

from rdcmccc.dashboard.state.saved.store import Entry

# The members of these are independent. Any other value, such as a file with its filters, changes as a whole.
_OPEN = {"draft", "network", "values", "rules", "solver", "plan", "kept", "tasks"}
# These follow from the rest, or only say what a page shows, so either tab's will do.
_DERIVED = {"sites", "result", "ticks", "first", "second", "varied"}
_ABSENT = object()


class Conflict(Exception):
    """Both tabs changed the same input, each in its own way."""


def merged(base: Entry | None, mine: Entry, theirs: Entry) -> Entry:
    """An entry with the changes that each tab has made since `base`. Raises Conflict if there is none."""
    value = _merged(_ABSENT if base is None else base["value"], mine["value"], theirs["value"], by_member=True)
    for entry in (theirs, mine):
        if value == entry["value"]:
            return entry
    parts, jobs = sorted({*mine["parts"], *theirs["parts"]}), sorted({*mine["jobs"], *theirs["jobs"]})
    return Entry(value=value, parts=parts, jobs=jobs)


def _merged(base: Any, mine: Any, theirs: Any, *, by_member: bool) -> Any:
    if theirs in (base, mine):
        return mine
    if mine == base:
        return theirs
    if not by_member or not all(isinstance(value, dict) for value in (base, mine, theirs)):
        raise Conflict
    members = {}
    for key in mine | theirs:
        was, own, other = (value.get(key, _ABSENT) for value in (base, mine, theirs))
        both_changed = key in _DERIVED and was not in (own, other)
        members[key] = own if both_changed else _merged(was, own, other, by_member=key in _OPEN)
    return {key: member for key, member in members.items() if member is not _ABSENT}
