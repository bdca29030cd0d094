"""A linear program, assembled from whole arrays: building term by term costs more than solving."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from chargemarket.domain.arrays import Floats, Ints


@dataclass
class LinearProgram:
    """Minimise `cost`, and among equally cheap solutions `tie_break`, within the bounds.

    Of the two columns in each row of `exclusive`, at most one may be above zero.
    """

    lower: Floats
    upper: Floats
    cost: Floats
    tie_break: Floats
    row_lower: Floats
    row_upper: Floats
    matrix: "csr_matrix[np.float64]"
    exclusive: Ints


class Builder:
    """Collects columns, rows and terms. Wherever an array is taken, one number stands for all."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._terms: list[Floats] = []
        self._exclusive: list[Floats] = [np.empty((2, 0))]
        self._width = 0
        self._height = 0

    def columns(
        self,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        tie_break: ArrayLike = 0.0,
    ) -> Ints:
        self._columns.append(_table(count, lower, upper, cost, tie_break))
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        self._rows.append(_table(count, lower, upper))
        self._height += count
        return np.arange(self._height - count, self._height)

    def terms(self, rows: Ints, columns: Ints, weights: ArrayLike) -> None:
        self._terms.append(_table(np.broadcast(rows, columns).size, rows, columns, weights))

    def exclusive(self, first: Ints, second: Ints) -> None:
        """Allow only one of each pair above zero. Both need finite upper bounds."""
        self._exclusive.append(_table(len(first), first, second))

    def build(self) -> LinearProgram:
        lower, upper, cost, tie_break = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, weights = np.hstack(self._terms)
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = csr_matrix((weights, places), shape=(self._height, self._width))
        exclusive = np.hstack(self._exclusive).T.astype(np.int64)
        return LinearProgram(lower, upper, cost, tie_break, row_lower, row_upper, matrix, exclusive)


def _table(count: int, *lines: ArrayLike) -> Floats:
    table = np.empty((len(lines), count))
    for index, line in enumerate(lines):
        table[index] = line
    return table
