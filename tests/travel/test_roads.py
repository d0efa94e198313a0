from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import geodistrict as gd
from geodistrict.travel.roads import ACCESS_KMH
from tests.towns import CORNER, grid, river_town, streets

ACCESS = 3.6 / ACCESS_KMH


def travel_on(*layers):
    roads = gd.read_roads(pd.concat(layers))
    return roads.travel(roads.crs)


def at(travel, *xy):
    return travel.locate(CORNER + np.array(xy, dtype=float).reshape(-1, 2))


def tangle(seed):
    """Bent streets of any speed, some one-way, with a loop and twins; a ring keeps it whole."""
    rng = np.random.default_rng(seed)
    nodes = rng.integers(0, 3000, (25, 2))
    ring = np.argsort(np.arctan2(*(nodes - 1500).T))
    pairs = [*zip(ring, np.roll(ring, 1), strict=True), *rng.integers(0, 25, (30, 2)), (3, 3)]
    bends = rng.integers(-200, 200, (len(pairs), 2, 2))
    rows = [
        [nodes[a], *(nodes[[a, b]] + bend), nodes[b]]
        for (a, b), bend in zip(pairs, bends, strict=True)
    ]
    oneway = ["yes"] * 25 + list(rng.choice(["yes", "no", "-1"], 31))
    return streets(rows, speed=rng.uniform(5, 100, len(rows)).round(3), oneway=oneway)


def brute_force(layer, xy):
    """Gaps, and seconds and metres on the road: by shapely, and Floyd-Warshall on cut lines."""
    lines, points = layer.geometry.to_numpy(), shapely.points(xy)
    gaps = shapely.distance(points[:, None], lines)
    own = gaps.argmin(axis=1)
    along = shapely.line_locate_point(lines[own], points)
    number = {at: at for at in range(len(xy))}
    seconds, metres = np.full((2, len(xy) + 25, len(xy) + 25), np.inf)
    for row, line in enumerate(lines):
        tail, head = (number.setdefault(line.coords[end], len(number)) for end in (0, -1))
        stops = [(along[stop], stop) for stop in np.flatnonzero(own == row)]
        chain = [(0, tail), *sorted(stops), (line.length, head)]
        for (start, a), (end, b) in zip(chain, chain[1:], strict=False):  # noqa: RUF007
            time = 3.6 * (end - start) / layer["speed"][row]
            for arc, barred in ((a, b), "-1"), ((b, a), "yes"):
                if (layer["oneway"][row] != barred or end - start < 1e-6) and time < seconds[arc]:
                    seconds[arc], metres[arc] = time, end - start
    graph = csgraph_from_dense(seconds, null_value=np.inf)
    seconds, before = shortest_path(graph, method="FW", return_predecessors=True)
    lengths = np.zeros((len(xy), len(xy)))
    for a, b in np.ndindex(lengths.shape):
        node = b
        while node != a:
            lengths[a, b] += metres[before[a, node], node]
            node = before[a, node]
    return gaps.min(axis=1), seconds[: len(xy), : len(xy)], lengths


@pytest.fixture(scope="module", params=range(4))
def case(request):
    layer = tangle(request.param)
    rng = np.random.default_rng(request.param)
    # Beside the lines, since which of several is nearest at a junction is a matter of taste.
    lines = rng.choice(layer.geometry.to_numpy(), 70)
    feet = shapely.line_interpolate_point(lines, rng.uniform(0.1, 0.9, 70), normalized=True)
    xy = shapely.get_coordinates(feet) + rng.normal(0, 3, (70, 2))
    travel = travel_on(layer)
    return travel, travel.locate(xy), *brute_force(layer, xy)


@pytest.mark.parametrize(("rows", "columns"), [(70, 70), (1, 70), (5, 70), (70, 2), (70, 30)])
def test_matrix_agrees_with_brute_force(case, rows, columns):
    travel, spots, gap, seconds, metres = case
    doors = (gap[:, None] + gap) * (1 - np.eye(70))
    trips = travel.matrix(spots[:rows], spots[:columns])
    assert spots.gap == pytest.approx(gap, abs=1e-6)
    assert trips.seconds == pytest.approx((seconds + ACCESS * doors)[:rows, :columns], rel=1e-5)
    assert trips.metres == pytest.approx((metres + doors)[:rows, :columns], rel=1e-5)


@pytest.mark.parametrize("rank", [1, 2, 5])
def test_neighbours_agree_with_brute_force(case, rank):
    travel, spots, _, seconds, metres = case
    expected = np.zeros((2, 70))
    for time, length in (seconds, metres), (seconds.T, metres.T):
        other = np.argsort(time, axis=1)[:, rank]
        expected += np.array([time[range(70), other], length[range(70), other]]) / 2
    assert np.array(travel.neighbours(spots, rank)) == pytest.approx(expected, rel=1e-5)


