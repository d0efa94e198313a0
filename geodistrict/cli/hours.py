"""The options of a plan in hours."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from geodistrict.cli.options import Crs, Inputs, Seed, WholeUnits, Workers, option, say_afterwards
from geodistrict.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from geodistrict.records.demand import Demand
    from geodistrict.records.orders import Orders
    from geodistrict.records.roads import Roads


def _need(flag: str, given: object, **options: object) -> None:
    """Refuse options that would be ignored without `flag`."""
    for name, value in options.items():
        if given is None and value not in (None, False, [], ()):
            raise InputError(f"--{name.strip('_').replace('_', '-')} applies only with {flag}.")


@dataclass(frozen=True)
class RoadFile:
    """Where the roads come from."""

    roads: Annotated[
        str | None, option("FILE", "An OpenStreetMap file, a layer of lines, or GraphML.")
    ] = None
    speeds: Annotated[str | None, option("TABLE", "Km/h for each class of road.")] = None
    traffic: Annotated[
        float | None, option("FACTOR", "Slow all roads: at 1.5, trips take half as long again.")
    ] = None
    roads_layer: Annotated[str | None, option("NAME", "The road file's layer.")] = None
    roads_where: Annotated[str | None, option("SQL", "Keep these lines of the road file.")] = None
    road_column: Annotated[
        list[str] | None,
        option("ROLE=COLUMN", "The lines' class, speed, limit or direction. Repeatable."),
    ] = None
    crs: Crs = None

    def read(self, *near: Any) -> "Roads | None":
        """The roads around some demand or frames, if any were named."""
        _need("--roads", self.roads, **{k: v for k, v in vars(self).items() if k != "crs"})
        if self.roads is None:
            return None
        from geodistrict.cli.terminal import waiting
        from geodistrict.io.inputs.roads import read_roads

        if bad := [text for text in self.road_column or () if "=" not in text]:
            raise InputError(f"--road-column takes ROLE=COLUMN, such as class=TYPE, not {bad[0]}.")
        with waiting("Reading roads"):
            return read_roads(
                self.roads, near=[each for each in near if each is not None] or None, crs=self.crs,
                layer=self.roads_layer, where=self.roads_where, speeds=self.speeds,
                traffic=1.0 if self.traffic is None else self.traffic,
                columns=dict(text.split("=", 1) for text in self.road_column or ()) or None,
            )  # fmt: skip


@dataclass(frozen=True)
class OrderLog:
    """Where the orders come from."""

    orders: Annotated[
        str | None, option("FILE", "A row for each order, in place of --demand and --customers.")
    ] = None
    date: Annotated[str | None, option("COLUMN", "The orders' dates, or none.")] = None
    from_: Annotated[str | None, option("DATE", "The first day to keep.", "--from")] = None
    until: Annotated[str | None, option("DATE", "The last day to keep.")] = None
    date_order: Annotated[
        str | None, option("dmy|mdy", "Which comes first, where the dates do not show it.")
    ] = None
    load: Annotated[
        str | None, option("COLUMN", "The orders' loads. --capacity is then in their unit.")
    ] = None
    service_column: Annotated[
        str | None, option("COLUMN", "The orders' minutes at the stop, or none.")
    ] = None

    def read(self, *, announce: bool = True, **how: Any) -> "Orders":
        """`how` holds further arguments of `read_orders`."""
        from geodistrict.io.inputs.orders import read_orders

        assert self.orders is not None
        orders = read_orders(
            self.orders, date=self.date, since=self.from_, until=self.until,
            date_order=self.date_order, load=self.load, service=self.service_column, **how,
        )  # fmt: skip
        for sentence in orders.source["summary"] if announce else ():
            say_afterwards(sentence)
        return orders

    def require_log(self, **others: object) -> None:
        """Refuse the options of a log without one."""
        _need("--orders", self.orders, **vars(self), **others)

    def demand(
        self, inputs: Inputs, whole: WholeUnits, *, announce: bool = True
    ) -> "tuple[Demand | Orders, Demand | None]":
        """The orders and any census to blend them with; or without orders, the census and None."""
        self.require_log()
        if self.orders is None:
            return inputs.read(announce=announce), None
        how: dict[str, Any] = {"units": whole.spec(), "crs": inputs.crs, "announce": announce}
        if inputs.demand is not None:
            census = inputs.read(announce=announce)
            return self.read(region=census, **how), census
        # Without a census, the options that say how to read one are about the log.
        own = "value", "where", "layer", "join_key", "region", "region_layer", "region_where"
        rest = replace(inputs, crs=None, **dict.fromkeys(own, None))  # type: ignore[arg-type]
        _need("--demand", None, **vars(rest))
        return self.read(**{name: getattr(inputs, name) for name in own}, **how), None


@dataclass(frozen=True)
class Hours:
    """How a day's hours are reckoned, and what they must keep to."""

    times: Annotated[
        str | None, option("TABLE", "In place of roads: minutes from each depot to each unit.")
    ] = None
    speed: Annotated[float | None, option("KMH", "In place of roads: straight lines.")] = None
    service: Annotated[float | None, option("MIN", "Minutes at a stop. By default, 3.")] = None
    check_days: Annotated[
        int | None, option("N", "Days to route in each round of checking; 0 for none.")
    ] = None
    workday: Annotated[
        float | None, option("H", "Hours that a trip must fit into. Counts vehicles.")
    ] = None
    territories: Annotated[
        str | None, option("K|auto", "Split each district among K drivers, or as few as fit.")
    ] = None
    balance: Annotated[
        list[str] | None,
        option("COLUMN[:TOLERANCE]", "Keep this near equal too, by default to 0.05. Repeatable."),
    ] = None
    seed: Seed = 0

    @property
    def arguments(self) -> dict[str, Any]:
        """As the Python functions take them."""
        count = self.territories
        drivers = int(count) if count and count.isdecimal() else count
        return vars(self) | {"territories": drivers, "balance": self.balance or None}


HoursTimeLimit = Annotated[
    float, Option(metavar="S", help="In hours, stop routing and moving after so many seconds.")
]
Slack = Annotated[
    float | None,
    option("SHARE", "Seek the least total hours, with the busiest within this share of its least."),
]


def routing_workers(workers: Workers) -> "AbstractContextManager[Executor | None]":
    """Routed days are short, so they run on threads unless the user names workers."""
    return workers.open() if workers != Workers() else nullcontext()
