import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from geodistrict.districts.pages.plot import plot_plan
from geodistrict.errors import InputError
from geodistrict.report.maps.plot import save_figure
from tests.records import HOSTILE_NAMES, grid_demand, make_record


def test_names_are_drawn_as_typed(tmp_path):
    names = [*HOSTILE_NAMES[:3], "$x^$ Zoë", "$5 or $6"]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax = plot_plan(make_record(names))
        for text in ax.texts:
            text.set_path_effects([])  # A halo turns letters into outlines.
        save_figure(ax, tmp_path / "plan.svg")
    svg = (tmp_path / "plan.svg").read_text(encoding="utf-8")
    for name in names:
        assert f">{name.replace('<', '&lt;').replace('>', '&gt;')}</text>" in svg


def test_districts_are_filled_on_the_given_axes_and_a_hole_is_not():
    ax = Figure().subplots()
    record = make_record(["A", "B"], demand=grid_demand(census=False))
    assert plot_plan(record, ax=ax) is ax
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]

    def colour(point):
        x, y = ax.transData.transform(point).astype(int)
        return tuple(pixels[y, x])

    white = (255, 255, 255, 255)
    assert colour((485_000, 4_985_000)) == white
    corners = shapely.points([(481_000, 4_971_000), (499_000, 4_989_000), (481_000, 4_989_000)])
    owners = [record.districts.contains(corner).idxmax() for corner in corners]
    painted = {(i, colour(corner.coords[0])) for i, corner in zip(owners, corners, strict=True)}
    assert len(painted) == len({paint for _, paint in painted} - {white}) == 2


def test_an_unknown_picture_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg"):
        save_figure(Figure().subplots(), tmp_path / "plan.doc")
