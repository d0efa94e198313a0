import re

import numpy as np
import pytest

from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.districts.lines.pages.report import plan_card, plan_report
from geodistrict.text import UNKNOWN
from tests.browser import DESKTOP, PHONE, boxes, overlaps
from tests.records import HOSTILE_NAMES, ROUNDING, grid_demand, make_record


def words(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S).split())


def scored(*, ours=(8, 6), census=(3, 2), nearest=(10, 4), nearest_census=(4, 1), **summary):
    summary = {"workload_km": max(ours), "lower_bound_km": 7.9969, "gap": 0.0004} | summary
    record = make_record(["A", "B"], **summary)
    record.districts[["workload_km", "census_workload_km"]] = np.column_stack([ours, census])
    record.nearest[["workload_km", "census_workload_km"]] = np.column_stack(
        [nearest, nearest_census]
    )
    return record


def test_the_answer_comes_first_with_the_saving_and_a_bound_rounded_down():
    text = words(plan_report(scored(customers=900)))
    answer = text[: text.index(" Map ")]
    assert "depot, A, has a worst-case workload of 8.000 km, or about 240 km of driving" in answer
    assert "20 % less than in the nearest-depot plan" in answer
    assert "is 0.040 %: no power diagram that keeps each depot" in answer
    assert "below 7.996 km" in answer
    assert "worse" not in text


def test_no_depot_is_singled_out_in_a_balanced_plan():
    assert "The 2 depots are balanced at" in words(plan_report(scored(ours=(8, 7.999))))


@pytest.mark.parametrize("page", [plan_report, plan_card])
def test_a_plan_that_loses_under_the_census_says_so(page):
    text = words(page(scored(nearest_census=(2.4, 1))))
    assert "worse than the nearest-depot plan" in text
    assert "3.000 km against 2.400 km, 25 % more" in text


def test_an_existing_plan_is_compared_too():
    baseline = {"name": "zones.shp", "workload_km": 16, "census_workload_km": 2}
    text = words(plan_report(scored(baseline=baseline)))
    assert "50 % less than in the existing plan (zones.shp)" in text
    assert "worse than the existing plan (zones.shp)" in text
    assert "20 % less than in the nearest-depot plan" in text


def test_with_vehicles_every_comparison_is_per_vehicle():
    record = scored(ours=(8, 3), nearest=(10, 4), workload_km=3.0)
    record.districts["vehicles"] = [4, 1]
    text = words(plan_report(record))
    assert "depot, B, has a worst-case workload of 3.000 km per vehicle" in text
    assert "25 % less than in the nearest-depot plan" in text
    assert "worse than the nearest-depot plan: its busiest depot has 2.000 km per vehicle" in text


def test_an_evaluated_plan_claims_no_proof():
    record = scored(status="evaluated", lower_bound_km=None, gap=None, history=[], nearest=(5, 4))
    text = words(plan_report(record))
    assert "60 % more than in the nearest-depot plan" in text
    assert "Nothing is proved" in text
    assert "power diagram" not in text


@pytest.mark.parametrize(
    ("status", "phrase"), [("time_limit", "its time limit"), ("interrupted", "was interrupted")]
)
def test_an_unfinished_search_is_not_hidden(status, phrase):
    assert phrase in words(plan_report(scored(status=status, history=[[0.0, None, 8.0]])))


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        ("moments", ["--model near-census"]),
        ("support", ["--model near-census"]),
        ("near-census", ["--radius", "--model census"]),
    ],
)
def test_the_caution_names_the_model_to_try(model, flags):
    record = scored(nearest_census=(2.4, 1), model=model, radius=0.1)
    [advice] = Outcome(record).advice
    assert all(flag in advice for flag in flags)
    assert re.findall("<code>(.*?)</code>", plan_report(record)) == flags


def test_the_radius_is_explained_by_the_shifts_that_it_just_allows():
    """Both limits are met by demand on two places, where the distance has a closed form."""
    text = Outcome(scored(model="near-census", radius=0.3)).assumption
    every, most = (float(share) / 100 for share in re.findall(r"([\d.]+)\s%", text))

    def distance(census, demand):
        return (1 - np.sqrt(np.multiply(census, demand)).sum()) ** 0.5

    assert distance([1 - every, every, 0], [1 - every, 0, every]) == pytest.approx(0.3)
    tilted = np.array([1 + most, 1 - most]) / 2
    assert distance(tilted, tilted[::-1]) == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize("page", [plan_report, plan_card])
