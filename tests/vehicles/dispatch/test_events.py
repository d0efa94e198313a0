"""The event loops, checked from their records alone and against slow, obvious ones."""

import math
from itertools import islice

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geodistrict.dispatching import Experiment, System, Territory
from geodistrict.vehicles.dispatch.experiment import BLOCK, serve
from geodistrict.vehicles.dispatch.system import POLICIES

ISLANDS = Territory.of([shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 2)], [9, 1], depot=(-1, 0))


def history(experiment, blocks=2):
    """Every job that has arrived, by number."""
    served, waiting = zip(*islice(serve(experiment, 0), blocks), strict=True)
    return np.sort(np.concatenate([*served, waiting[-1]]), order="number")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    territory=st.sampled_from([Territory.square(), ISLANDS]),
    policy=st.sampled_from(POLICIES),
    vehicles=st.integers(1, 4),
    capacity=st.none() | st.integers(1, 6),
    load=st.floats(0.05, 0.7),
    sets=st.tuples(st.integers(1, 20), st.integers(1, 5)),
    cv=st.sampled_from([0, 1, 2]),
)
def test_every_job_is_served_once_by_a_vehicle_that_could_be_there_with_room(
    territory, policy, vehicles, capacity, load, sets, cv
):
    work = System(rate=1, service=1, speed=2, capacity=capacity).work(territory.mean_distance)
    system = System(
        rate=load * vehicles / work,
        service=1,
        speed=2,
        vehicles=vehicles,
        capacity=capacity,
        arrival_cv=cv,
        service_cv=cv,
    )
    sets = sets if "biased" in policy else None
    jobs = history(Experiment(territory, system, policy=policy, sets=sets))
    assert jobs["number"].tolist() == list(range(2 * BLOCK))
    served = jobs[jobs["vehicle"] >= 0]
    assert len(served) > BLOCK
    assert (served["reached"] >= served["arrival"]).all()
    for vehicle in range(vehicles):
        own = np.sort(served[served["vehicle"] == vehicle], order="reached")
        spare = np.diff(own["reached"]) - own["service"][:-1] + 1e-9
        assert (spare >= np.hypot(np.diff(own["x"]), np.diff(own["y"])) / 2).all()
        if capacity:
            radius = np.hypot(own["x"], own["y"])
            could_unload = np.flatnonzero(spare >= (radius[:-1] + radius[1:]) / 2)
            assert np.diff([-1, *could_unload, len(own) - 1]).max() <= capacity


@pytest.mark.parametrize("policy", ["nearest", "curve"])
def test_one_vehicle_does_just_what_a_plain_loop_does_across_blocks(policy):
    jobs = history(Experiment(Territory.square(), System(rate=4, service=0.1), policy=policy), 3)
    rows = [dict(zip(jobs.dtype.names, row, strict=True)) for row in jobs.tolist()]
    here, upcoming, waiting = rows[0], rows[:0:-1], []

    def distance(job):
        return math.hypot(job["x"] - here["x"], job["y"] - here["y"])

    def ahead(job):
        return (job["key"] - here["key"]) % 1

    now = here["reached"] + 0.1
    for _ in range(2 * BLOCK + 100):
        now = now if waiting else max(now, upcoming[-1]["arrival"])
        while upcoming[-1]["arrival"] <= now:
            waiting.append(upcoming.pop())
        job = min(waiting, key=distance if policy == "nearest" else ahead)
        waiting.remove(job)
        assert job["reached"] == pytest.approx(now + distance(job), abs=1e-7)
        here, now = job, now + distance(job) + 0.1


def test_at_a_light_load_the_nearest_idle_vehicle_goes():
    jobs = history(Experiment(Territory.square(), System(rate=1e-6, service=0.1, vehicles=3)), 1)
    places = {}
    for job in jobs[:500]:
        place = job["x"], job["y"]
        if len(places) == 3:
            assert job["vehicle"] == min(places, key=lambda each: math.dist(places[each], place))
        places[job["vehicle"]] = place
    assert len(places) == 3


def test_a_set_is_toured_only_when_it_is_full():
    system = System(rate=1, service=0.1)
    jobs = history(Experiment(Territory.square(), system, policy="unbiased", sets=(5, 3)))
    for region in range(3):
        own = jobs[(jobs["region"] == region) & (jobs["vehicle"] >= 0)]
        sets = own[len(own) % 5 :].reshape(-1, 5)
        assert (sets["reached"].min(axis=1) >= sets["arrival"].max(axis=1)).all()
