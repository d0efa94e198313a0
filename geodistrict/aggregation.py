"""Routes and bounds for six kinds of routing problem, by linear programs over customer types.

Two squares of customers, whose loads pair off only across the squares:

>>> import numpy as np
>>> from geodistrict import aggregation as agg
>>> points = np.random.default_rng(0).random((1000, 2)) + [-1.5, 100]
>>> points[500:, 0] += 2
>>> customers = agg.Customers(points, depot=(0, 0), load=np.repeat([0.4, 0.6], 500))
>>> types, kind = agg.classify(customers, cell=0.25), agg.Capacity(capacity=1)
>>> found = agg.aggregate(types, kind)
>>> len(found.routes), found.cost < 1.005 * found.lower_bound
(500, True)
>>> round(agg.partition(types, kind).cost / found.cost, 1)
1.5
"""

from geodistrict.vehicles.aggregation.asymptotics import AsymptoticCost, asymptotic_cost
from geodistrict.vehicles.aggregation.customers import Customers
from geodistrict.vehicles.aggregation.kinds import (
    Arcs,
    Capacity,
    Inventory,
    ManyToMany,
    PickUps,
    TimeWindows,
)
from geodistrict.vehicles.aggregation.method import Routes, aggregate, partition
from geodistrict.vehicles.aggregation.tours import Kind, Tours
from geodistrict.vehicles.aggregation.types import Types, classify

__all__ = [
    "Arcs",
    "AsymptoticCost",
    "Capacity",
    "Customers",
    "Inventory",
    "Kind",
    "ManyToMany",
    "PickUps",
    "Routes",
    "TimeWindows",
    "Tours",
    "Types",
    "aggregate",
    "asymptotic_cost",
    "classify",
    "partition",
]
