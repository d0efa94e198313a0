import numpy as np
import pytest
import vrplib

from geodistrict.errors import GeodistrictWarning, InputError
from geodistrict.io.inputs.instances import is_instance, read_instance
from geodistrict.vehicles.routes.check import faults

VRPLIB = """NAME : tiny
COMMENT : (THEREOF, No of trucks: 2, Optimal value: 20)
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 6
3 5
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  4         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       100          0
    1      1.5       1          7.5       10        20          5
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "tiny.txt").write_bytes(text.encode(encoding))
        assert is_instance(tmp_path / "tiny.txt")
        return read_instance(tmp_path / "tiny.txt")

    return read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_vrplib_rounds_to_whole_numbers_and_keeps_the_stated_fleet(read, encoding):
    problem = read(VRPLIB.replace("\n", "\r\n"), encoding)
    assert (problem.capacity, problem.vehicles, problem.loads.tolist()) == (10, 2, [0, 6, 5])
    assert problem.distances()[0].tolist() == [0, 5, 1]
    assert read(VRPLIB.replace("No of", "Min no of")).vehicles is None


def test_solomon_rounds_down_to_tenths_and_keeps_decimals(read):
    problem = read(SOLOMON)
    assert (problem.vehicles, problem.loads[1], problem.distance(0, 1)) == (4, 7.5, 1.8)
    assert (problem.windows.tolist(), problem.service.tolist()) == ([[0, 100], [10, 20]], [0, 5])


def test_the_depot_need_not_come_first(read):
    text = VRPLIB.replace("1 0\n2 6", "1 6\n2 0").replace("1\n-1", "2\n-1")
    problem = read(text.replace("CAPACITY", "SERVICE_TIME : 3\nCAPACITY"))
    assert problem.points.tolist() == [[3, 4], [0, 0], [1, 1]]
    assert (problem.loads.tolist(), problem.service.tolist()) == ([0, 6, 5], [0, 3, 3])


def test_a_bare_matrix_is_used_and_can_be_drawn(read):
    matrix = "EDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n3\n4 5\n"
    text = VRPLIB.replace("EUC_2D", "EXPLICIT")
    problem = read(text.replace("NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n", matrix))
    assert problem.distances().tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    drawn = np.linalg.norm(problem.points[:, None] - problem.points, axis=2)
    assert drawn == pytest.approx(problem.distances())


def test_fractional_coordinates_are_warned_of(read):
    with pytest.warns(GeodistrictWarning, match="rounds every leg"):
        read(VRPLIB.replace("3 1 1", "3 0.2 0.1"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VRPLIB.replace("CVRP", "PDPTW"), "its TYPE is PDPTW"),
        (VRPLIB.replace("EUC_2D", "GEO"), "its EDGE_WEIGHT_TYPE is GEO"),
        (VRPLIB.replace("CAPACITY", "DISTANCE : 9\nCAPACITY"), "could not honour its DISTANCE"),
        (VRPLIB.replace("CAPACITY : 10\n", ""), "no number for CAPACITY"),
        (VRPLIB.replace("CAPACITY : 10", "CAPACITY : 0"), "must be positive"),
        (VRPLIB.partition("3 5")[0], "DEMAND_SECTION must have a row of numbers for each of 3"),
        (VRPLIB.replace("2 6\n3 5", "3 5\n2 6"), "DEMAND_SECTION are not numbered in order"),
        (VRPLIB.replace("2 6", "2 -6"), "a demand is negative"),
        (VRPLIB.replace("3 1 1", "3 1 x"), "NODE_COORD_SECTION must have"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "exactly one of its nodes"),
        (SOLOMON.replace("20          5", "20"), "line 11 is not the 7 numbers of customer 1"),
        (SOLOMON.partition("    1  ")[0], "it has no customers"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(InputError, match=f"tiny.txt cannot be read.*{cause}"):
        read(text)


def test_a_table_is_no_instance_and_a_missing_file_is_named(tmp_path):
    (tmp_path / "stops.txt").write_text("lon,lat,vehicle,capacity\n1,2,3,4\n")
    assert not is_instance(tmp_path / "stops.txt")
    with pytest.raises(InputError, match=r"gone\.vrp cannot be read"):
        read_instance(tmp_path / "gone.vrp")


def test_published_routes_pass_our_check_at_their_published_cost(real_data):
    solutions, unsound = sorted((real_data / "cvrplib").glob("*/*.sol")), set()
    for path in solutions:
        best = vrplib.read_solution(path)
        problem = read_instance(path.with_suffix(".txt" if "Solomon" in path.parts else ".vrp"))
        if any(faults(problem, best["routes"])) or problem.cost(best["routes"]) != best["cost"]:
            unsound.add(path.stem)
    assert len(solutions) > 100
    assert unsound <= {"B-n50-k8", "B-n57-k7"}  # These two files contradict themselves.
