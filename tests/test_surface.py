"""A program written against a release keeps working."""

import re
from pathlib import Path

from tests.surface import surface

RELEASED = set((Path(__file__).parent / "released_surface.txt").read_text("utf-8").splitlines())


# These defaults now depend on the kind of plan. tests/districts/test_design.py checks that a plan
# in straight lines still gets the released one.
CONDITIONAL = {f"geodistrict.{name}(model) = 'moments'" for name in ("plan", "evaluate")} | {
    f"command {name} --model = moments" for name in ("plan", "evaluate")
}


def test_every_released_command_flag_name_argument_and_member_remains():
    assert sorted(RELEASED - CONDITIONAL - set(surface())) == []


def test_released_commands_and_functions_need_nothing_new():
    now = set(surface())
    for line in now - RELEASED:
        if added := re.fullmatch(r"((\S+)\(\w+\))|((command \S+) --\S+) takes \d+", line):
            argument, owner = filter(None, added.groups())
            assert owner not in RELEASED or f"{argument} is optional" in now
