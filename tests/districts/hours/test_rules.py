"""Limits, slack, attributes, territories and working days."""

import numpy as np
import pytest
from scipy.ndimage import label
from scipy.optimize import LinearConstraint, milp

import geodistrict as gd
from geodistrict.travel.straight import DETOUR
from geodistrict.vehicles.workdays import vehicles_for
from tests.districts.hours.cases import FLEET, census, depots_at, squares

THREE = (1, 2), (4, 6), (9, 9)


def exact(costs, rows=(), *, cap=None):
    """The least busiest depot, or under a `cap` the least total. Rows are (amounts, low, high)."""
    depots, units = costs.shape

    def sums(amounts, last):
        each = np.einsum("ik,ij->ijk", np.broadcast_to(amounts, costs.shape), np.eye(depots))
        return np.c_[each.reshape(depots, -1), np.full(depots, last)]

    constraints = [
        LinearConstraint(np.c_[np.tile(np.eye(units), depots), np.zeros(units)], 1, 1),
        LinearConstraint(sums(costs, -1 if cap is None else 0), ub=cap or 0),
        *(LinearConstraint(sums(amounts, 0), low, high) for amounts, low, high in rows),
    ]
    objective = np.append(costs * (cap is not None), cap is None)
    whole = np.append(np.ones(costs.size), 0)
    return milp(
        objective, constraints=constraints, integrality=whole, options={"mip_rel_gap": 1e-7}
    ).fun


def least_joined(costs, allowed):
    """By brute force, the least busiest of three districts of 4 by 4 units, each in one piece."""
    sets = (np.arange(2**16)[:, None] >> np.arange(16) & 1).astype(bool)
    fit = {k for k in np.flatnonzero(allowed(sets)) if label(sets[k].reshape(4, 4))[1] == 1}
    hours, others = sets @ costs.T, np.array(sorted(fit))
    return min(
        max(hours[a, 0], hours[b, 1], hours[c, 2])
        for a in fit
        for b in others[others & a == 0]
        if (c := 2**16 - 1 - a - b) in fit
    )


def in_units(depots, **options):
    return gd.plan(depots, census(4), units=squares(4), free_depots=True, **FLEET | options)


def test_limits_agree_with_an_integer_program_within_the_gap():
    hours, stops = [5, np.inf, np.inf], [np.inf, 110, np.inf]
    plan = in_units(depots_at(*THREE, max_hours=[5, None, None], max_stops=[None, 110, None]))
    costs, people = plan.in_hours.survey.table.costs, squares(4)["people"].to_numpy()
    best = exact(costs, [(costs, 0, hours), (300 * people / people.sum(), 0, stops)])
    assert plan.lower_bound_hours <= best <= plan.hours * (1 + 1e-6)
    assert 1 - best / plan.hours < 0.05
    assert plan.districts["hours"][0] <= 5
    assert plan.districts["stops"][1] <= 110


def test_an_attribute_agrees_with_an_integer_program_within_the_gap():
    plan, revenue = in_units(depots_at(*THREE), balance="revenue:0.1"), squares(4)["revenue"]
    fair = revenue.sum() / 3
    costs = plan.in_hours.survey.table.costs
    best = exact(costs, [(revenue.to_numpy(), 0.9 * fair, 1.1 * fair)])
    assert plan.lower_bound_hours <= best <= plan.hours * (1 + 1e-6)
    assert plan.hours == pytest.approx(
        least_joined(costs, lambda own: abs(own @ revenue.to_numpy() / fair - 1) <= 0.1)
    )
    assert revenue.groupby(plan.units["district"]).sum().tolist() == pytest.approx(
        [fair] * 3, rel=0.1
    )


@pytest.mark.slow
def test_slack_agrees_with_an_integer_program_within_the_gap():
    plan = in_units(depots_at(*THREE), slack=0.2)
    slack = plan.summary["slack"]
    best = exact(plan.in_hours.survey.table.costs, cap=1.2 * slack["best_hours"])
    assert slack["lower_bound_total_hours"] <= best <= plan.total_hours * (1 + 1e-6)
    assert slack["gap"] < 0.01
    assert plan.hours <= 1.2 * slack["best_hours"]


def test_more_slack_saves_more_until_the_nearest_depot_plan():
    depots, demand = depots_at((1, 1), (2, 2), (8, 8)), census()
    tight, loose = (gd.plan(depots, demand, slack=share, **FLEET) for share in (0.1, 1))
    assert (
        tight.summary["slack"]["best_hours"]
        < tight.hours
        <= 1.1 * tight.summary["slack"]["best_hours"]
    )
    assert tight.summary["slack"]["gap"] < 0.01
    totals = [point["total_hours"] for point in tight.summary["slack"]["curve"]]
    assert len(totals) > 4
    assert totals == sorted(totals, reverse=True)
    assert loose.total_hours == pytest.approx(loose.nearest["hours"].sum(), rel=1e-3)


def test_an_attribute_of_the_census_is_balanced_on_fine_atoms():
    plan = gd.plan(depots_at((5, 2), (5, 8), (1, 5)), census(), balance={"revenue": 0.03}, **FLEET)
    revenue = gd.read_demand(squares(), value="revenue").density
    found = [revenue.within(district).total for district in plan.districts.geometry]
    assert found == pytest.approx([revenue.total / 3] * 3, rel=0.03)
    assert plan.districts["total_revenue"].tolist() == pytest.approx(found)
    assert plan.districts["pieces"].tolist() == [1, 1, 1]
    assert plan.gap < 0.05


