"""Checks that turn a caller's values into plain ones, or say what is wrong with them."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import TypeVar

from rdcmccc.errors import InputError

T = TypeVar("T")

LARGEST = 1e15  # past this, sums of costs or delays lose the precision that proofs need


def number(value: object, what: str, *, least: float = 0.0, above: bool = False) -> float:
    """Return `value` as a finite float that is at least `least`, or strictly `above` it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not -math.inf < float(value) <= LARGEST:
        raise InputError(f"{what} must be a finite number below {LARGEST:g}, not {value!r}.")
    if float(value) < least or (above and value == least):
        raise InputError(f"{what} must be {'more than' if above else 'at least'} {least:g}, not {float(value):g}.")
    return float(value)


def whole_number(value: object, what: str, *, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def one_of(value: object, what: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}.")


def all_of(kind: type[T], items: object, what: str) -> tuple[T, ...]:
    found = tuple(items) if isinstance(items, Iterable) else (items,)
    if not all(isinstance(item, kind) for item in found):
        raise InputError(f"{what} must be a list of {kind.__name__} values.")
    return found
