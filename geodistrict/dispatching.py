"""Response times for on-demand work.

`dispatch` works on a plan. The other names are the formulas and the simulator behind it, in any
units, for the paper's square or any territory:

>>> square, system = Territory.square(), System(rate=8, service=0.1)
>>> round(heavy_traffic_bound(square, system), 1)
28.3
>>> [response] = measure([Experiment(square, system, policy="nearest")])
>>> 70 < response.system_time < 85
True
"""

from geodistrict.operations.dispatch.dispatching import Dispatch, dispatch
from geodistrict.vehicles.dispatch.experiment import Experiment
from geodistrict.vehicles.dispatch.fits import Observation, fit_alpha, fit_gamma, fit_policy
from geodistrict.vehicles.dispatch.formulas import (
    Space,
    heavy_traffic_bound,
    heavy_traffic_estimate,
)
from geodistrict.vehicles.dispatch.measuring import fewest_vehicles, measure
from geodistrict.vehicles.dispatch.system import System
from geodistrict.vehicles.territory import Territory

__all__ = [
    "Dispatch",
    "Experiment",
    "Observation",
    "Space",
    "System",
    "Territory",
    "dispatch",
    "fewest_vehicles",
    "fit_alpha",
    "fit_gamma",
    "fit_policy",
    "heavy_traffic_bound",
    "heavy_traffic_estimate",
    "measure",
]
