import warnings

import pytest
from matplotlib import font_manager

import geodistrict as gd
from tests.records import make_record


@pytest.fixture(autouse=True)
def only_matplotlibs_own_fonts(monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)


def exported(names, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gd.Plan(**vars(make_record(names))).export(path)
    return [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def test_names_that_no_font_has_give_one_warning(tmp_path):
    (message,) = exported(["東京", "大阪", "Zoë"], tmp_path / "map.png")
    assert "No font here can write 東京, 大阪," in message


def test_another_font_supplies_what_the_first_lacks(tmp_path):
    assert exported(["の", "Zoë"], tmp_path / "map.png") == []  # STIX has this one kana.
