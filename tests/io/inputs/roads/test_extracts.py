import bz2
import gzip

import geopandas as gpd
import numpy as np
import osmium
import pyproj
import pytest

import geodistrict as gd
from geodistrict.io import limits
from scripts.benchmarks.travel import OSRM_PLACES, osrm_ratios

EARTH = pyproj.Geod(ellps="WGS84")
# Nodes 1 to 5 lie a kilometre apart, from west to east. Node 6 is far to the north.
LONLAT = {n: EARTH.fwd(10, 50, 90, 1000 * n)[:2] for n in range(1, 6)} | {6: (10.04, 50.05)}
ENDS = gpd.GeoSeries.from_xy(*np.transpose([LONLAT[1], LONLAT[5]]), crs=4326)
STREET = {"highway": "residential", "maxspeed": "45"}  # A kilometre takes 100 seconds.
DETOUR = [2, 6, 4], {"highway": "living_street"}
SHUT = np.inf


def xml(ways, marks=None, ways_first=False, sign=1):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        f'<node id="{sign * n}" lon="{x:.7f}" lat="{y:.7f}">{tags((marks or {}).get(n, {}))}</node>'
        for n, (x, y) in LONLAT.items()
    ]
    lines = [
        f'<way id="{at}">'
        + "".join(f'<nd ref="{sign * n}"/>' for n in refs)
        + f"{tags(about)}</way>"
        for at, (refs, about) in enumerate(ways, 1)
    ]
    return f'<osm version="0.6">{"".join(lines + nodes if ways_first else nodes + lines)}</osm>'


@pytest.fixture
def middle(tmp_path):
    """The seconds there and back over two kilometres with some tags; SHUT if vans go round."""

    def seconds(tags, node=None, **options):
        ways = [([1, 2], STREET), ([2, 3, 4], tags), ([4, 5], STREET), DETOUR]
        (path := tmp_path / "town.osm").write_text(xml(ways, {3: node or {}}))
        matrix = gd.read_roads(path, **options).matrix(ENDS, ENDS)[[0, 1], [1, 0]] - 200
        return [SHUT if time > 3000 else time for time in matrix]

    return seconds


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 200, 200),
        ({"oneway": "yes"}, 200, SHUT),
        ({"oneway": "-1"}, SHUT, 200),
        ({"oneway": "reversible"}, SHUT, SHUT),
        ({"junction": "roundabout"}, 200, SHUT),
        ({"highway": "motorway"}, 200, SHUT),
        ({"highway": "motorway", "oneway": "no"}, 200, 200),
        ({"highway": "footway"}, SHUT, SHUT),
        ({"access": "private"}, SHUT, SHUT),
        ({"access": "no", "motor_vehicle": "delivery"}, 200, 200),
        ({"access": "yes", "motor_vehicle": "no"}, SHUT, SHUT),
        ({"maxspeed": "30 mph"}, 186.4, 186.4),
        ({"maxspeed": "DE:urban"}, 180, 180),
        ({"maxspeed": "50;70"}, 180, 180),
        ({"maxspeed": "none"}, 288, 288),
        ({"maxspeed:backward": "90"}, 200, 100),
    ],
    ids=str,
)
def test_tags_are_honoured(middle, tags, there, back):
    assert middle(STREET | tags) == pytest.approx([there, back], rel=2e-3)


def test_ferries(middle):
    assert middle({"route": "ferry", "duration": "00:25"}) == pytest.approx([1500] * 2, rel=1e-3)
    assert middle({"route": "ferry"}) == pytest.approx([720] * 2, rel=1e-3)
    assert middle({"route": "ferry", "motor_vehicle": "no"}) == [SHUT, SHUT]


@pytest.mark.parametrize(
    ("node", "seconds"),
    [
        ({"highway": "traffic_signals"}, 202),
        ({"barrier": "gate"}, 200),
        ({"barrier": "gate", "access": "private"}, SHUT),
        ({"barrier": "bollard"}, SHUT),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, 200),
    ],
    ids=str,
)
def test_signals_and_barriers(middle, node, seconds):
    assert middle(STREET, node) == pytest.approx([seconds] * 2, rel=2e-3)


