"""Damaged files through whole commands. `make fuzz` runs this for an hour, under the sanitizers.

A run must end quickly, with a result or with one line. Each seed gives one trial.
"""

import argparse
import faulthandler
import gzip
import io
import itertools
import logging
import os
import random
import tempfile
import time
import traceback
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path

from cpalign import DataError, load_model, read_pairs
from cpalign.cli import main, placing
from cpalign.genomes.genome import SpooledGenome
from cpalign.genomes.hits import read_hits
from cpalign.write import formats
from input_files import FASTA, bgzip, files_of_hits, files_of_one_record, files_of_pairs
from support import CHECKOUT

PATIENCE_SECONDS = 60
MEMORY = 10**9
#: A whole command takes far longer than a reader, so only one seed in so many runs it.
COMMAND_INTERVAL = 4
MODEL = CHECKOUT / "tests/data/model_v3_hky_cpg.json"
TOKENS = [
    *(bytes([byte]) for byte in b'\0\t\n\r >@+-.*#=;/"0NnXMIDSH\x80\xff'),
    *(b"%d" % number for number in (-1, 0, 255, 2**28, 2**31, 2**63, 10**30)),
    *(text.encode() for text in ("\ufeff", "\u00b2", "\u0663", "\u2028", "1e999", "NaN", "//\n")),
]


@cache
def samples():
    return {
        "pairs": files_of_pairs(),
        "record": files_of_one_record(),
        "hits": files_of_hits(),
        "model": {"json": MODEL.read_bytes()},
    }


def damaged(data, draw):
    data = bytearray(data)
    for _ in range(draw.choice([1, 1, 1, 2, 3, 8])):
        at, other = (draw.randrange(len(data) + 1) for _ in range(2))
        size = draw.choice([0, 1, 1, 2, 4, 30])
        data[at : at + size] = draw.choice(
            [b"", draw.choice(TOKENS), draw.randbytes(size), data[other : other + 2 * size + 1]]
        )
    return bytes(data)


def trial(seed):
    """Writes its files into the current folder, and returns a command line."""
    draw = random.Random(seed)
    role = draw.choices(list(samples()), [12, 2, 5, 1])[0]
    format, data = draw.choice(list(samples()[role].items()))
    # A checksum would stop the damage before it reached the parser.
    damage = bgzip(damaged(gzip.decompress(data), draw)) if format == "bam" else damaged(data, draw)
    Path("damaged").write_bytes(damage)
    Path("good.fa").write_text(FASTA)
    Path("good.paf").write_bytes(samples()["hits"]["paf"])
    pairs, hits = (
        f"--format {draw.choice(formats.FORMATS)}",
        f"--format {draw.choice(placing.FORMATS)}",
    )
    lines = {
        "pairs": [
            f"align damaged --strand both {pairs}",
            f"align damaged --split {pairs}",
            "align damaged --codons",
            "posterior --alignment damaged",
            "distance damaged --all-pairs --format phylip",
            "map good.fa damaged --keep-tags RG,ML --format bam",
            f"map damaged good.fa {hits}",
            f"realign damaged damaged good.paf {hits}",
        ],
        "record": [f"align damaged damaged {pairs}"],
        "hits": [f"realign good.fa good.fa damaged {hits}"],
        "model": ["align good.fa"],
    }[role]
    model = "damaged" if role == "model" else MODEL
    return [
        *draw.choice(lines).split(),
        "--params",
        str(model),
        "--threads",
        "1",
        "-q",
        "-o",
        "out",
    ]


def read_alone(line):
    """The damaged file through its reader, with no alignment. Returns the exit status."""
    try:
        if line[:4] == ["realign", "good.fa", "good.fa", "damaged"]:
            genome = SpooledGenome("good.fa", MEMORY)
            list(read_hits("damaged", genome, genome, MEMORY))
        elif line[line.index("--params") + 1] == "damaged":
            load_model("damaged")
        else:
            list(read_pairs("damaged", "damaged"))
    except DataError as error:
        said = str(error)
    else:
        return 0
    assert said.startswith("damaged"), said
    assert said.isprintable(), said
    return 1


def check(seed):
    """Returns the exit status."""
    line = trial(seed)
    if (status := read_alone(line)) or seed % COMMAND_INTERVAL:
        return status
    with redirect_stderr(io.StringIO()) as said:
        status = main(line)
    lines = said.getvalue().splitlines()
    assert (status, len(lines)) in {(0, 0), (1, 1)}, (line, lines)
    assert not status or "damaged" in lines[0] or "good" in lines[0], (line, lines)
    return status


def run(first_seed, minutes):
    """Returns the number of failures. After a crash or a hang, the file `seed` has the last one."""
    end, failures, read = time.monotonic() + 60 * minutes, 0, 0
    for seed in itertools.count(first_seed):
        if time.monotonic() > end:
            break
        Path("seed").write_text(f"{seed}\n")
        faulthandler.dump_traceback_later(PATIENCE_SECONDS, exit=True)
        try:
            read += check(seed) == 0
        except Exception:
            failures += 1
            print(f"seed {seed}: {traceback.format_exc(-2)}", flush=True)
    print(f"{seed - first_seed:,} trials: {read:,} gave a result, and {failures:,} failed")
    return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    logging.disable()
    os.chdir(folder := tempfile.mkdtemp(prefix="cpalign-fuzz-"))
    print(f"working in {folder}", flush=True)
    raise SystemExit(bool(run(options.first_seed, options.minutes)))