def test_whole_units_state_their_cost_and_claim_no_gap(page):
    text = words(page(scored(rounding=ROUNDING)))
    assert "would have 7.800 km. Keeping units whole raises that by 2.6 %, and moves 3.1 %" in text
    assert "Every district is contiguous" in text
    assert "below 7.996 km. Whole units can take other shapes and may do better" in text
    assert "proved gap" not in text


def test_whole_units_may_beat_the_power_diagram():
    rounding = {"continuous_km": 8.1, "cost": -0.012, "contiguous": False, "moved_share": None}
    text = words(plan_report(scored(rounding=rounding, gap=-0.01)))
    assert "lowers that by 1.2 %. Not every district is contiguous" in text
    assert "1.2 % saved by keeping units whole" in text


def test_gaps_and_overlaps_are_reported_and_slivers_are_not():
    coverage = dict.fromkeys(["overlap_km2", "gap_km2", "outside_km2"], 1e-3)
    coverage |= {"overlap_demand": None, "gap_demand": 0.2}
    assert "no gap or overlap" in words(plan_report(scored(coverage=coverage)))
    total = grid_demand().total
    coverage |= {"gap_demand": total / 10, "overlap_km2": 12.0}
    record = scored(coverage=coverage)
    assert [words(sentence) for sentence in Outcome(record).coverage] == [
        "The districts leave 0.00100 km² of the region uncovered, "
        f"with a demand of {total / 10:,.0f} (10 %).",
        "The districts overlap on 12.0 km².",
    ]
    assert "The districts overlap on 12.0 km²" in words(plan_report(record))


def test_existing_districts_are_matched_by_name():
    districts = [{"name": "B", "workload_km": 16, "census_workload_km": None}]
    baseline = {"name": "z", "workload_km": 16, "moved_share": 0.25, "districts": districts}
    text = words(plan_report(scored(baseline=baseline))).replace(UNKNOWN, "?")
    assert "25 % of demand changes depot" in text
    assert "A ? 8.000 ? 3.000 B 16.00 6.000 ? 2.000" in text


def test_the_inputs_are_named():
    text = words(plan_report(scored(customers=2500, capacity=50)))
    assert "from tracts.gpkg (column POP) Region 396.0 km²" in text
    assert "2,500 customers a day and 50 a trip" in text


def test_unknown_census_figures_are_left_out():
    text = words(plan_report(make_record(demand=grid_demand(census=False), idle=True)))
    assert "West (idle)" in text
    assert not re.search(r"\b(nan|None|Census)\b", text)


def test_the_census_model_speaks_of_no_worst_case():
    assert "worst" not in words(plan_report(scored(model="census"))).lower()


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_report_shows_text_as_typed_and_fits_the_screen(open_page, viewport):
    names = [*HOSTILE_NAMES, "W" * 80]
    record = make_record(names, customers=5000, warnings=["<img src=x> {{7*7}}"])
    page = open_page(plan_report(record), viewport=viewport)
    assert page.locator(".bars tbody th").all_text_contents() == names
    assert page.locator("#warnings + ul li").last.text_content() == "<img src=x> {{7*7}}"
    assert max(box[2] for box in boxes(page, "td, th, p, text")) <= viewport["width"]
    labels = boxes(page, ".labels text")
    assert len(labels) >= 5
    assert overlaps(labels) == []


def test_bars_are_as_long_as_the_workloads(open_page):
    page = open_page(plan_report(scored()))
    zero, ten = (boxes(page, ".bars tbody tr:first-child .grid, .bars .tick")[i] for i in (0, -1))
    origin = (zero[0] + zero[2]) / 2
    per_km = ((ten[0] + ten[2]) / 2 - origin) / 10
    ends = [(box[2] - origin) / per_km for box in boxes(page, ".bars .first, .bars .second")]
    assert ends == pytest.approx([8, 3, 6, 2], abs=0.05)


def test_the_card_shows_names_as_typed_and_only_the_busiest_rows(open_page):
    record = make_record([*HOSTILE_NAMES, *"ABCDE"])
    page = open_page(f"<meta charset=utf-8>{plan_card(record)}")
    busiest = record.districts.nlargest(10, "workload_km").sort_index()
    assert page.locator("tbody th").all_text_contents() == busiest["name"].tolist()
    assert "the other 3" in page.inner_text("body")
