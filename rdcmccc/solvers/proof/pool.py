"""The rows found so far, each with a weight for every column."""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.proof import pricing
from rdcmccc.solvers.proof.cuts import Row

MOST_WEIGHT = 127
_FINEST = 60  # a weight that is not whole is rounded up to this many parts; 2 is the largest, and must fit a byte


class RowPool:
    """When it is full, the row that was used longest ago makes way, unless it is pinned.

    Every row holds for every design, so a number that has come to mean another row does no harm.
    `key` is what the caller knows a row by, or -1.
    """

    def __init__(self, width: int, size: int) -> None:
        self.weights, self.by_column = np.zeros((size, width), np.int8), np.zeros((width, size), np.int8)
        self.demand, self.scale, self.key = np.zeros(size), np.ones(size), np.full(size, -1)
        self._used, self._clock = np.zeros(size), 0

    @property
    def can_pin(self) -> bool:
        return int(np.count_nonzero(self._used == np.inf)) < len(self.key) // 2

    def add(self, row: Row, key: int = -1) -> int:
        """Keep this row, and return its number."""
        columns, weights, demand = row
        number, scale = int(self._used.argmin()), 1 if (weights == weights.round()).all() else _FINEST
        self.by_column[np.flatnonzero(self.weights[number]), number] = 0
        self.weights[number] = 0
        self.weights[number, columns] = self.by_column[columns, number] = np.ceil(weights * scale)
        self.demand[number], self.scale[number], self.key[number] = demand * scale, scale, key
        self._clock += 1
        self._used[number] = self._clock
        return number

    def touch(self, numbers: Ints) -> None:
        self._clock += 1
        self._used[numbers] = np.maximum(self._used[numbers], self._clock)

    def pin(self, numbers: Ints | int) -> None:
        self._used[numbers] = np.inf

    def broken(self, values: Floats, margin: float, most: int) -> Ints:
        """Of the rows with no key, those that these values break by the most, and by more than the margin."""
        used = np.flatnonzero(values > 1e-9)
        lack = (self.demand - pricing.activities(self.by_column, used, values[used])) / self.scale
        numbers = np.flatnonzero((lack > margin) & (self.key < 0))
        numbers = numbers[np.argsort(-lack[numbers], kind="stable")[:most]]
        self.touch(numbers)
        return numbers
