"""Sequences, models and files that several test modules use."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import cpalign
from cpalign import Model, Pair, Record

CHECKOUT = Path(__file__).resolve().parent.parent
GLOBINS = CHECKOUT / "data" / "hbg1_hbbp1.fa"

PAPER_MU = (0.225, 0.275, 0.275, 0.225)
#: The parameters of the paper's two simulated data sets.
PAPER_SETS = (
    {"alpha": 0.4, "beta": 0.2, "gamma": 0.06, "lambda": 0.04},
    {"alpha": 0.5, "beta": 0.15, "gamma": 0.05, "lambda": 0.02},
)


def paper_model(number=1):
    return Model.named("tkf91-cc", PAPER_SETS[number - 1] | {"mu": PAPER_MU})


def shared_file(name):
    """Skips the test where the data that does not ship with the project is absent."""
    path = CHECKOUT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/data/{name}")
    return path


def only_pair(path):
    (pair,) = cpalign.read_pairs(str(path))
    return pair


def random_dna(random, length, letters="ACGT"):
    return "".join(random.choice(list(letters), length))


def mutated(random, sequence, substitutions=0.1, indels=0.01):
    """Each base may be redrawn, lost, or followed by a few new ones."""
    pieces = np.array(list(sequence), dtype=object)
    redrawn = random.random(len(pieces)) < substitutions * 4 / 3
    pieces[redrawn] = list(random_dna(random, redrawn.sum()))
    for index in np.flatnonzero(random.random(len(pieces)) < indels):
        inserted = random_dna(random, random.integers(1, 4))
        pieces[index] = pieces[index] + inserted if random.random() < 0.5 else ""
    return "".join(pieces)


def related(random, length, substitutions=0.1, indels=0.01):
    x = random_dna(random, length)
    return x, mutated(random, x, substitutions, indels)


def pairs_of(*sequences):
    """Numbered pairs from tuples (x, y)."""
    return [
        Pair(number, Record(f"x{number}", x), Record(f"y{number}", y))
        for number, (x, y) in enumerate(sequences, 1)
    ]


def simulated(model, length, pairs=1, seed=1):
    return list(cpalign.simulate(model, length=length, pairs=pairs, seed=seed))


def align_one(x, y, model=None, **settings):
    (alignment,) = cpalign.align(pairs_of((x, y)), model, cpalign.Settings(**settings))
    return alignment


def is_match(alignment):
    return np.frombuffer(alignment.states, np.uint8) == ord("M")


def partners(alignment):
    """For each base of x, the 1-based position of its partner in y, or 0."""
    x_pos, y_pos = alignment.positions
    return y_pos[x_pos > 0]


def write_fasta(path, pairs):
    records = (record for pair in pairs for record in (pair.x, pair.y))
    Path(path).write_text("".join(f">{each.header}\n{each.sequence}\n" for each in records))
    return path


def fasta_records(text):
    """(header, letters) for each."""
    entries = (entry.partition("\n") for entry in text.split(">")[1:])
    return [(header, letters.replace("\n", "")) for header, _, letters in entries]


def tsv_rows(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def set_options(parameters):
    """`--set` for each."""
    return [
        f"--set={name}={','.join(map(str, np.atleast_1d(value)))}"
        for name, value in parameters.items()
    ]