def test_paths_run_from_door_to_door_and_are_as_long_as_the_trips(case):
    travel, spots, gap, _, metres = case
    a, b = np.nonzero(1 - np.eye(70)[:12])
    lines = travel.paths(spots[a], spots[b])
    assert shapely.length(lines) == pytest.approx(metres[a, b] + gap[a] + gap[b], rel=1e-5)
    assert (shapely.get_coordinates(shapely.get_point(lines, 0)) == spots.xy[a]).all()
    assert (shapely.get_coordinates(shapely.get_point(lines, -1)) == spots.xy[b]).all()


def test_nearby_stops_in_a_large_town_from_several_threads():
    travel = travel_on(grid(60))
    days = np.random.default_rng(0).integers(10, 25, (8, 40, 2)) * 100.0
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda xy: travel.matrix(at(travel, xy), at(travel, xy)), days))
    metres = np.abs(days[:, :, None] - days[:, None]).sum(axis=3)
    assert np.array(found) == pytest.approx(np.stack([metres / 10, metres], axis=1))


def test_two_stops_on_a_one_way_street():
    square = [(0, 0), (1000, 0), (1000, 100), (0, 100), (0, 0)]
    travel = travel_on(streets([square], speed=[36], oneway="yes"))
    spots = at(travel, (200, -10), (500, 0), (200, -10), (200, 10))
    metres = travel.matrix(spots, spots).metres
    assert metres[0].tolist() == pytest.approx([0, 310, 0, 20])
    assert metres[1, 0] == pytest.approx(1910)
    assert travel.paths(spots[:1], spots[2:3])[0].length == 0


def test_a_stop_at_a_junction_may_leave_by_any_street():
    travel = travel_on(river_town())
    spots = at(travel, (500.02, 500), (500, 600))
    assert travel.matrix(spots, spots).metres.tolist() == [[0, 100], [100, 0]]


def test_many_stops_at_one_address_are_each_other_s_neighbours():
    travel = travel_on(grid())
    spots = at(travel, *[(50, 10)] * 3, (350, 0))
    assert travel.neighbours(spots, 2).metres.tolist() == [0, 0, 0, 300]
    assert np.isinf(travel.neighbours(spots, 4).seconds).all()


def test_every_trip_across_the_river_takes_the_bridge():
    travel = travel_on(river_town())
    (line,) = travel.paths(at(travel, (1000, 2000)), at(travel, (1100, 2000)))
    assert line.length == pytest.approx(3700)
    assert line.distance(shapely.Point(CORNER + np.array([1050, 200]))) == 0


@pytest.mark.parametrize(
    ("line", "tags"),
    [
        ([(0, 0), (0, -300), (1000, -300), (1000, 0)], {"highway": "motorway"}),
        ([(0, 0), (0, -300), (1000, -300), (1000, 0)], {"highway": "primary", "tunnel": "yes"}),
        ([(0, 0), (0, -300), (1000, -300), (1000, 0)], {"highway": "ferry"}),
        ([(500, 0), (500, -300)], {"highway": "service", "oneway": "yes"}),
        ([(500, 0), (500, -300)], {"highway": "service", "oneway": "-1"}),
        ([(500, 0), (500, -300)], {"highway": "service", "access": "private"}),
        ([(400, -300), (600, -300)], {"highway": "residential"}),
    ],
    ids=["motorway", "tunnel", "ferry", "no way out", "no way in", "private", "fragment"],
)
def test_a_stop_is_served_from_where_a_van_can_stop_arrive_and_leave(line, tags):
    travel = travel_on(grid(), streets([line], **{key: [text] for key, text in tags.items()}))
    assert at(travel, (500, -290)).gap == pytest.approx(290)


def test_an_island_keeps_its_streets_and_has_no_way_to_the_mainland():
    island = grid(2).translate(4000, 0).to_frame("geometry").assign(speed=36)
    yard = streets([[(4000, 260), (4200, 260)]], speed=[36])
    travel = travel_on(grid(), island, yard)
    spots = at(travel, (0, 0), (4000, 0), (4100, 250))
    assert spots.gap.tolist() == [0, 0, 50]
    trips = travel.matrix(spots, spots)
    assert trips.metres.tolist() == [[0, np.inf, np.inf], [np.inf, 0, 350], [np.inf, 350, 0]]
    assert (np.isinf(trips.seconds) == np.isinf(trips.metres)).all()
    assert travel.paths(spots[:1], spots[1:2])[0].is_empty
    assert travel.neighbours(spots, 1).metres.tolist() == [np.inf, 300, 300]


def test_no_spots():
    travel = travel_on(grid(2))
    none, one = at(travel), at(travel, (0, 0))
    assert travel.matrix(none, one).seconds.shape == (0, 1)
    assert travel.matrix(one, none).seconds.shape == (1, 0)
    assert len(travel.paths(none, none)) == len(travel.neighbours(none, 1).seconds) == 0


def test_motorways_alone_are_refused():
    with pytest.raises(gd.InputError, match="no street where a vehicle can stop"):
        travel_on(grid(2).assign(highway="motorway"))
