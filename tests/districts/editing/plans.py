"""Small plans to edit. Unit 035 lies 3 km east and 5 km north of the corner."""

from functools import cache

import numpy as np
import pandas as pd

import geodistrict as gd
from tests import towns
from tests.districts.hours.cases import FLEET, census, depots_at, log_of, squares
from tests.records import HOSTILE_NAMES

SPOTS = (2.5, 4.5), (7.5, 2.5), (7.5, 7.5)
HOSTILE_IDS = dict(zip(["035", "036", "034", "033", "025", "026", "024"], [
    "=HYPERLINK(1)", "<img src=x onerror=alert(1)>", 'a,"b";c', "@SUM(1)", "-1+1", "$x^$ Zoë", "+1",
], strict=True))  # fmt: skip


def units():
    return gd.Units(squares(), id="id")


def given(depots=None, **options):
    """A has the western half, B the south-east and C the north-east. No search takes time."""
    ids = squares()["id"]
    table = edits(ids, district=["A" if k[1] < "5" else "BC"[k[2] >= "5"] for k in ids])
    depots = depots_at(*SPOTS) if depots is None else depots
    return gd.evaluate(depots, census(), table, units=units(), **options)


@cache
def in_hours(**options):
    return given(**FLEET | options)


@cache
def in_lines():
    return given(t=1, model="near-census")


@cache
def from_orders():
    days = list(np.random.default_rng(0).uniform(0, 10, (14, 60, 2)))
    orders = gd.read_orders(log_of(days), region=squares())
    options = {"speed": 30, "capacity": 20, "check_days": 0, "workday": 8}
    return gd.plan(depots_at(*SPOTS), orders, **options)


@cache
def on_roads():
    """Two depots on one bank of a river, and no units."""
    land = towns.points([(1000, 1000)]).buffer(1000, cap_style="square").to_frame("geometry")
    depots = towns.points([(200, 300), (800, 1700)]).to_frame("geometry").assign(name=["A", "B"])
    return gd.plan(
        gd.read_depots(depots), gd.read_demand(land.assign(people=1000), value="people"),
        roads=gd.read_roads(towns.river_town()), customers=40, capacity=10, check_days=0,
    )  # fmt: skip


@cache
def hostile(*, hours=True):
    """Every name that a user can give is an attack on a page or a spreadsheet."""
    spots = [(x, y) for x in (1.5, 4.5, 6.5, 8.5) for y in (2.5, 7.5)]
    shapes = squares().replace({"id": HOSTILE_IDS}).assign(**{"<i>$a^$": 1})
    options = FLEET | {"territories": 1, "time_limit": 0.1, "workday": 8, "balance": "<i>$a^$:0.9"}
    rows = [2 * int(k[1]) // 5 * 2 + int(k[2]) // 5 for k in squares()["id"]]
    table = edits(shapes["id"], district=[HOSTILE_NAMES[row] for row in rows])
    return gd.evaluate(
        gd.read_depots(depots_at(*spots).assign(name=HOSTILE_NAMES)), census(), table,
        units=gd.Units(shapes, id="id"), **options if hours else {"t": 1, "model": "census"},
    )  # fmt: skip


def holders(plan, column="district"):
    """Each unit's district or territory, by its identifier."""
    return plan.units.set_index("id")[column]


def edits(ids, **columns):
    return pd.DataFrame({"id": ids, **columns})
