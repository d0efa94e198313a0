"""Generated logs of orders, whose right reading is known."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from tests.io.samples import UTM, area, town, warned, written

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")


def log(days=("2024-03-04",), each=40, **columns):
    dates = np.repeat(pd.DatetimeIndex(days).strftime("%Y-%m-%d"), each)
    spots = np.random.default_rng(0).uniform([-93.12, 44.98], [-93.06, 45.02], (len(dates), 2))
    return pd.DataFrame({"date": dates, "lon": spots[:, 0], "lat": spots[:, 1], **columns})


def lonlat(orders):
    return gpd.GeoSeries(shapely.points(orders.xy), crs=orders.crs).to_crs(4326).get_coordinates()


def test_orders_stay_where_they_are_and_an_address_is_one_spot():
    table = log()
    table.loc[10:29, ["lon", "lat"]] = -93.1, 45.0
    orders = gd.read_orders(table)
    np.testing.assert_allclose(lonlat(orders), table[["lon", "lat"]], rtol=0, atol=1e-8)
    assert len(np.unique(orders.xy, axis=0)) == 21
    assert shapely.contains_xy(orders.region, *orders.xy.T).all()
    assert "Took dates from date." in json.loads(json.dumps(orders.source))["summary"]


@pytest.mark.parametrize("lats", [[45], [45, 45], [45, 45.01, 45.02]])
def test_one_address_or_a_line_has_a_region(lats):
    orders = gd.read_orders(pd.DataFrame({"lon": -93.0, "lat": lats}))
    assert orders.region.is_valid
    assert shapely.contains_xy(orders.region, *orders.xy.T).all()
    assert (orders.dates, orders.per_day) == (None, len(lats))


def test_rows_without_a_sound_place_or_day_are_counted_and_named(tmp_path):
    extra = [
        "2024-03-04,,", "2024-03-04,0,0", "2024-03-04,not found,#REF!", "2024-03-04,-93.160.125,45",
        "2024-03-04,-98.58,39.83", "2024-03-04,93.1,45", "2024-03-04,-93.1,46.8",
        "2024-03-04,999,999", ",-93.1,45", "Total,-3724.1,1800.2",
    ]  # fmt: skip
    path = written(tmp_path / "log.csv", log().to_csv(index=False) + "\n".join(extra))
    orders = warned("4 of 49 orders with no position.*row 42, row 43", gd.read_orders, path)
    assert orders.source["left_out"] == {"undated": 1, "blank": 4, "impossible": 1, "stray": 3}
    assert "row 46, row 47, row 48 lie" in "".join(orders.warnings)
    assert orders.region.equals_exact(gd.read_orders(log()).region, 1e-6)


def test_a_given_region_decides_what_is_kept():
    table, west = log(), area(0, 0, 3000, 6000)
    points = gpd.GeoSeries.from_xy(table.lon, table.lat, crs=4326).to_crs(UTM)
    inside = points.within(west.geometry[0])
    orders = warned(f"{(~inside).sum()} of 40 orders outside", gd.read_orders, table, region=west)
    np.testing.assert_allclose(orders.xy, points[inside].get_coordinates())
    table.loc[0, "lat"] = 46.8
    wide = gd.read_demand(area(-9e3, -9e3, 9e3, 300e3).assign(pop=1))
    orders = gd.read_orders(table, region=wide)
    assert (len(orders.xy), orders.crs, orders.region) == (40, wide.crs, wide.region)


def test_sundays_and_holidays_of_a_busy_log_are_no_working_days():
    days = [d for d in pd.date_range("2024-03-04", "2024-04-13") if d.day_name() != "Sunday"]
    days.remove(pd.Timestamp("2024-03-29"))
    orders = gd.read_orders(log(days))
    assert list(pd.DatetimeIndex(orders.dates)) == days
    assert orders.per_day == 40
    np.testing.assert_array_equal(orders.day, np.arange(len(days)).repeat(40))
    assert orders.source["days"]["closed_weekdays"] == ["Sunday"]
    assert orders.source["days"]["other_closed"] == 1


@pytest.mark.parametrize("rate", [0.2, 1, 3])
def test_a_sparse_logs_empty_days_count_but_not_its_weekends_or_a_gap(rate):
    days = pd.bdate_range("2021-01-01", "2023-12-31")
    days = days[(days < "2022-03-01") | (days > "2022-09-30")]
    table = log(days, np.random.default_rng(1).poisson(rate, len(days)))
    orders = warned("no orders from 2022-0", gd.read_orders, table)
    # Nothing tells the empty days beside the gap from the gap.
    parts = pd.to_datetime(table.date).groupby(table.date > "2022-06").agg(["min", "max"])
    assert orders.days == sum(len(pd.bdate_range(*ends)) for ends in parts.to_numpy())
    assert orders.source["days"]["closed_weekdays"] == ["Saturday", "Sunday"]


def test_a_period_includes_both_ends():
    table = log(pd.date_range("2024-03-04", periods=10))
    orders = gd.read_orders(table, since="2024-03-06", until=pd.Timestamp("2024-03-08").date())
    assert (orders.days, len(orders.xy), str(orders.dates[0])) == (3, 120, "2024-03-06")
    for options, message in [
        ({"since": "2025-01-01"}, "runs from 2024-03-04 to 2024-03-13"),
        ({"until": "03/04/2024"}, "--until 03/04/2024 is not a clear date"),
        ({"since": "2024-03-06", "date": "none"}, "no column of dates"),
    ]:
        with pytest.raises(gd.InputError, match=message):
            gd.read_orders(table, **options)


def test_the_day_of_delivery_is_taken_and_a_tie_is_asked_about():
    table = log(**{"Delivered At": "2024-03-06 10:00", "customer since": "2020-01-01"})
    orders = warned("took the dates in Delivered At, not date", gd.read_orders, table)
    assert str(orders.dates[0]) == "2024-03-06"
    with pytest.raises(gd.InputError, match=r"Delivered At, delivery_due.*--date"):
        gd.read_orders(table.assign(delivery_due="2024-03-07"))
    assert gd.read_orders(log(zip=55101, time="10:30").drop(columns="date")).dates is None


def test_loads_are_read_only_when_named_and_a_price_never():
    table = log(**{"Total Weight": 2.5, "total": "$24.90", "unit price": 3, "Dwell (s)": 90})
    orders = warned("Total Weight was not used.*--load", gd.read_orders, table)
    assert (len(orders.xy), orders.loads, set(orders.minutes)) == (40, None, {1.5})
    assert set(gd.read_orders(table, load="total weight").loads) == {2.5}
    for options in {"load": "total"}, {"load": "unit price"}, {"value": "unit price"}:
        with pytest.raises(gd.InputError, match="is money"):
            gd.read_orders(table, **options)


def test_only_a_plain_title_gives_minutes_of_service():
    table = log(each=2, service="Express", response_minutes=7, stay=["5 min", ""])
    assert gd.read_orders(table).minutes is None
    np.testing.assert_array_equal(gd.read_orders(table, service="stay").minutes, [5, np.nan])
    with pytest.raises(gd.InputError, match="Give --service-column one of"):
        gd.read_orders(table, service="dwell")


def zip_areas():
    return town(ZCTA5CE20=[f"0210{at}" for at in range(9)], id=range(9))


def test_orders_by_zip_code_are_spread_evenly_and_unmatched_ones_counted(tmp_path):
    rows = "id,Ship ZIP,orders\n0,2100,400\n1,02108-1234,30\n2,99999,70\n,Total,500\n"
    path, units = written(tmp_path / "log.csv", rows), zip_areas()
    orders = warned(r"70 of 500 orders .*\(99999\): row 4", gd.read_orders, path, units=units)
    held = [shapely.contains_xy(shape, *orders.xy.T).sum() for shape in units.geometry]
    assert held == [400, *[0] * 7, 30]
    west, south, east, north = units.geometry[0].bounds
    quarters = np.histogram2d(*orders.xy.T, bins=2, range=[(west, east), (south, north)])[0]
    assert np.abs(quarters - 100).max() <= 6
    assert orders.region.equals(units.union_all())
    with pytest.raises(gd.InputError, match=r"Ship ZIP.*--units"):
        gd.read_orders(path)


def test_later_orders_do_not_move_earlier_ones():
    table = pd.DataFrame({"date": ["2024-03-05", "2024-03-04"] * 9, "zip": "02104"})
    whole = gd.read_orders(table, units=gd.Units(zip_areas()))
    early = gd.read_orders(table, units=zip_areas(), until="2024-03-04")
    np.testing.assert_array_equal(whole.xy[whole.day == 0], early.xy)


def test_two_columns_of_zip_codes_are_asked_about():
    table = pd.DataFrame({"home zip": ["02100", "02101"], "work zip": ["02104", "02104"]})
    with pytest.raises(gd.InputError, match=r"home zip, work zip.*--join-key"):
        gd.read_orders(table, units=zip_areas())
    orders = gd.read_orders(table, units=zip_areas(), join_key="work zip")
    assert shapely.contains_xy(zip_areas().geometry[4], *orders.xy.T).all()


@pytest.mark.parametrize(
    ("file", "count", "days"),
    [("manhattan/pickups_10pct.csv", 45_331, 30), ("virginia_beach/calls.csv", 2706, 911)],
)
def test_real_logs_are_read_whole_without_a_warning(real_data, file, count, days):
    orders = gd.read_orders(real_data / file)
    assert (len(orders.xy), orders.days) == (count, days)


def test_dates_may_be_the_index_or_both_ends_of_a_window():
    table = log(["2024-03-04", "2024-03-05"])
    indexed = table.set_axis(pd.DatetimeIndex(table["date"]).rename(None)).drop(columns="date")
    assert gd.read_orders(indexed).days == 2
    ends = {"slot start": table.date + " 08:00", "slot end": table.date + " 12:00"}
    table = table.assign(**ends, time=np.linspace(25_000, 65_000, 80).round()).drop(columns="date")
    assert warned("took the dates in slot start", gd.read_orders, table).days == 2
