"""The description of a plain option, from which its check, flag, input, key in a file and line in a report are made."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from rdcmccc.errors import InputError
from rdcmccc.model import checks


@dataclass(frozen=True)
class Option:
    """A number, a whole number, a length in km, a switch, a text, a choice or a site.

    Its `name` and `default` are those of the field that it describes. `choices` pairs each value of a choice with the
    words for it. A number is at least `least`, or strictly `above` it. `unset` says what a default of None means, and
    `origin` where a default comes from. `file_format` is the first format of the design file that holds the option,
    or 0 if a reader of any format may pass over it.
    """

    label: str
    flag: str
    help: str
    topic: str
    kind: Literal["number", "whole", "length", "switch", "text", "choice", "site"] = "number"
    choices: tuple[tuple[str, str], ...] = ()
    unit: str = ""
    least: float = 0.0
    above: bool = False
    unset: str = ""
    origin: str = ""
    file_format: int = 2
    name: str = ""
    default: Any = None

    @property
    def title(self) -> str:
        """The label with its unit, as it stands over an input."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def checked(self, value: object) -> Any:
        """The value in its plain type. Raises InputError if it is of another kind, or out of range."""
        what = f"The {self.label[0].lower()}{self.label[1:]}"
        if value is None and self.default is None:
            return None
        if self.kind == "switch":
            return bool(value)
        if self.kind == "site":
            return str(value)
        if self.kind == "whole":
            return checks.whole_number(value, what, least=int(self.least))
        if self.kind == "choice":
            checks.one_of(value, what, [choice for choice, _ in self.choices])
            return value
        if self.kind == "text":
            if not isinstance(value, str):
                raise InputError(f"{what} must be text, not {value!r}.")
            return value
        return checks.number(value, what, least=self.least, above=self.above)

    def text(self, value: object) -> str:
        """A value as the user reads it."""
        if value is None:
            return self.unset
        if self.kind == "switch":
            return "yes" if value else "no"
        if self.kind == "choice":
            return dict(self.choices)[str(value)]
        return str(value) if self.kind in ("text", "site") else f"{value:,.10g} {self.unit}".strip()


def described(*words: Any, **details: Any) -> dict[str, Option]:
    """The metadata of a dataclass field that is a plain option. It takes the arguments of `Option`."""
    return {"option": Option(*words, **details)}


def options_of(kind: type) -> dict[str, Option]:
    """The plain options of a dataclass, by name, in the order of its fields."""
    return {
        field.name: replace(field.metadata["option"], name=field.name, default=field.default)
        for field in fields(kind)
        if "option" in field.metadata
    }
