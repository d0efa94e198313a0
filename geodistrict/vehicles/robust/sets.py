"""The loads that may occur: d = d0 + D y, for any weights y in a bounded set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, TypeAlias, get_args

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.vehicles.routes.problem import Route

Shape: TypeAlias = Literal["hull", "box", "ellipsoid"]


@dataclass(frozen=True, eq=False)
class LoadSet:
    """Usual loads, and the ways in which they stray. The depot is row 0, as in a `Problem`.

    Attributes:
        usual: Each stop's load as expected (d0).
        deviations: A column for each scenario: its loads less the usual ones (D).
        shape: What the weights may be. `hull`: y >= 0 and sum(y) <= 1, so any blend of the
            scenarios. `box`: each |y_k| <= 1, so all at once. `ellipsoid`: y'Qy <= 1.
        q: The ellipsoid's positive definite matrix. By default, the identity.
    """

    usual: Floats
    deviations: Floats
    shape: Shape = "hull"
    q: Floats | None = None

    def __post_init__(self) -> None:
        if self.shape not in get_args(Shape):
            raise InputError(f"--robust takes hull, box or ellipsoid, not {self.shape!r}.")

    @classmethod
    def drawn(
        cls, usual: Floats, rise: float, *, count: int = 5, shape: Shape = "hull", seed: int = 0
    ) -> "LoadSet":
        """Random scenarios, in which each load rises by up to the share `rise`, uniformly."""
        shares = np.random.default_rng(seed).uniform(0, rise, (len(usual), count))
        return cls(usual, usual[:, None] * shares, shape)

    @property
    def scenarios(self) -> Floats:
        """Each scenario's loads, as rows."""
        return self.usual + self.deviations.T

    @property
    def inflated(self) -> Floats:
        """The most that each stop alone may need: the paper's Propositions 1 to 3."""
        return self.usual + self.surge(self.deviations)

    def worst_weights(self, rows: Floats) -> Floats:
        """For each row g, the weights y in the set at which g.y is largest."""
        if self.shape == "box":
            return np.sign(rows)
        if self.shape == "hull":
            best = np.arange(rows.shape[-1]) == rows.argmax(axis=-1)[..., None]
            return np.where(best & (rows > 0), 1.0, 0.0)
        pull = rows if self.q is None else np.linalg.solve(self.q, rows.T).T
        size = np.sqrt((pull * rows).sum(axis=-1, keepdims=True))
        return np.asarray(pull / np.where(size > 0, size, 1))

    def surge(self, rows: Floats) -> Floats:
        """For each row g, the largest g.y.

        >>> LoadSet(np.zeros(1), np.zeros((1, 2)), "ellipsoid").surge(np.array([[3.0, -4.0]]))
        array([5.])
        """
        return np.asarray((rows * self.worst_weights(rows)).sum(axis=-1))

    def totals(self, routes: Sequence[Route]) -> tuple[Floats, Floats]:
        """Each route's usual load, and its deviation in each scenario."""
        stops = [stop for route in routes for stop in route]
        starts = np.cumsum([0, *map(len, routes)])[:-1]
        usual, rows = self.usual[stops], self.deviations[stops]
        return np.add.reduceat(usual, starts), np.add.reduceat(rows, starts)

    def peaks(self, routes: Sequence[Route]) -> Floats:
        """The most that each route may have to carry.

        One y holds for all its stops, so this is at most the sum of their inflated loads.
        """
        usual, rows = self.totals(routes)
        return usual + self.surge(rows)

    def corners(self, most: int) -> Floats | None:
        """Weights among which, with 0, any group of stops has its worst. None if over `most`."""
        if self.shape == "ellipsoid":
            return None
        if self.shape == "hull":
            count = self.deviations.shape[1]
            return np.eye(count) if count <= most else None
        signs = [np.unique(np.sign(d[d != 0])).tolist() or [0.0] for d in self.deviations.T]
        few = 2 ** sum(len(both) - 1 for both in signs) <= most
        return np.array(list(product(*signs))) if few else None

    def only(self, stops: Ints) -> "LoadSet":
        """The same set on some of its stops, as in `Problem.only`."""
        kept = [0, *stops]
        return replace(self, usual=self.usual[kept], deviations=self.deviations[kept])
