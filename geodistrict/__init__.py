"""Split a service region among vehicle depots, with a proof of how good the split is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geodistrict.errors import GeodistrictError, GeodistrictWarning, InputError, OutputError

if TYPE_CHECKING:
    from geodistrict.districts.assignment import assign
    from geodistrict.districts.design import demo, plan
    from geodistrict.districts.evaluation import evaluate
    from geodistrict.districts.inspection import inspect
    from geodistrict.districts.plan import Plan, load_plan
    from geodistrict.districts.study.study import Study, study
    from geodistrict.io.inputs.demand import read_demand
    from geodistrict.io.inputs.depots import read_depots
    from geodistrict.io.inputs.units import Units
    from geodistrict.operations.dispatch.dispatching import Dispatch, dispatch
    from geodistrict.operations.fleet_size.sizing import Fleet, size_fleet
    from geodistrict.operations.routes.routing import RobustRoutes, Routes, robust_routes, route
    from geodistrict.operations.simulation.simulating import Simulation, simulate
    from geodistrict.operations.time_windows.windows import WorstWindows, worst_windows
    from geodistrict.records import Demand
    from geodistrict.workload.cases import WorstCase
    from geodistrict.workload.single import worst_case

__version__ = "0.1.0"

# Names load on first use, so that `geodistrict --help` imports no GIS library.
_HOMES = {
    "Demand": "records",
    "Dispatch": "operations.dispatch.dispatching",
    "Fleet": "operations.fleet_size.sizing",
    "Plan": "districts.plan",
    "Study": "districts.study.study",
    "study": "districts.study.study",
    "Units": "io.inputs.units",
    "evaluate": "districts.evaluation",
    "WorstCase": "workload.cases",
    "demo": "districts.design",
    "dispatch": "operations.dispatch.dispatching",
    "size_fleet": "operations.fleet_size.sizing",
    "plan": "districts.design",
    "worst_case": "workload.single",
    "WorstWindows": "operations.time_windows.windows",
    "worst_windows": "operations.time_windows.windows",
    "assign": "districts.assignment",
    "inspect": "districts.inspection",
    "load_plan": "districts.plan",
    "read_demand": "io.inputs.demand",
    "read_depots": "io.inputs.depots",
    "RobustRoutes": "operations.routes.routing",
    "Routes": "operations.routes.routing",
    "Simulation": "operations.simulation.simulating",
    "robust_routes": "operations.routes.routing",
    "route": "operations.routes.routing",
    "simulate": "operations.simulation.simulating",
}

__all__ = [
    "Demand",
    "Dispatch",
    "Fleet",
    "GeodistrictError",
    "GeodistrictWarning",
    "InputError",
    "OutputError",
    "Plan",
    "RobustRoutes",
    "Routes",
    "Simulation",
    "Study",
    "Units",
    "WorstCase",
    "WorstWindows",
    "assign",
    "demo",
    "dispatch",
    "evaluate",
    "inspect",
    "load_plan",
    "plan",
    "read_demand",
    "read_depots",
    "robust_routes",
    "route",
    "simulate",
    "size_fleet",
    "study",
    "worst_case",
    "worst_windows",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geodistrict' has no attribute {name!r}")
    return getattr(import_module(f"geodistrict.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
