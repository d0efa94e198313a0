"""Fleet sizes for loads that are known only on arrival.

`size_fleet` works on a plan. The other names are the formulas and the simulator behind it, in any
units, for the paper's disk or any territory:

>>> day = Operation(Disk(10), customers=1257, load_mean=5, load_variance=2, capacity=75)
>>> sharing_fleet(day), round(equal_service_fleet(day, late=0.0131))
(92, 120)
>>> [days] = simulate_days([Scheme(day, vehicles=92, threshold=5.6)], days=10)
>>> days.late_share < 0.03
True
"""

from geodistrict.operations.fleet_size.sizing import Fleet, size_fleet
from geodistrict.vehicles.sharing.comparison import compare_schemes
from geodistrict.vehicles.sharing.formulas import (
    best_threshold,
    detour_fleet,
    equal_service_fleet,
    predict_certain,
    predict_detour,
    predict_sharing,
    sharing_fleet,
)
from geodistrict.vehicles.sharing.land import Disk
from geodistrict.vehicles.sharing.operation import Operation
from geodistrict.vehicles.sharing.simulation import Scheme, simulate_days
from geodistrict.vehicles.territory import Territory

__all__ = [
    "Disk",
    "Fleet",
    "Operation",
    "Scheme",
    "Territory",
    "best_threshold",
    "compare_schemes",
    "detour_fleet",
    "equal_service_fleet",
    "predict_certain",
    "predict_detour",
    "predict_sharing",
    "sharing_fleet",
    "simulate_days",
    "size_fleet",
]
