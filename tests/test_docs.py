"""The manual's examples run, and print what it shows."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
RECIPE_TOOLS = ("samtools", "wgsim", "bcftools", "minimap2", "yn00", "quicktree")
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
#: Vector paths differ in their last bits, and so do the points at which their fits stop.
SHARE_OFF = 0.03
#: The most that a number with two decimals or more, such as a log-likelihood, may be off.
MOST_OFF = 0.2


def examples(page):
    """(command, the output shown) for each `$` line of the console blocks."""
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.M | re.S):
        for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
            yield example.split("\n", 1)


def words_and_numbers(text):
    text = re.sub(r"in \d+ iterations", "", text)  # rounding can move the last step
    numbers = [number.replace(",", "") for number in NUMBER.findall(text)]
    return NUMBER.sub("#", text).split(), numbers


def close_to(shown):
    allowed = SHARE_OFF * float(shown)
    is_precise = len(shown.partition(".")[2]) >= 2
    return pytest.approx(float(shown), abs=min(allowed, MOST_OFF) if is_precise else allowed)


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md", "docs/recipes.md"])
def test_commands_print_what_the_page_shows(name, tmp_path):
    if name == "docs/recipes.md" and not all(map(shutil.which, RECIPE_TOOLS)):
        pytest.skip(f"needs {', '.join(RECIPE_TOOLS)}")
    (tmp_path / "data").symlink_to(ROOT / "data")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    found = list(examples(ROOT / name))
    assert found
    for command, shown in found:
        run = subprocess.run(
            ["bash", "-c", command],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=True,
        )
        printed = re.sub(r"Matplotlib is building the font cache.*\n", "", run.stdout)
        (words, numbers), (shown_words, shown_numbers) = map(words_and_numbers, (printed, shown))
        assert words == shown_words, command
        assert [*map(float, numbers)] == [*map(close_to, shown_numbers)], command


def test_the_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
