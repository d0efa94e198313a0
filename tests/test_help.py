"""What `--help` shows."""

import re
import shlex

import pytest
import typer

from geodistrict.cli import app

COMMANDS = typer.main.get_command(app).commands


def test_the_main_help_follows_the_work_and_cuts_no_summary(cli):
    text = cli("--help").out.partition("Commands:")[2]
    listed = re.findall(r"^  (\w+)", text, re.MULTILINE)
    work = ["inspect", "plan", "edit", "export", "simulate"]
    assert [name for name in listed if name in work] == work
    for command in COMMANDS.values():
        assert "".join(command.help.splitlines()[0].split()) in "".join(text.split())


def test_every_option_of_plan_has_a_heading(cli):
    headings = re.findall(r"^(\w[\w ]*):$", cli("plan", "--help").out, re.MULTILINE)
    assert {"Demand", "Depots", "Travel", "Model", "Output"} < set(headings)
    assert "Options" not in headings


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_each_option_once_and_ends_with_an_example_that_parses(cli, name):
    command, (options, example) = COMMANDS[name], cli(name, "--help").out.split("Example:")
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", options.partition(":\n")[2], re.MULTILINE)
    shown = [each for each in command.params if not each.hidden]
    flags = [flag for each in shown for flag in each.opts if flag.startswith("--")]
    assert sorted(listed) == sorted([*flags, "--help"])
    words = shlex.split(example.replace("\\\n", ""))
    assert words[:2] == ["geodistrict", name]
    assert not command.make_context(name, words[2:]).args
