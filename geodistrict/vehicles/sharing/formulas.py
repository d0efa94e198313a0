"""The continuous approximations. They are estimates, made for many customers and vehicles."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr

from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.vehicles.sharing.land import TURN, Polar
from geodistrict.vehicles.sharing.operation import Operation
from geodistrict.vehicles.sharing.zones import MOST_ZONES

_MOST_WITHIN = 0.99


class Distances(NamedTuple):
    """The parts of a day's expected distance under sharing (equations 22, 26, 35, 38 and 45)."""

    zones: float
    repositioning: float
    zone_overflow: float
    inner: float
    extra_trips: float

    @property
    def total(self) -> float:
        """Their sum (equation 49)."""
        return sum(self)


class Certain(NamedTuple):
    """What a day would take if it held no surprises: the yardstick of section 8."""

    vehicles: float
    line_haul: float
    distance: float


def predict_certain(operation: Operation) -> Certain:
    """The vehicles, unrounded, and the distance, were every load known and every vehicle full."""
    vehicles = operation.total_load / operation.capacity
    line_haul = 2 * vehicles * operation.profile.distance_beyond(0)
    return Certain(vehicles, line_haul, line_haul + _touring(operation, 0, vehicles))


def sharing_fleet(operation: Operation, *, safety: float = 3.0) -> int:
    """The vehicles that hold a day's mean load and `safety` standard deviations (equation 50)."""
    require_positive(safety=safety)
    load = operation.total_load
    return math.ceil((load + safety * math.sqrt(operation.dispersion * load)) / operation.capacity)


def detour_fleet(operation: Operation, *, safety: float = 3.0) -> float:
    """The zones, unrounded, if each vehicle has that margin for its own (equations 14 and 18)."""
    require_positive(safety=safety)
    margin = safety**2 * operation.dispersion
    reserve = margin / 2 * (math.sqrt(1 + 4 * operation.capacity / margin) - 1)
    return operation.total_load / (operation.capacity - reserve)


def equal_service_fleet(operation: Operation, *, late: float) -> float:
    """The zones, unrounded, at which the share `late` of all load overflows (equation 51)."""
    if not 0 < late < 1:
        raise InputError(f"The late share must lie between 0 and 1, not {late:g}.")

    def excess(log_zones: float) -> float:
        load = operation.total_load / math.exp(log_zones)
        return _overage(operation.capacity - load, operation.dispersion * load) / load - late

    full = math.log(operation.total_load / operation.capacity)
    return math.exp(brentq(excess, full - 30, full + 30))


def predict_detour(operation: Operation, *, vehicles: float, generous: bool = False) -> float:
    """A day's expected distance under detour to depot (Proposition 1, with equation 19).

    With `generous`, each detour starts from its zone's near edge (Proposition 2).
    """
    require_positive(vehicles=vehicles)
    load = operation.total_load / vehicles
    failure = float(ndtr((load - operation.capacity) / math.sqrt(operation.dispersion * load)))
    line_haul = 2 * vehicles * (1 + failure) * operation.profile.distance_beyond(0)
    touring = _touring(operation, 0, vehicles)
    return line_haul + touring * (math.sqrt(1 - failure) if generous else 1)


def predict_sharing(operation: Operation, *, vehicles: int, threshold: float) -> Distances:
    """A day's expected distance under sharing, part by part."""
    require_design(operation, vehicles, threshold)
    if vehicles * operation.capacity <= operation.total_load:
        raise InputError(
            f"The fleet holds {vehicles * operation.capacity:,g}, and a day's mean load is "
            f"{operation.total_load:,g}. The formulas need room to spare: use more vehicles."
        )
    land, m = operation.profile, vehicles
    within, zone_distance = land.share_within(threshold), land.distance_beyond(threshold)
    zone_load = operation.total_load * (1 - within) / m
    # The room that a vehicle has left after its zone, in standard deviations (alpha_Q).
    room = (operation.capacity - zone_load) / math.sqrt(operation.dispersion * zone_load)
    failure, noise = float(ndtr(-room)), 1 / (m * room**2)

    # Vehicles move along the threshold by chance, and wherever demand beyond it is lopsided.
    radius = 1.5 * land.girth_within(threshold) / TURN
    by_chance = radius / room * math.sqrt(m * math.pi**3 / 8) * (1 + noise)
    repositioning = (1 - failure) * math.hypot(by_chance, m * threshold * land.skew_at(threshold))

    a = min(room, 5)  # The fitted polynomial turns upward there.
    helpers = 1 + math.exp(-0.2097 - 1.0067 * a - 0.1325 * a**3 + 0.0035 * a**5)
    unequal = ((1 + room**-2) * (1 - failure) + _bell(room) / room) * (1 + 3 * noise)
    return Distances(
        zones=2 * m * zone_distance + _touring(operation, threshold, m),
        repositioning=_added(operation, m * threshold, repositioning),
        zone_overflow=2 * failure * m * helpers * (zone_distance - threshold),
        inner=_added(operation, m * threshold, _zigzag(operation, threshold, within, m) * unequal),
        extra_trips=_extra_trips(operation, within, m),
    )


