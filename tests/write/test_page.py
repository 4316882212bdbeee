"""The HTML page, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import cpalign
from cpalign.pairs import reverse_complement
from cpalign.write import page
from support import GLOBINS, random_dna, related

pytestmark = [
    pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium"),
    pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="chromium hangs under the sanitizer"),
]

BROWSER = ["chromium", "--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"]
HELPERS = """
const text = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
const press = (key) => byId("columns").dispatchEvent(new KeyboardEvent("keydown", { key }));
const go = (place) => { byId("position").value = place; byId("controls").requestSubmit(); };
const readout = () => byId("readout").textContent;
"""


def seen(*expressions):
    """The value of each in turn, in page.html."""
    answer = f"document.body.textContent = JSON.stringify([{','.join(expressions)}])"
    text = Path("page.html").read_text()
    Path("probed.html").write_text(f"{text}<script>{HELPERS}{answer}</script>")
    arguments = [*BROWSER, f"--user-data-dir={Path.cwd()}/browser", "--dump-dom", "probed.html"]
    dom = subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))


def test_a_pair_can_be_read_and_moved_through(command):
    command("align -q -o page.html", GLOBINS)
    (found,) = cpalign.align(cpalign.read_pairs(GLOBINS))
    x_pos, y_pos = found.positions
    (verdict,), (model,), doubt, jumped, moved, changes = seen(
        "text('#verdict')",
        "text('#model-words')",
        "(press('n'), readout())",
        "(go(400), readout())",
        "(press('ArrowRight'), readout())",
        "text('.cpg')",
    )
    assert f"are related (log-odds {found.log_odds:.1f})" in verdict
    assert "95% interval" in model
    assert doubt.startswith(f"x {x_pos[(found.posterior < 0.745).argmax()]} ")
    column = x_pos.tolist().index(400)
    assert re.fullmatch(rf"x 400 \(.\) against y {y_pos[column]} \(.\): posterior \S+", jumped)
    assert float(jumped.split()[-1]) == pytest.approx(found.posterior[column], abs=0.011)
    assert moved.startswith("x 401 ")
    assert {"".join(sorted(change[::4])) for change in changes} == {"CT", "AG"}


def test_a_batch_sorts_and_says_what_is_left_out_and_names_stay_text(command, random, monkeypatch):
    monkeypatch.setattr(page, "MOST_ALIGNMENTS", 3)
    monkeypatch.setattr(page, "MOST_COLUMNS", 500)
    name = "</script><b>$x&amp;"
    x, y = related(random, 300, 0.05, 0)
    pairs = [(x, x), (x, reverse_complement(y)), (x, random_dna(random, 300)), (x, y)]
    Path("in.fa").write_text("".join(f">{name}\n{a}\n>y\n{b}\n" for a, b in pairs))
    assert not command("align in.fa -q --strand both -o page.html").err
    names, warnings, order, (verdict,), first = seen(
        "text('#rows td:nth-child(2)')",
        "text('#warnings li')",
        "(document.querySelector('th:last-child button').click(), text('#rows button'))",
        "(document.querySelectorAll('#rows button')[1].click(), text('#verdict'))",
        "readout()",
    )
    assert names == [name] * 3
    assert "1 more alignments are left out" in warnings[0]
    assert "no evidence of homology" in warnings[-1]
    assert order == ["3", "2", "1"]
    assert "other strand" in verdict
    assert "only the first 200 of its" in verdict
    x_place, y_place = map(int, re.findall(r"[xy] (\d+)", first))
    assert x_place + y_place == 301
