"""`--help` groups the options under headings, and loses none."""

import re

import click
import pytest

from cpalign.cli import cli
from cpalign.cli.headings import EVERYDAY, HEADINGS


def visible_options(command):
    options = (each for each in command.params if isinstance(each, click.Option))
    return [max(option.opts, key=len) for option in options if not option.hidden] + ["--help"]


@pytest.mark.parametrize("name", cli.commands)
def test_each_option_is_shown_once_and_the_everyday_ones_first(command, name):
    _, first, rest = command(f"{name} --help").out.partition(f"\n{EVERYDAY}:\n")
    assert first
    shown = re.findall(r"^  (?:-\w, )?(--[\w-]+)", rest, re.MULTILINE)
    assert sorted(shown) == sorted(visible_options(cli.commands[name]))
    assert "--output" in rest.partition("\n\n")[0]


def test_the_headings_list_only_options_that_exist():
    listed = [name for names in HEADINGS.values() for name in names]
    assert len(listed) == len(set(listed))
    assert set(listed) <= {name for each in cli.commands.values() for name in visible_options(each)}
