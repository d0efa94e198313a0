"""The profit function (2), Theorem 6 and the `windows` command."""

import json
import math

import numpy as np
import pytest
from PIL import Image
from scipy.optimize import minimize

import geodistrict as gd
from geodistrict import theory


def profit(n, p, q, length, beta):
    """(2), as printed."""
    root = np.sqrt(n)
    return np.where(
        beta * root <= length, p * n - q * beta * root, p * length * root / beta - q * length
    )


def brute_force(total, windows, terms, steps=400):
    """The least profit of all spreads in whole steps, and what a local search makes of that one."""
    one = least = profit(np.linspace(0, total, steps + 1), *terms)
    rest, choices = np.subtract.outer(np.arange(steps + 1), np.arange(steps + 1)), []
    for _ in range(windows - 1):
        options = np.where(rest >= 0, least[rest] + one, np.inf)
        least = options.min(axis=1)
        choices.append(options.argmin(axis=1))
    spread = []
    for choice in reversed(choices):
        spread.append(choice[steps - sum(spread)])

    def score(roots):
        return profit(total * roots**2 / (roots @ roots), *terms).sum() / (terms[0] * total)

    start = np.sqrt(np.array([*spread, steps - sum(spread)]) / steps + 1e-6)
    return least[-1], minimize(score, start, tol=1e-8).fun * terms[0] * total


def random_days(count, *, most_windows, most_margin):
    """Each day's result, with p, q, l and beta for a unit area."""
    rng = np.random.default_rng(6)
    for _ in range(count):
        p, q, area = 10 ** rng.uniform(-1, 1, 3)
        beta, m = theory.BETA * area**0.5, int(rng.integers(2, most_windows + 1))
        length = most_margin ** rng.uniform(-0.1, 1) * q * beta**2 / p
        length = max(length, q * beta**2 / p)
        total = (length / beta + q * beta * m**0.5 / p) ** 2 * 10 ** rng.uniform(-1, 0.6)
        day = gd.worst_windows(
            customers=total, windows=m, price=p, cost=q, distance=length, area=area
        )
        yield day, (p, q, length, beta)


def test_theorem_6_agrees_with_brute_force():
    peaks = 0
    for day, terms in random_days(200, most_windows=8, most_margin=8):
        assert day.allocation.min() > 0
        assert day.allocation.sum() == pytest.approx(day.customers, rel=1e-12)
        assert day.profit == pytest.approx(profit(day.allocation, *terms).sum(), rel=1e-9)
        on_grid, polished = brute_force(day.customers, len(day.allocation), terms)
        revenue = terms[0] * day.customers
        assert day.profit <= on_grid + 1e-12 * revenue
        assert day.profit == pytest.approx(polished, abs=1e-9 * revenue)
        peaks += day.peaked
    assert 50 < peaks < 150


def test_the_spread_has_the_form_that_theorem_6_states():
    for day, (p, q, length, beta) in random_days(300, most_windows=400, most_margin=100):
        n, m = day.customers, len(day.allocation)
        assert day.threshold == pytest.approx((length / beta + q * beta * m**0.5 / p) ** 2)
        assert day.threshold / 4 < day.switch < day.threshold
        assert day.peaked == (n > day.switch)
        if day.peaked:
            quartic = [
                4 * beta**2 * p**2,
                -4 * beta * length * p**2,
                length**2 * p**2 + beta**4 * (m - 1) * q**2 - 4 * n * beta**2 * p**2,
                4 * n * beta * length * p**2,
                -n * length**2 * p**2,
            ]
            peak, *quiet = day.allocation
            assert peak == pytest.approx(np.roots(quartic).real.max() ** 2, rel=1e-7)
            assert peak > (length / beta) ** 2
            assert 1 / 4 < min(quiet) * (p / q / beta) ** 2 == max(quiet) * (p / q / beta) ** 2 < 1


@pytest.mark.parametrize(
    ("customers", "first", "least"),
    [(200, 25, 171.504), (250, 247.1011, 210.3446), (400, 397.8858, 269.3718)],
)
def test_reference_days(customers, first, least):
    day = gd.worst_windows(customers=customers, windows=8, price=1, cost=1, distance=10)
    assert (day.allocation[0], day.profit) == pytest.approx((first, least), rel=1e-6)
    assert day.threshold == pytest.approx(257.6676, abs=1e-4)
    assert day.switch == pytest.approx(233.795, abs=1e-3)


@pytest.mark.parametrize("distance", [10, 0.2])
def test_the_profit_function_and_its_least_value(distance):
    window, n = theory.Window(price=1, cost=1, distance=distance), np.linspace(0, 20, 200_001) ** 2
    expected = profit(n, 1, 1, distance, theory.BETA)
    np.testing.assert_allclose(window.profit(n), expected, atol=1e-12)
    assert window.least_profitable == pytest.approx(n[expected.argmin()], abs=1e-4)


def test_one_window_takes_everyone():
    day = gd.worst_windows(customers=1000, windows=1)
    assert (day.allocation.tolist(), day.peaked, day.switch) == ([1000], False, None)


def test_a_huge_peak_leaves_the_others_at_their_greatest_loss():
    day = gd.worst_windows(customers=1e12, price=1e6)
    assert day.allocation[1:] == pytest.approx(np.full(7, day.window.least_profitable), rel=1e-4)


def test_the_bare_command_explains_its_day(cli):
    run = cli("windows")
    assert (run.status, run.err) == (0, "")
    assert [line.split()[-3:] for line in run.out.splitlines()[2:5]] == [
        ["247.1", "220.7", "210.7"],
        ["0.4141", "0.4141", "-0.04432"],
        ["250.0", "223.6", "210.3"],
    ]
    assert "has one peak" in run.out
    assert "is even" in cli("windows", "--customers", 200).out


@pytest.mark.parametrize("windows", [1, 6, 1000])
def test_json_and_files_hold_the_functions_result(cli, tmp_path, windows):
    day = {"customers": 90, "windows": windows, "price": 6, "cost": 2, "distance": 20, "area": 30}
    flags = [part for name, value in day.items() for part in (f"--{name}", value)]
    printed = json.loads(cli("windows", *flags, "--json", "-o", tmp_path).out)
    assert printed == json.loads((tmp_path / "windows.json").read_text())
    assert printed == gd.worst_windows(**day).summary
    assert printed.items() >= day.items()
    assert sum(printed["profits"]) == pytest.approx(printed["profit"])
    with Image.open(tmp_path / "windows.png") as chart:
        assert len(chart.getcolors(1 << 24)) > 100


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--distance", 0.5], "Raise the price or the distance"),
        (["--customers", 0], "customers must be a number between"),
        (["--price", math.nan], "price must be a number between"),
        (["--windows", 0], "windows must be a whole number"),
        (["--windows", 10**9], "at most 10,000 windows"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, flags, message):
    run = cli("windows", *flags, "-o", tmp_path / "out")
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()
