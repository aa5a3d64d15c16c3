"""Every click runs the page again, so what is slow on a national file is built once for each set of inputs."""

from collections.abc import Callable
from dataclasses import field
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """The last value of each name, with the inputs that it was built from."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[object, Any]] = {}

    def __call__(self, name: str, inputs: object, build: Callable[[], Value]) -> Value:
        if name not in self._last or self._last[name][0] != inputs:
            self._last[name] = inputs, build()
        return self._last[name][1]


def unsaved(make: Callable[[], Value] = lambda: None) -> Value:  # type: ignore[assignment,return-value]
    """A dataclass field that is not saved, since it is made again from the others or matters only for the moment."""
    return field(default_factory=make, init=False, repr=False, compare=False)