def test_a_table_of_speeds_opens_and_closes_classes(middle):
    assert middle({"highway": "track"}, speeds={"track": 18}) == pytest.approx([400] * 2, rel=1e-3)
    assert middle({"highway": "primary"}, speeds={"primary": 0}) == [SHUT, SHUT]


def test_an_unreadable_tag_counts_as_absent(middle):
    with pytest.warns(gd.GeodistrictWarning, match="1 value of maxspeed.*'fast'"):
        assert middle(STREET | {"maxspeed": "fast"}) == pytest.approx([288] * 2, rel=1e-3)


@pytest.mark.parametrize("form", ["osm.gz", "osm.bz2", "osm.pbf", "overpass", "editor", "cut"])
def test_forms(tmp_path, form):
    refs = [98, 1, 2, 3, 4, 5, 99, 6] if form == "cut" else [1, 2, 3, 4, 5]
    text = xml([(refs, STREET)], ways_first=form == "overpass", sign=-1 if form == "editor" else 1)
    (path := tmp_path / "a.osm").write_text(text)
    if form == "osm.pbf":
        with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
            osmium.apply(path, writer)
        path = tmp_path / "a.osm.pbf"
    elif pack := {"osm.gz": gzip, "osm.bz2": bz2}.get(form):
        (path := tmp_path / f"a.{form}").write_bytes(pack.compress(text.encode()))
    roads = gd.read_roads(path, near=ENDS)
    assert roads.source["km"] == pytest.approx(4, rel=1e-3)
    assert roads.matrix(ENDS, ENDS)[0, 1] == pytest.approx(400, rel=1e-3)


@pytest.mark.parametrize("name", ["a.osm", "a.osm.pbf", "a.osm.gz", "a.osm.bz2", "a.graphml"])
@pytest.mark.parametrize("content", [b"", b"<html>Too many requests</html>", b"\0\0\0\x0d\xff" * 9])
def test_unreadable_files(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(gd.InputError, match=f"{name} cannot be read"):
        gd.read_roads(tmp_path / name)


def test_a_road_across_longitude_180(tmp_path, monkeypatch):
    for node in range(1, 6):
        monkeypatch.setitem(LONLAT, node, EARTH.fwd(179.975, -17, 90, 1000 * node)[:2])
    (path := tmp_path / "fiji.osm").write_text(xml([([n, n + 1], STREET) for n in range(1, 5)]))
    ends = gpd.GeoSeries.from_xy(*np.transpose([LONLAT[1], LONLAT[5]]), crs=4326)
    for near in None, ends:
        assert gd.read_roads(path, near=near).matrix(ends, ends)[0, 1] == pytest.approx(400, abs=1)


def test_refusals(tmp_path, monkeypatch):
    (path := tmp_path / "a.osm").write_text(xml([([1, 2], STREET), ([2, 3], STREET)]))
    with pytest.raises(gd.InputError, match=r"no road near the region.*latitude 50\.00"):
        gd.read_roads(path, near=ENDS.translate(-100, -10))
    with pytest.raises(gd.InputError, match="does not exist"):
        gd.read_roads(tmp_path / "b.osm.pbf")
    with pytest.raises(gd.InputError, match="Only a layer"):
        gd.read_roads(path, where="highway = 'primary'")
    for limit in "ROAD_LINES", "ROAD_BYTES":
        monkeypatch.setattr(limits, limit, 1)
        with pytest.raises(gd.InputError, match=r"limit.*osmium extract"):
            gd.read_roads(path)


@pytest.mark.parametrize("place", OSRM_PLACES)
def test_times_agree_with_osrm(real_data, place):
    if not (real_data.parent / "reference/osrm").is_dir():
        pytest.skip("OSRM's matrices are not beside the real data")
    ratios = osrm_ratios(real_data, place)
    assert abs(np.median(ratios) - 1) <= 0.12
    assert np.mean(np.abs(ratios - 1) <= 0.2) >= 0.8
