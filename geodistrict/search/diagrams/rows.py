"""Tables with a column for every depot, in which each row has only a few entries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints


class Rows(NamedTuple):
    """Row k holds `values[k]` for the depots `rivals[k]`. Padding is 0 for depot -1.

    >>> rows = Rows(np.array([[2, -1], [0, 1]]), np.array([[3.0, 0], [1, 2]]))
    >>> rows.plus(rows.scaled(np.array([0, 1.0]))).dot(np.array([1.0, 10, 100])).tolist()
    [300.0, 42.0]
    """

    rivals: Ints
    values: Floats

    @classmethod
    def empty(cls, count: int, width: int = 1) -> "Rows":
        """Rows of zeros."""
        return cls(np.full((count, width), -1), np.zeros((count, width)))

    @classmethod
    def stack(cls, tables: Sequence["Rows"]) -> "Rows":
        """The rows of several tables, end to end."""
        width = max(table.rivals.shape[1] for table in tables)
        padded = (t.plus(cls.empty(len(t.rivals), width - t.rivals.shape[1])) for t in tables)
        return cls._make(map(np.vstack, zip(*padded, strict=True)))

    def take(self, which: Ints | Bools) -> "Rows":
        """Some of the rows."""
        return Rows(self.rivals[which], self.values[which])

    def replaced(self, which: Ints | Bools, new: "Rows") -> "Rows":
        """A copy in which the chosen rows are those of `new`."""
        order = np.arange(len(self.rivals))
        order[which] = len(order) + np.arange(len(new.rivals))
        return Rows.stack([self, new]).take(order)

    def plus(self, other: "Rows") -> "Rows":
        """The sum of two tables. It may list a depot twice in a row."""
        return Rows._make(map(np.hstack, zip(self, other, strict=True)))

    def scaled(self, factors: Floats) -> "Rows":
        """Each row times its factor."""
        return Rows(self.rivals, self.values * factors[:, None])

    def totals(self) -> Floats:
        """The sum of each row."""
        totals: Floats = self.values.sum(axis=1)
        return totals

    def dot(self, vector: Floats) -> Floats:
        """The product with a figure for each depot."""
        product: Floats = (self.values * vector[self.rivals]).sum(axis=1)
        return product
