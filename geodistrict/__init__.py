"""Split a service region among vehicle depots, with a proof of how good the split is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geodistrict.errors import GeodistrictError, GeodistrictWarning, InputError, OutputError

if TYPE_CHECKING:
    from geodistrict.districts.assignment import assign
    from geodistrict.districts.design import demo, plan
    from geodistrict.districts.editing.editing import edit
    from geodistrict.districts.evaluation import evaluate
    from geodistrict.districts.inspection import inspect
    from geodistrict.districts.plan import Plan, load_plan
    from geodistrict.districts.sites.siting import site
    from geodistrict.districts.study.study import Study, study
    from geodistrict.io.inputs.demand import read_demand
    from geodistrict.io.inputs.depots import read_depots
    from geodistrict.io.inputs.orders import read_orders
    from geodistrict.io.inputs.roads import read_roads
    from geodistrict.io.inputs.units import Units
    from geodistrict.operations.dispatch.dispatching import Dispatch, dispatch
    from geodistrict.operations.fleet_size.sizing import Fleet, size_fleet
    from geodistrict.operations.routes.results import RobustRoutes, Routes
    from geodistrict.operations.routes.routing import route
    from geodistrict.operations.routes.uncertain import robust_routes
    from geodistrict.operations.simulation.simulating import Simulation, simulate
    from geodistrict.operations.time_windows.windows import WorstWindows, worst_windows
    from geodistrict.records.demand import Demand
    from geodistrict.records.orders import Orders
    from geodistrict.records.roads import Roads
    from geodistrict.search.atoms.sites.choosing import choose_sites
    from geodistrict.search.atoms.sites.standing import SiteChoice
    from geodistrict.workload.cases import WorstCase
    from geodistrict.workload.single import worst_case

__version__ = "0.1.0"

# Names load on first use, so that `geodistrict --help` imports no GIS library.
_HOMES = {
    "districts.assignment": ["assign"],
    "districts.design": ["demo", "plan"],
    "districts.editing.editing": ["edit"],
    "districts.evaluation": ["evaluate"],
    "districts.inspection": ["inspect"],
    "districts.plan": ["Plan", "load_plan"],
    "districts.sites.siting": ["site"],
    "districts.study.study": ["Study", "study"],
    "io.inputs.demand": ["read_demand"],
    "io.inputs.depots": ["read_depots"],
    "io.inputs.roads": ["read_roads"],
    "io.inputs.orders": ["read_orders"],
    "io.inputs.units": ["Units"],
    "operations.dispatch.dispatching": ["Dispatch", "dispatch"],
    "operations.fleet_size.sizing": ["Fleet", "size_fleet"],
    "operations.routes.results": ["RobustRoutes", "Routes"],
    "operations.routes.routing": ["route"],
    "operations.routes.uncertain": ["robust_routes"],
    "operations.simulation.simulating": ["Simulation", "simulate"],
    "operations.time_windows.windows": ["WorstWindows", "worst_windows"],
    "records.demand": ["Demand"],
    "records.orders": ["Orders"],
    "search.atoms.sites.choosing": ["choose_sites"],
    "search.atoms.sites.standing": ["SiteChoice"],
    "records.roads": ["Roads"],
    "workload.cases": ["WorstCase"],
    "workload.single": ["worst_case"],
}

__all__ = [
    "Demand",
    "Dispatch",
    "Fleet",
    "GeodistrictError",
    "GeodistrictWarning",
    "InputError",
    "Orders",
    "OutputError",
    "Plan",
    "Roads",
    "RobustRoutes",
    "Routes",
    "Simulation",
    "SiteChoice",
    "Study",
    "Units",
    "WorstCase",
    "WorstWindows",
    "assign",
    "choose_sites",
    "demo",
    "dispatch",
    "edit",
    "evaluate",
    "inspect",
    "load_plan",
    "plan",
    "read_demand",
    "read_depots",
    "read_orders",
    "read_roads",
    "robust_routes",
    "route",
    "simulate",
    "site",
    "size_fleet",
    "study",
    "worst_case",
    "worst_windows",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"geodistrict.{home}"), name)
    # These two were at hand as attributes once their functions had been used.
    if name in ("dispatching", "sizing"):
        return import_module(f"geodistrict.{name}")
    raise AttributeError(f"module 'geodistrict' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
