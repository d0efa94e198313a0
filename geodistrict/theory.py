"""The results of Carlsson and Behroozi, "Worst-case demand distributions in vehicle routing".

They take bare numbers and shapely shapes, in any one unit of length. Where the printed result is
wrong, the function gives the right one and its docstring says so.

>>> import shapely
>>> from geodistrict import theory
>>> square = shapely.box(0, 0, 1, 1)
>>> even = theory.workload_bounds(square, (0, 0), t=1).upper
>>> round(theory.worst_density(square, (0, 0), t=1).workload / even, 2)
1.32
"""

from geodistrict.operations.time_windows.windows import worst_windows
from geodistrict.vehicles.route_bounds import reachable_stops, route_bounds
from geodistrict.vehicles.time_windows import Window
from geodistrict.workload.model import BETA
from geodistrict.workload.theory.bounds import Bounds, workload_bounds
from geodistrict.workload.theory.disc import disc_bounds, worst_touring, worst_trips
from geodistrict.workload.theory.forms import worst_formula, worst_terms
from geodistrict.workload.theory.inverse_square import CONVEX_RATIO, bound_ratio, worst_density

__all__ = [
    "BETA",
    "CONVEX_RATIO",
    "Bounds",
    "Window",
    "bound_ratio",
    "disc_bounds",
    "reachable_stops",
    "route_bounds",
    "workload_bounds",
    "worst_density",
    "worst_formula",
    "worst_terms",
    "worst_touring",
    "worst_trips",
    "worst_windows",
]
