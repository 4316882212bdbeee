"""The CpG factor beside that of phyloFit's U2S model, which is given the alignment."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import cpalign
from benchmarks.estimates.trials import Setting, with_interval
from benchmarks.report import figure, print_table
from cpalign import Pair

SIMULATED = [
    Setting("like branches", 0.05, 50_000, 17),
    Setting("like branches", 0.2, 50_000, 10),
    Setting("x ancestral, y to AT", 0.1, 50_000, 10),
    Setting("x ancestral, y to AT", 0.2, 50_000, 1),
]
REAL_BASES = 100_000


def u2s_factor(pairs: Sequence[Pair], columns: Sequence[bytes]) -> float:
    """The rate of CG to TG, over the mean rate of C to T before another base."""
    if not shutil.which("phyloFit"):
        return np.nan
    rows = {"x": "", "y": ""}
    for pair, states in zip(pairs, columns, strict=True):
        for name, record, gap in (("x", pair.x, ord("Y")), ("y", pair.y, ord("X"))):
            letters = iter(record.sequence.upper())
            rows[name] += "".join("-" if state == gap else next(letters) for state in states)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pair.fa").write_text("".join(f">{k}\n{row}\n" for k, row in rows.items()))
        command = "phyloFit --tree (x,y) --subst-mod U2S --EM --non-overlapping --quiet pair.fa"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        text = Path(folder, "phyloFit.mod").read_text()
    rates = np.array(text.partition("RATE_MAT:")[2].split()[:256], float).reshape(4, 4, 4, 4)
    c_to_t = rates[1, range(4), 3, range(4)]
    return float(c_to_t[2] / np.delete(c_to_t, 2).mean())


def phylofit(data: Path) -> None:
    """phyloFit gets the true alignment of a simulation, and cpalign's of the real pairs."""

    def rows() -> Iterator[list[object]]:
        for setting in SIMULATED:
            pair, _ = setting.draw(data, 0)
            ours = with_interval(cpalign.fit([pair]), "cpg_factor")
            theirs = figure(u2s_factor([pair], [pair.given]), ".3g")
            yield [f"{setting.history}, distance {setting.distance}", setting.factor, ours, theirs]
        pairs: list[Pair] = []
        for pair in cpalign.read_pairs(data / "human_macaque_300.fa"):
            if sum(len(each.x.sequence) for each in pairs) < REAL_BASES:
                pairs.append(pair)
        fit = cpalign.fit(pairs, cpalign.FitOptions(train_bases="all"))
        theirs = u2s_factor(pairs, [each.states for each in cpalign.align(pairs, fit.model)])
        ours = with_interval(fit, "cpg_factor")
        yield ["100 kb of human and macaque", "NA", ours, figure(theirs, ".3g")]

    print_table(["pair", "true factor", "cpalign", "phyloFit"], rows())