def test_no_district_reaches_past_its_minutes():
    plan = gd.plan(depots_at((2, 2), (6, 6), max_minutes=[6, None]), census(), **FLEET)
    # An atom is timed at one spot, and is a few hundred metres across.
    reach = plan.depots.geometry[0].hausdorff_distance(plan.districts.geometry[0])
    assert reach == pytest.approx(6 / 60 * 30_000 / DETOUR, abs=300)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"max_stops": [100, 150]}, r"allow 250\.0 stops a day in all.*at least 300\.0"),
        ({"max_hours": [4, 5]}, r"allow 9\.000 hours a day in all.*at least 2\d\.\d"),
        ({"max_minutes": [5, 5]}, r"The farthest is 2\d\.\d minutes from ., whose limit is 5"),
        ({"max_stops": [50, None], "max_hours": [None, 12]}, r"eased by a factor of 1\.\d.*from"),
        ({"max_hours": [0, 5]}, "positive"),
    ],
)
def test_impossible_limits_are_refused_before_the_search_with_both_numbers(columns, words):
    stages = []
    with pytest.raises(gd.InputError, match=words):
        gd.plan(depots_at((2, 2), (8, 8), **columns), census(), progress=stages.append, **FLEET)
    assert "Drawing districts" not in {now.stage for now in stages}


def test_a_limit_that_whole_units_cannot_keep_is_not_broken_silently():
    depots = depots_at(*THREE, max_stops=[101] * 3)
    with pytest.warns(gd.GeodistrictWarning, match="limit on stops a day is broken: . has 150"):
        plan = gd.plan(depots, census(2, even=True), units=squares(2), **FLEET)
    assert any("is broken" in text for text in plan.summary["warnings"])


def test_evaluate_names_the_limits_that_given_districts_break():
    today = gd.plan(depots_at((2, 5), (8, 5)), census(), **FLEET)
    depots = depots_at((2, 5), (8, 5), max_hours=[5, None], max_minutes=[None, 3])
    with pytest.warns(gd.GeodistrictWarning) as said:
        gd.evaluate(depots, census(), today, **FLEET)
    assert "A has 1" in str(said[0].message)
    assert "max_minutes of B" in str(said[1].message)


@pytest.mark.parametrize("units", [None, squares(20)], ids=["atoms", "units"])
def test_territories_are_level_joined_and_no_wedges(units):
    plan = gd.plan(depots_at((1, 1)), census(), territories=6, units=units, **FLEET)
    parts = plan.territories
    assert parts["name"].tolist() == [f"A-{k}" for k in range(1, 7)]
    assert parts["hours"].max() < 1.03 * parts["hours"].mean()
    assert parts["hours"].sum() == pytest.approx(plan.hours)
    assert parts["pieces"].tolist() == [1] * 6
    assert parts.area.sum() == pytest.approx(1e8)
    away = parts.distance(plan.depots.geometry[0])
    assert (away > 1000).sum() >= 4
    assert parts["stops"][away.argmax()] < parts["stops"][away.argmin()] * 1.1
    if units is not None:
        assert (
            plan.units["territory"].value_counts().sort_index().tolist()
            == (parts.area / 25e4).round().tolist()
        )


def test_a_column_of_territories_sets_each_depots_drivers():
    plan = gd.plan(depots_at((2, 5), (8, 5), territories=[1, 3]), census(), **FLEET)
    assert plan.territories["depot"].tolist() == ["A", "B", "B", "B"]
    assert plan.territories["hours"].to_numpy() == pytest.approx(plan.total_hours / 4, rel=0.02)


def test_auto_takes_the_fewest_territories_that_fit_the_day():
    plan = gd.plan(depots_at((1, 1)), census(), territories="auto", workday=6, **FLEET)
    assert plan.territories["hours"].max() <= 6
    assert (len(plan.territories) - 1) * 6 < plan.total_hours


def test_a_short_day_takes_fewer_stops_a_trip_and_names_what_it_cannot_reach():
    depots, demand = depots_at((0, 0)), census()
    long = gd.plan(depots, demand, workday=12, **FLEET)
    with pytest.warns(gd.GeodistrictWarning, match="within a working day.*longitude -93.1"):
        short = gd.plan(depots, demand, workday=1, **FLEET)
    assert short.districts["km"][0] > 2 * long.districts["km"][0]
    # Out and back with one stop takes the whole hour at this distance.
    beyond = demand.region - depots.geometry[0].buffer(57 / 60 * 30_000 / 2 / DETOUR, quad_segs=64)
    share = demand.density.within(beyond).total / demand.total
    assert short.summary["out_of_reach"]["beyond_workday"] == pytest.approx(share, abs=0.005)
    assert short.hours <= short.districts["vehicles_needed"][0] + share * 300 / 4


def test_trips_are_packed_within_the_known_bound_of_first_fit():
    for trips in np.random.default_rng(0).uniform(0.5, 6, (50, 30)):
        assert (
            trips.sum() / 8
            <= vehicles_for(trips, 8)
            <= 1.3 * max(trips.sum() / 8, (trips > 4).sum()) + 1
        )
