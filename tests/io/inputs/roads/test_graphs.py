import networkx as nx
import numpy as np
import pytest
import shapely

import geodistrict as gd
from tests.towns import CORNER, CRS, points

XY = np.array([(x, y) for x in range(0, 500, 100) for y in range(0, 500, 100)])


@pytest.fixture
def graph():
    """A grid with other times each way, a one-way street, and a bent second edge."""
    # OSMnx 2.0 projects the shapes of edges only in a graph that is marked as simplified.
    rng, graph = np.random.default_rng(0), nx.MultiDiGraph(crs=CRS, simplified=True)
    graph.add_nodes_from((at, {"x": x, "y": y}) for at, (x, y) in enumerate((CORNER + XY).tolist()))
    for a, b in np.argwhere(np.abs(XY[:, None] - XY).sum(axis=2) == 100).tolist():
        kinds = ["residential", "tertiary"] if a % 2 else "track"
        graph.add_edge(a, b, travel_time=rng.uniform(5, 50), length=100.0, highway=kinds)
    graph.remove_edge(6, 7)
    bend = shapely.LineString(CORNER + np.array([(0, 0), (50, 20), (100, 100)]))
    graph.add_edge(0, 6, travel_time=1.0, length=148.0, geometry=bend, highway="primary")
    return graph


@pytest.mark.parametrize("form", ["graph", "graphml", "degrees", "undirected"])
def test_a_graph_keeps_its_own_times(graph, tmp_path, form):
    source = graph = graph.to_undirected() if form == "undirected" else graph
    if form in ("graphml", "degrees"):
        ox = pytest.importorskip("osmnx")
        source = ox.project_graph(graph, to_latlong=True) if form == "degrees" else graph
        ox.save_graphml(source, source := tmp_path / "a.graphml")
    expected = nx.floyd_warshall_numpy(graph, weight="travel_time")
    assert gd.read_roads(source).matrix(points(XY), points(XY)) == pytest.approx(expected, abs=1e-3)


def test_a_stop_on_a_two_way_street_is_reached_from_both_ends(graph):
    graph[0][1][0]["travel_time"], graph[1][0][0]["travel_time"] = 10, 20
    stops = points([(0, 30), (0, 60)])
    assert gd.read_roads(graph).matrix(stops, stops) == pytest.approx(np.array([[0, 3], [6, 0]]))


def test_without_times_the_class_sets_the_speed():
    graph = nx.MultiDiGraph(
        [(0, 1, {"highway": "primary"}), (1, 0, {"highway": "primary"})], crs=CRS
    )
    for node in graph:
        graph.nodes[node].update(x=CORNER[0] + 1000 * node, y=CORNER[1])
    assert gd.read_roads(graph).matrix(points([(0, 0)]), points([(1000, 0)])) == pytest.approx(60)


@pytest.mark.parametrize("fault", [{"travel_time": "soon"}, {"travel_time": -1}, {"geometry": "x"}])
def test_faulty_graphs(graph, fault):
    graph[0][1][0].update(fault)
    for source in graph, nx.path_graph(3):
        with pytest.raises(gd.InputError, match="not a graph as OSMnx makes them"):
            gd.read_roads(source)
