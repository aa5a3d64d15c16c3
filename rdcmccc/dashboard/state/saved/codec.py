"""Dataclasses as JSON, field by field. Reading goes by their annotations, so the files name no class and run no code.

A large value is written once, as a part of its own, and entries refer to it. A field that was not saved gets its
default, so fields may be added; renaming one changes the format.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from rdcmccc.dashboard.state.choices import Earlier, LinkChoice
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft
from rdcmccc.dashboard.state.plan_draft import NamedAreas
from rdcmccc.dashboard.state.saved.store import Damaged, Entries, Entry, digest
from rdcmccc.dashboard.state.sites_draft import SitesDraft
from rdcmccc.dashboard.state.solving import Tick
from rdcmccc.dashboard.state.workspace import SavedYears
from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.links import Area, Corridor, Matrices
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites
from rdcmccc.model.verify import verify

_LARGE = (bytes, Sites, RightsOfWay, Matrices, Design, Earlier, SavedYears)
_LARGE_IN_TUPLES = (Corridor, Area, Tick, LinkChoice, NamedAreas)
_USELESS_IN_PART = (SitesDraft, LinesDraft, AreasDraft)  # like the frozen classes, they open whole or not at all
_PLAIN: dict[object, type | tuple[type, ...]] = {str: str, bool: bool, int: int, float: (int, float)}


class Encoder:
    """Makes entries. It knows the large values that it has met by their identity, and encodes none twice."""

    def __init__(self) -> None:
        self.parts: dict[str, bytes] = {}
        self.jobs: dict[str, Job] = {}
        self._met: dict[int, tuple[object, str, set[str]]] = {}  # the value, its digest, and all the parts it needs

    def entry(self, value: object) -> Entry:
        """Encode a value. What the entry refers to is then in `parts` and `jobs`."""
        parts: set[str] = set()
        jobs: set[str] = set()
        return Entry(value=json.loads(self._json(value, parts, jobs)), parts=sorted(parts), jobs=sorted(jobs))

    def remember(self, value: object, name: str, needs: set[str]) -> None:
        """Note that a value is the part of this name."""
        self._met[id(value)] = value, name, needs

    def forget_all_but(self, entries: Entries) -> None:
        """Let go of what these entries do not refer to."""
        parts = {name for entry in entries.values() for name in entry["parts"]}
        self.parts = {name: data for name, data in self.parts.items() if name in parts}
        self._met = {key: met for key, met in self._met.items() if met[2] <= parts}
        self.jobs = {key: job for key, job in self.jobs.items() if any(key in e["jobs"] for e in entries.values())}

    def _json(self, whole: object, parts: set[str], jobs: set[str]) -> bytes:
        def plain(value: Any) -> object:
            if isinstance(value, Job):
                jobs.add(value.id)
                self.jobs[value.id] = value
                return {"job": value.id}
            if value is not whole and isinstance(value, _LARGE):
                return self._part(value, parts)
            if is_dataclass(value):
                kind: Any = type(value)
                return {key: member(getattr(value, field.name)) for key, field in _saved_fields(kind).items()}
            if isinstance(value, Mapping):
                return dict(value)
            if isinstance(value, frozenset):
                return sorted(value)
            if isinstance(value, np.generic):
                return value.item()
            raise TypeError(f"A {type(value).__name__} cannot be saved.")

        def member(value: object) -> object:
            large = isinstance(value, tuple) and value and isinstance(value[0], _LARGE_IN_TUPLES)
            return self._part(value, parts) if large else value

        return json.dumps(whole, default=plain, separators=(",", ":")).encode()

    def _part(self, value: object, parts: set[str]) -> dict[str, str]:
        if id(value) not in self._met:
            needs: set[str] = set()
            data = value if isinstance(value, bytes) else self._json(value, needs, set())
            name = digest(data)
            self.parts[name] = data
            self.remember(value, name, {name, *needs})
        _, name, needs = self._met[id(value)]
        parts |= needs
        return {"part": name}


class Decoder:
    """Reads entries. What cannot be read gives way to its default, and its field's name is added to `lost`.

    Args:
        encoder: Holds the parts and the running jobs, and is told of the large values that are read.
        job_entries: What each job had reached when it was last saved, by its id.
    """

    def __init__(self, encoder: Encoder, job_entries: Entries) -> None:
        self.lost: list[str] = []
        self._encoder, self.job_entries = encoder, job_entries
        self._read: dict[str, tuple[Any, set[str]]] = {}
        self._needs: set[str] = set()

    def value(self, hint: Any, saved: Any) -> Any:
        """The value of this type. Raises Damaged if there is none."""
        if (plain := _PLAIN.get(hint)) is not None:
            return _expect(saved, plain)
        kind, args = get_origin(hint) or hint, get_args(hint)
        if kind is Any or (kind is Literal and saved in args):
            return saved
        if kind in (Union, UnionType):
            return None if saved is None else self.value(next(arg for arg in args if arg is not NoneType), saved)
        if kind is frozenset:
            return frozenset(self.value(args[0], item) for item in _expect(saved, list))
        if kind in (dict, Mapping):
            return {key: self.value(args[1], item) for key, item in _expect(saved, dict).items()}
        if isinstance(saved, dict) and saved.keys() == {"part"}:
            return self._part(hint, saved["part"])
        if kind is tuple and args[-1] is not ...:
            return tuple(self.value(arg, item) for arg, item in zip(args, _expect(saved, list), strict=True))
        if kind in (tuple, list, Sequence, Collection):
            items = (self.value(args[0], item) for item in _expect(saved, list))
            return list(items) if kind is list else tuple(items)
        if isinstance(kind, type) and issubclass(kind, Job):
            return self._job(kind, args, _expect(saved, dict)["job"])
        if isinstance(kind, type) and is_dataclass(kind):
            return self._dataclass(kind, args, _expect(saved, dict))
        raise Damaged("it holds an unknown value")

    def update(self, value: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
        """Bring a mutable dataclass that was saved as `old` to `new`. Only the fields that differ are read."""
        kind: Any = type(value)
        for key, field in _saved_fields(kind).items():
            if key in new and new[key] != old.get(key):
                if isinstance(member := getattr(value, field.name), Draft):
                    self.update(member, old[key], new[key])
                else:
                    setattr(value, field.name, self.value(_hints(kind, ())[field.name], new[key]))

    def _dataclass(self, kind: Any, args: tuple[Any, ...], saved: dict[str, Any]) -> Any:
        hints, values = _hints(kind, args), {}
        whole = kind.__dataclass_params__.frozen or kind in _USELESS_IN_PART
        for key, field in _saved_fields(kind).items():
            if key not in saved:
                continue
            hint, item = hints[field.name], saved[key]
            if whole or (field.default is MISSING and field.default_factory is MISSING):
                values[field.name] = self.value(hint, item)
                continue
            try:
                values[field.name] = self.value(hint, item if _holds_no_designs(hint) else self._readable(key, item))
            except Damaged:
                self.lost.append(key)
        try:
            value = kind(**values)
        except (InputError, TypeError) as error:
            raise Damaged("it cannot be read") from error
        if isinstance(value, Design) and value.found and verify(value):
            raise Damaged("it does not pass verification")
        return value

    def _readable(self, key: str, designs: list[Any] | dict[str, Any]) -> object:
        """Of several designs, those that open."""

        def opens(design: object) -> bool:
            try:
                self.value(Design, design)
            except Damaged:
                self.lost.append(key)
                return False
            return True

        if isinstance(designs, dict):
            return {name: design for name, design in designs.items() if opens(design)}
        return list(filter(opens, designs))

    def _part(self, hint: Any, name: str) -> Any:
        if name not in self._read:
            if (data := self._encoder.parts.get(name)) is None:
                raise Damaged("its file is damaged or missing")
            outer, self._needs = self._needs, {name}
            try:
                self._read[name] = data if hint is bytes else self.value(hint, json.loads(data)), self._needs
            finally:
                self._needs = outer
            self._encoder.remember(self._read[name][0], name, self._read[name][1])
        value, needs = self._read[name]
        self._needs |= needs
        return value

    def _job(self, kind: type[Job], args: tuple[Any, ...], key: str) -> Job:
        if key in self._encoder.jobs:
            return self._encoder.jobs[key]
        if key not in self.job_entries:
            raise Damaged("its result is missing")
        hint = kind.Outcome[args] if args else kind.Outcome
        return kind.ended(key, self.value(hint, self.job_entries[key]["value"]))


def _holds_no_designs(hint: Any) -> bool:
    return hint not in (list[Design], dict[str, Design])


def _expect(saved: Any, kind: type | tuple[type, ...]) -> Any:
    if not isinstance(saved, kind):
        raise Damaged("it holds a value of another kind")
    return saved


@cache
def _saved_fields(kind: Any) -> dict[str, Field[Any]]:
    return {field.name.lstrip("_"): field for field in fields(kind) if field.init}


@cache
def _hints(kind: Any, args: tuple[Any, ...]) -> dict[str, Any]:
    """The types of the saved fields. The others may name classes that are not imported yet."""
    holder = SimpleNamespace(__annotations__={field.name: field.type for field in _saved_fields(kind).values()})
    given = dict(zip(getattr(kind, "__parameters__", ()), args, strict=True))
    hints = get_type_hints(holder, vars(sys.modules[kind.__module__]))
    return {name: _filled(hint, given) for name, hint in hints.items()}


def _filled(hint: Any, given: dict[TypeVar, Any]) -> Any:
    """A type, with what is `given` in place of its variables."""
    if isinstance(hint, TypeVar):
        return given[hint]
    variables = getattr(hint, "__parameters__", ()) if given else ()
    return hint[tuple(map(given.__getitem__, variables))] if variables else hint
