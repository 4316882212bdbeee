"""Whether cpalign is sure only where it is right, on real DNA in batches that nobody chose."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from Bio import SeqIO

import cpalign
from benchmarks.awkward.mixtures import Mixture
from benchmarks.dna import Dna
from benchmarks.estimates.trials import SEED, human_dna, on_all_cores
from benchmarks.evolve import Evolver
from benchmarks.report import figure, print_table, run_parts
from benchmarks.score import Grades, graded
from cpalign import FitOptions, Model, Pair, Record, Settings
from cpalign.compute.diagnostics import LEAST_EVIDENCE

ONE_THREAD, NO_ERRORS = Settings(threads=1), FitOptions(standard_errors=False)
#: A batch fails if more than this share of its sure columns is wrong.
MOST_SURE_AND_WRONG = 0.02
MIXTURES, STRANGERS, BATCH = 1000, 1000, 50


def grade_mixture(source: str, seed: object) -> Grades:
    dna = Dna(f"mixture {seed}")
    truths = map(dna.with_gaps_slid, Mixture(dna, source).batch())
    pairs = [truth.as_pair(number) for number, truth in enumerate(truths, 1)]
    return graded(cpalign.align(pairs, NO_ERRORS, ONE_THREAD))


def mixtures(data: Path) -> None:
    """Batches from `awkward/mixtures.py`, each with its own fit."""
    batches = on_all_cores(partial(_human_mixture, data), MIXTURES)
    together = Grades.joined(batches)
    failing = sum(each.sure_and_wrong > MOST_SURE_AND_WRONG for each in batches)
    errors = map(figure, (together.error, together.calibration_error))
    print_table(
        ["batches", "over 2% sure and wrong", "error", "calibration error", "sure and wrong"],
        [[len(batches), failing, *errors, figure(together.sure_and_wrong, ".2%")]],
    )


def strangers(data: Path) -> None:
    """Unrelated pairs of real DNA: CpG islands, plastid DNA, and human DNA with its repeats."""
    pairs = list(_unrelated_pairs(data))
    batches = [pairs[start : start + BATCH] for start in range(0, len(pairs), BATCH)]
    related = list(Evolver(human_dna(data), distance=0.3, cpg=12).pairs(BATCH // 2, 600))
    reused = cpalign.fit(cpalign.read_pairs(data / "truth_evolved_0.5.fa"), NO_ERRORS).model
    ways = {
        "each alone": partial(_log_odds, [[pair] for pair in pairs], [], NO_ERRORS),
        f"in batches of {BATCH}": partial(_log_odds, batches, [], NO_ERRORS),
        "the same, among true pairs": partial(_log_odds, batches, related, NO_ERRORS),
        "under a model fitted to `truth_evolved_0.5.fa`": partial(_log_odds, batches, [], reused),
    }

    def rows() -> Iterator[list[object]]:
        for label, work in ways.items():
            odds = [each for part in on_all_cores(work, len(batches)) for each in part]
            passing = sum(each >= LEAST_EVIDENCE for each in odds)
            yield [label, len(odds), passing, f"{max(odds):.1f}"]

    print_table(["fitted", "pairs", "pass as homologous", "highest log-odds"], rows())


def _human_mixture(data: Path, number: int) -> Grades:
    return grade_mixture(human_dna(data), f"{SEED} {number}")


def _log_odds(
    inputs: Sequence[list[Pair]], company: list[Pair], model: Model | FitOptions, part: int
) -> list[float]:
    """Of one part of the inputs. Each is a run of its own."""
    odds = []
    for pairs in inputs[part :: STRANGERS // BATCH]:
        found = list(cpalign.align(pairs + company, model, ONE_THREAD))
        odds += [alignment.log_odds for alignment in found[: len(pairs)]]
    return odds


def _unrelated_pairs(data: Path) -> Iterator[Pair]:
    """y is read backwards, so that no shared gene or transposon makes a pair truly related."""
    draws, human = random.Random(SEED), human_dna(data)
    windows = (human[start : start + 800] for start in range(0, len(human) - 800, 400))
    islands = "".join(window[200:600] for window in windows if window.count("CG") > 40)
    genome = min((data / "real" / "plastomes").glob("*.gb*"))
    plastid = str(SeqIO.read(genome, "genbank").seq)
    for number in range(1, STRANGERS + 1):
        source = (islands, plastid, human)[number % 3]
        starts = (draws.randrange(len(source) - 800) for _ in "xy")
        x, y = (source[start : start + draws.randint(150, 800)] for start in starts)
        yield Pair(number, Record("x", x), Record("y", y[::-1]))


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (mixtures, strangers)})
