import pytest

from tests.districts.hours import catalogue


@pytest.mark.slow
@pytest.mark.parametrize("number", range(0, catalogue.SIZE, 43))
def test_a_hard_instance_gets_a_sound_plan_or_a_clear_refusal(number):
    name, _, fault = catalogue.attempt(number)
    assert fault is None, name
