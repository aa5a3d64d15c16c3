"""The error for a file that can be read once the user settles one thing about it."""

from typing import Any, Literal

from rdcmccc.errors import InputError

Choice = Literal["crs", "columns", "encoding", "layer", "swap", "where", "length_unit"]


class ChoiceError(InputError):
    """`choice` names the reader's argument that mends it, so that a caller can point to its own flag or control."""

    def __init__(self, message: str, choice: Choice) -> None:
        super().__init__(message)
        self.choice = choice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.choice)