def best_threshold(operation: Operation, *, vehicles: int) -> float:
    """The threshold with the least predicted distance."""

    def total(threshold: float) -> float:
        return predict_sharing(operation, vehicles=vehicles, threshold=threshold).total

    land = operation.profile
    grid = np.linspace(land.radius_holding(0), land.radius_holding(_MOST_WITHIN), 41)
    best = int(np.argmin([total(threshold) for threshold in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(minimize_scalar(total, bounds=around, options={"xatol": 1e-5 * grid[-1]}).x)


def require_design(operation: Operation, vehicles: int, threshold: float) -> None:
    """Refuse a fleet or a threshold that leaves no zones."""
    require_count(vehicles=vehicles)
    if vehicles > MOST_ZONES:
        raise InputError(
            f"One depot would need over {MOST_ZONES:,} vehicles, which is too many to lay zones "
            "for. Check the customers, and that loads and capacity are in one unit."
        )
    if not 0 <= threshold <= (widest := operation.profile.radius_holding(_MOST_WITHIN)):
        raise InputError(
            f"The threshold must lie between 0 and {widest:.4g}, which leaves 1 % of the "
            f"customers for the zones, not {threshold:g}."
        )


def _touring(operation: Operation, threshold: float, zones: float) -> float:
    """The distance within zones. At their best width, half is ahead and half sideways.

    Few zones cannot be that narrow and still cover the ring. The paper's disk assumes they can.
    """
    land = operation.profile
    best = sideways = math.sqrt(operation.customers / 6) * land.root_beyond(threshold)
    if isinstance(land, Polar):
        customers = operation.customers * (1 - land.share_within(threshold))
        sideways = max(best, customers * land.girth_beyond(threshold) / (2 * zones) / 3)
    ahead = best**2 / sideways
    return ahead + _added(operation, ahead, sideways)


def _zigzag(operation: Operation, radius: float, share: float, slices: float) -> float:
    """The sideways distance in equal slices of a pie: a third of a slice's width for each stop."""
    return operation.customers * share * operation.profile.girth_within(radius) / slices / 3


def _added(operation: Operation, ahead: float, sideways: float) -> float:
    """What many steps sideways add to those ahead. Straight lines cut the paper's corners.

    The cross term fits the mean length of an exponential step ahead with a triangular one aside.
    """
    if operation.distance == "ring-radial":
        return sideways
    return math.sqrt(ahead**2 + sideways**2 + 0.55 * ahead * sideways) - ahead


def _extra_trips(operation: Operation, within: float, vehicles: int) -> float:
    """Equation 46 as printed gives each vehicle its whole capacity. It has only what is left."""
    load = operation.total_load / vehicles
    left = vehicles * _overage(operation.capacity - load, operation.dispersion * load * within)
    if left <= 0:
        return 0.0
    share, trips = min(left / operation.total_load, 1), left / operation.capacity
    radius = operation.profile.radius_holding(share)
    zigzag = _zigzag(operation, radius, share, trips)
    return 2 * trips * radius + _added(operation, trips * radius, zigzag)


def _overage(slack: float, variance: float) -> float:
    """By how much, on average, a normal amount passes a limit `slack` above its mean."""
    if not variance:
        return max(-slack, 0.0)
    x = slack / math.sqrt(variance)
    return math.sqrt(variance) * (_bell(x) - x * float(ndtr(-x)))


def _bell(x: float) -> float:
    return math.exp(-x * x / 2) / math.sqrt(TURN)
