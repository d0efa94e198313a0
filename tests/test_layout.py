"""The package keeps its promises about names and about adding a model."""

import ast
import sys
import types
from collections import Counter
from pathlib import Path

import pytest

import geodistrict as gd
from geodistrict.districts.example import example_folder
from geodistrict.io.inputs import depots as depot_reader
from geodistrict.workload import MODELS
from geodistrict.workload.census import CensusModel
from geodistrict.workload.model import ModelKind, Rates
from tests.records import grid_demand


def test_a_class_name_has_one_meaning():
    trees = (ast.parse(path.read_bytes()) for path in Path(gd.__file__).parent.rglob("*.py"))
    names = Counter(n.name for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ClassDef))
    # gd.Routes and aggregation.Routes were both released.
    assert {name for name, count in names.items() if count > 1} == {"Routes"}


def test_a_model_is_one_module_and_one_line(monkeypatch, tmp_path):
    module = types.ModuleType("doubled")
    module.KIND = ModelKind(
        build=lambda given, rates: CensusModel(
            given.depots, Rates(2 * rates.radial, 2 * rates.touring), density=given.census
        ),
        on_atoms=None,
        assumption=lambda _: "Every trip is made twice.",
        needs_census=True,
    )
    monkeypatch.setitem(sys.modules, "doubled", module)
    monkeypatch.setitem(MODELS, "doubled", "doubled")
    depots, demand = gd.read_depots(example_folder() / "depots.csv"), grid_demand()
    doubled, census = (gd.plan(depots, demand, t=1, model=name) for name in ("doubled", "census"))
    assert doubled.workload_km == pytest.approx(2 * census.workload_km, rel=2e-3)
    doubled.save(tmp_path)
    assert "Every trip is made twice." in (tmp_path / "report.html").read_text("utf-8")


def test_depots_are_read_again_only_after_an_edit(monkeypatch):
    depots, read, calls = gd.read_depots(example_folder() / "depots.csv"), gd.read_depots, []
    monkeypatch.setattr(depot_reader, "read_depots", lambda *a, **k: calls.append(a) or read(*a))
    gd.plan(depots, grid_demand(), t=1, model="census")
    assert not calls
    with pytest.raises(gd.InputError, match="vehicles must be a positive number"):
        gd.plan(depots.assign(vehicles=0), grid_demand(), t=1)
