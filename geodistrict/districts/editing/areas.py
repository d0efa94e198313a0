"""A plan of either kind as the areas that a user may move."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.io.inputs.units import UnitMap
from geodistrict.records.plan import PlanRecord


@dataclass(frozen=True, eq=False)
class Areas:
    """The atoms or whole units of a plan. A part is a territory if it has any, else a district.

    Attributes:
        part: Each area's part, or -1.
        locks: The depot that each area must have, or -1.
        names, owners: Each part's name and depot.
    """

    ids: list[str]
    shapes: Shapes
    part: Ints
    locks: Ints
    depots: list[str]
    names: list[str]
    owners: Ints
    has_territories: bool = False

    @classmethod
    def of(cls, record: PlanRecord) -> "Areas":
        """Raises `InputError` for a plan that keeps none."""
        depots = [str(name) for name in record.districts["name"]]
        numbers, each = {name: k for k, name in enumerate(depots)}, np.arange(len(depots))
        if kept := record.in_hours:
            ids, shapes = [str(name) for name in kept.ids], kept.survey.shapes
            if kept.territories is None:
                return cls(ids, shapes, kept.labels, kept.locks, depots, depots, each)
            owners = np.array([numbers[name] for name in kept.territories["depot"]])
            # A depot without land gets an empty territory, so that it can be given some.
            idle = np.setdiff1d(each, owners)
            names = [*kept.territories["name"], *(f"{depots[k]}-1" for k in idle)]
            order = np.argsort(owners := np.append(owners, idle), kind="stable")
            part = np.append(order.argsort(), -1)[kept.territory]
            names = [names[k] for k in order]
            return cls(ids, shapes, part, kept.locks, depots, names, owners[order], True)
        if (land := record.unit_land) is None:
            raise InputError(
                "This plan keeps no areas to move. Make it again with --units FILE, or in hours."
            )
        labels, locks = (land[title].to_numpy(dtype=np.intp) for title in ("depot", "lock"))
        return cls(list(land["id"]), land.geometry.to_numpy(), labels, locks, depots, depots, each)

    def depot_of(self, part: Ints) -> Ints:
        """The depot of each of some parts, or -1."""
        return np.append(self.owners, -1)[part]

    @property
    def labels(self) -> Ints:
        """Each area's depot, or -1."""
        return self.depot_of(self.part)

    @property
    def locked(self) -> Bools:
        return np.asarray((self.locks >= 0) & (self.locks == self.labels))

    @property
    def middles(self) -> Floats:
        """The centre of each area's box."""
        return np.asarray(shapely.bounds(self.shapes).reshape(-1, 2, 2).mean(axis=1))

    @property
    def stamp(self) -> str:
        """Tells this plan from others. It opens with a word, so that spreadsheets leave it be."""
        facts = [self.ids, self.names, self.part.tolist(), self.locks.tolist()]
        digest = hashlib.sha256(json.dumps(facts).encode() + self.middles.astype("<f8").tobytes())
        return f"plan-{digest.hexdigest()[:10]}"

    def joining(self, part: Ints, labels: Ints) -> Ints:
        """The parts, once each area that `labels` gives another depot has joined its nearest."""
        before, joined, xy = self.depot_of(part), part.copy(), self.middles
        for depot in np.unique(labels[labels != before]).tolist():
            new = (labels == depot) & (before != depot)
            if (old := (labels == depot) & (before == depot)).any():
                joined[new] = part[old][KDTree(xy[old]).query(xy[new])[1]]
            else:
                joined[new] = np.searchsorted(self.owners, depot)
        return joined

    def unit_map(self, listed: pd.DataFrame, locks: Ints) -> UnitMap:
        """The whole units as they were read, given the plan's list of them."""
        ids, blank = listed.iloc[:, 0], listed[[]]
        inside = ids.isin(self.ids).to_numpy()
        return UnitMap("The file of units", ids, blank, inside, self.shapes, locks, blank)
