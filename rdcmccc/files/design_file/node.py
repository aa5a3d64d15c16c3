"""Typed access to parsed JSON, which says where a value is missing or of the wrong kind."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from rdcmccc.errors import InputError
from rdcmccc.model.geometry import Position

T = TypeVar("T")


@dataclass(slots=True)
class Node:
    """A value and its place in the document, such as `features[3].properties.cost`. Each method raises InputError."""

    value: Any
    place: str = ""

    def __getitem__(self, key: str) -> Node:
        """A member that must be there, if only as null."""
        member = self.get(key)
        if key not in self.value:
            raise InputError(f"{member.place} is missing.")
        return member

    def get(self, key: str, default: object = None) -> Node:
        return Node(self.members().get(key, default), f"{self.place}.{key}" if self.place else key)

    def __iter__(self) -> Iterator[Node]:
        return (Node(item, f"{self.place}[{at}]") for at, item in enumerate(self._of(list, "a list")))

    def or_none(self, read: Callable[[Node], T]) -> T | None:
        return None if self.value is None else read(self)

    def members(self) -> dict[str, Any]:
        return self._of(dict, "an object")

    def each(self, read: Callable[[Node], T]) -> dict[str, T]:
        """Each member of an object, read in the same way."""
        return {key: read(self[key]) for key in self.members()}

    def text(self) -> str:
        return self._of(str, "text")

    def texts(self) -> tuple[str, ...]:
        items = tuple(self._of(list, "a list"))
        return items if set(map(type, items)) <= {str} else tuple(item.text() for item in self)

    def choice(self, choices: tuple[T, ...]) -> T:
        if self.value not in choices:
            raise self.wrong(f"one of {', '.join(map(str, choices))}")
        return choices[choices.index(self.value)]

    def flag(self) -> bool:
        return self._of(bool, "true or false")

    def whole(self) -> int:
        if type(self.value) is float and self.value.is_integer():  # to JSON, 1.0 is 1
            return int(self.value)
        return self._of(int, "a whole number")

    def number(self) -> float:
        if not _is_number(self.value):
            raise self.wrong("a number")
        return float(self.value)

    def position(self) -> Position:
        if not _is_position(self.value):
            raise self.wrong("a position")
        return float(self.value[0]), float(self.value[1])

    def positions(self) -> tuple[Position, ...]:
        return tuple(item.position() for item in self)

    def wrong(self, wanted: str) -> InputError:
        found = "null" if self.value is None else reprlib.repr(self.value)
        return InputError(f"{self.place} must be {wanted}, not {found}.")

    def _of(self, kind: type[T], wanted: str) -> T:
        if type(self.value) is not kind:
            raise self.wrong(wanted)
        return self.value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e100  # so that sums stay finite


def _is_position(value: Any) -> bool:
    return type(value) is list and len(value) >= 2 and _is_number(value[0]) and _is_number(value[1])
