import pytest

import geodistrict as gd
from tests.records import make_record


@pytest.mark.parametrize(
    ("basemap", "address"), [(True, "World_Street_Map"), ("OpenTopoMap", "opentopomap.org")]
)
def test_the_page_names_the_chosen_provider(basemap, address, tmp_path):
    gd.Plan(**vars(make_record())).save(tmp_path, basemap=basemap)
    page = (tmp_path / "map.html").read_text("utf-8")
    assert address in page
    assert "tile.openstreetmap.org" not in page


@pytest.mark.parametrize(
    ("name", "message"), [("Esri.WorldImagry", "Try Esri.WorldImagery"), ("MapBox", "API key")]
)
def test_a_provider_that_cannot_serve_is_refused_before_any_work(cli, tmp_path, name, message):
    run = cli("fleet", tmp_path / "no plan", "--tiles", name, "-o", tmp_path)
    assert run.status == 2
    assert message in run.err
