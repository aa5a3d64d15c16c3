"""Undo and redo, by keeping copies of the inputs. Files and other frozen values are shared, so a copy costs little."""

from __future__ import annotations

import copy
from dataclasses import fields, is_dataclass
from typing import Any

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.model import wording

_MOST_STEPS = 40


class History:
    """The states of one draft. All that changes between two calls of `note` is one step."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._noted = draft, _copied(draft)
        self._past: list[Draft] = []
        self._future: list[Draft] = []

    def note(self) -> str:
        """Make a step of what has changed, and name it. Empty if nothing has."""
        if changes := _differences(self._noted, self._draft):
            self._past, self._future = [*self._past, self._noted][-_MOST_STEPS:], []
            self._noted = _copied(self._draft)
        return wording.list_text(changes, 4) if changes else ""

    @property
    def undo_text(self) -> str:
        """What `undo` would change, such as "the PMUs and delta"; empty if nothing."""
        return self._text(self._past)

    @property
    def redo_text(self) -> str:
        """What `redo` would change; empty if nothing."""
        return self._text(self._future)

    def undo(self) -> None:
        """Go back one step, if there is one."""
        self.note()
        self._move(self._past, self._future)

    def redo(self) -> None:
        """Take the step again that was last undone."""
        self.note()
        self._move(self._future, self._past)

    def _text(self, steps: list[Draft]) -> str:
        return wording.list_text(_differences(steps[-1], self._noted), 4) if steps else ""

    def _move(self, source: list[Draft], target: list[Draft]) -> None:
        if source:
            target.append(self._noted)
            self._noted = source.pop()
            vars(self._draft).update({name: _copied(getattr(self._noted, name)) for name in _PARTS})


_PARTS = {part.name: part.metadata.get("words", "the inputs") for part in fields(Draft) if part.init}
del _PARTS["title"]  # a project's name is no input


def _differences(one: Draft, other: Draft) -> list[str]:
    """The parts in which two drafts differ, in the planner's words."""
    return list(dict.fromkeys(words for name, words in _PARTS.items() if getattr(one, name) != getattr(other, name)))


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_copied(item) for item in value]
    if not is_dataclass(value) or value.__dataclass_params__.frozen:  # type: ignore[union-attr]
        return value
    twin = copy.copy(value)
    vars(twin).update({part.name: _copied(getattr(value, part.name)) for part in fields(value) if part.init})
    return twin
