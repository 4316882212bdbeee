"""`--split` and `realign` on real and simulated rearrangements, beside minimap2."""

import logging
import shutil
import subprocess
from collections.abc import Callable, Iterator
from itertools import starmap
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import cpalign
from benchmarks.dna import Dna
from benchmarks.evolve import read_dna
from benchmarks.frames import codon_places, out_of_frame
from benchmarks.rearranged import Rearranged, matches_of, paf_matches, shuffled
from benchmarks.report import part_parser, print_table, run_chosen
from benchmarks.speed.inputs import Inputs
from benchmarks.speed.race import Track
from benchmarks.speed.rivals import CPALIGN
from cpalign import Alignment, Settings

REARRANGED = [
    "cases/plasmid_rotated.fa",
    "cases/read_across_origin.fa",
    "cases/inversion.fa",
    "long/mt_human_orangutan.fa",
]
COLINEAR = [
    "long/truth_human_baboon.fa",
    "long/truth_human_dog.fa",
    "long/truth_human_mouse.fa",
    "truth_human_dog.fa",
    "truth_human_mouse.fa",
    "truth_evolved_0.3.fa",
    "long/sarscov2_sarscov_tor2.fa",
    "long/human_baboon_1mb.fa",
    "long/human_mouse_100kb.fa",
]


class Bench(NamedTuple):
    data: Path
    track: Track
    threads: int
    megabases: float

    @property
    def folder(self) -> Path:
        return self.track.inputs.folder

    @property
    def settings(self) -> Settings:
        return Settings(threads=self.threads)

    def split(self, name: str) -> list[Alignment]:
        pairs = cpalign.read_pairs(self.data / name)
        return list(cpalign.align(pairs, None, self.settings, split=True))


def cases(bench: Bench) -> None:
    def row(name: str) -> list[object]:
        pieces = bench.split(name)
        held = [sum(len(getattr(each.pair, side).sequence) for each in pieces) for side in "xy"]
        lengths = pieces[0].pair.whole_lengths
        return [name, len(pieces), *(f"{a:,} of {b:,}" for a, b in zip(held, lengths, strict=True))]

    print_table(["pair", "pieces", "bases of x in them", "bases of y"], map(row, REARRANGED))


def colinear(bench: Bench) -> None:
    def row(name: str) -> list[object]:
        logger, messages = logging.getLogger("cpalign"), BufferingHandler(10**6)
        logger.addHandler(messages)
        logging.disable(logging.NOTSET)
        plain = list(cpalign.align(cpalign.read_pairs(bench.data / name), None, bench.settings))
        logging.disable(logging.WARNING)
        logger.removeHandler(messages)
        warned = sum("--split" in record.getMessage() for record in messages.buffer)
        best = {each.pair.number: each for each in reversed(bench.split(name))}
        changed = sum(each.states != best[each.pair.number].states for each in plain)
        return [name, len(plain), warned, changed]

    print_table(["set", "pairs", "warnings", "changed by --split"], map(row, COLINEAR))


def pylori(bench: Bench) -> None:
    files = " ".join(str(bench.data.resolve() / f"real/pylori_{n}.fa") for n in ("26695", "j99"))
    commands = {
        "cpalign align --split": f"{CPALIGN} align {files} --split --format paf --threads 1",
        "minimap2 -c": f"minimap2 -t 1 -c {files}",
    }
    costs = bench.track.race(list(commands.values()))

    def row(place: int, label: str) -> list[object]:
        lines = [line.split("\t") for line in bench.track.output(place).read_text().splitlines()]
        lines = [fields for fields in lines if "tp:A:S" not in fields]
        same = [f"{sum(int(f[9]) for f in lines if f[4] == strand):,}" for strand in "+-"]
        ratio = costs[place].processor_seconds / costs[1].processor_seconds
        return [f"`{label}`", len(lines), *same, costs[place], f"{ratio:.1f}"]

    header = ["program", "pieces", "identical, forward", "reverse", "cost", "over minimap2's time"]
    print_table(header, (row(place, label) for place, label in enumerate(commands)))


def frames(bench: Bench) -> None:
    """Two species, whose genes were predicted in each genome alone."""
    x, y = (bench.data.resolve() / "real/ecoli_klebsiella" / name for name in ("ec238", "kp265"))
    places = codon_places(x.with_suffix(".gff")), codon_places(y.with_suffix(".gff"))
    commands = {
        "cpalign align --split": f"{CPALIGN} align {x}.fa {y}.fa --split --format paf --threads 1",
        "minimap2 -cx map-ont": f"minimap2 -t 1 -cx map-ont --secondary=no {x}.fa {y}.fa",
    }
    costs = bench.track.race(list(commands.values()))

    def row(place: int, label: str) -> list[object]:
        columns, wrong = out_of_frame(*places, bench.track.output(place).read_text().splitlines())
        return [f"`{label}`", f"{columns:,}", f"{wrong / columns:.3%}", costs[place]]

    print_table(
        ["program", "columns in genes", "out of frame", "cost"], starmap(row, enumerate(commands))
    )


def _evolved(
    dna: Dna, source: str, blocks: int, sizes: tuple[int, int], distance: float, records: int = 1
) -> Rearranged:
    """From one window of real DNA, with an inversion and a move for every five blocks."""
    lengths = [dna.size(*sizes) for _ in range(blocks)]
    root, evolved = dna.window(source, sum(lengths)), []
    for length in lengths:
        evolved.append(dna.evolved(root[:length], distance))
        root = root[length:]
    order = shuffled(dna, blocks, inversions=blocks // 5, moves=blocks // 5, rotate=True)
    return Rearranged(evolved, order, records)


def evolved(bench: Bench) -> None:
    source = read_dna(bench.data / "human_hla.fa")

    def rows(distance: float, sizes: tuple[int, int]) -> list[object]:
        totals = {"split": [0.0, 0.0], "blocks": [0.0, 0.0]}
        seeds = range(1, 6)
        for seed in seeds:
            genomes = _evolved(Dna(seed), source, 10, sizes, distance)
            genomes.write(bench.folder)
            (bench.folder / "true.paf").write_text("".join(genomes.true_hits()))
            files = [bench.folder / name for name in ("x.fa", "y.fa", "true.paf")]
            found = {
                "split": cpalign.align([genomes.pair()], None, bench.settings, split=True),
                "blocks": cpalign.realign(files[0], files[1], files[2], None, bench.settings),
            }
            for way, alignments in found.items():
                for k, value in enumerate(genomes.score(matches_of(alignments))):
                    totals[way][k] += value / len(seeds)
        means = ("{:.3f}, {:.3f}".format(*each) for each in totals.values())
        return [distance, "{:,} to {:,}".format(*sizes), *means]

    print_table(
        ["distance", "bases in a block", "--split: recall, precision", "true blocks one by one"],
        (rows(d, sizes) for d in (0.05, 0.15, 0.3) for sizes in ((300, 3000), (1000, 10_000))),
    )


def realign(bench: Bench) -> None:
    genomes = _evolved(Dna(1), read_dna(bench.data / "human_hla.fa"), 40, (3000, 20_000), 0.3, 3)
    genomes.write(bench.folder)
    x, y, hits = (bench.folder / name for name in ("x.fa", "y.fa", "hits.paf"))

    def rows(options: str) -> Iterator[list[object]]:
        def run(more: str) -> list[str]:
            command = ["minimap2", *f"{options} {more} --secondary=no".split(), str(x), str(y)]
            hits.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
            return hits.read_text().splitlines()

        def realigned(least: float = 0.0) -> object:
            found = cpalign.realign(x, y, hits, None, bench.settings, min_posterior=least)
            return genomes.score(matches_of(found))

        given = genomes.score(paf_matches(run("-c")))
        yield [f"`minimap2 {options} -c`", given, realigned(), realigned(0.99)]
        run("")
        yield [f"`minimap2 {options}`", "NA", realigned(), realigned(0.99)]

    print_table(
        ["hits", "their recall, precision", "realigned", "with --min-posterior 0.99"],
        (row for options in ("-x map-ont", "-k 11 -w 5") for row in rows(options)),
    )


def large(bench: Bench) -> None:
    """Five chromosomes, 2% apart, in blocks of about a hundredth of the genome."""
    dna, count = Dna(1), 100
    size = int(bench.megabases * 1e6) // count
    lengths = [dna.randint(size // 5, size * 9 // 5) for _ in range(count // 2)]
    lengths += [2 * size - length for length in lengths]
    blocks = [dna.sequenced(dna.plain(length), 0.018, 0.002) for length in lengths]
    Rearranged(blocks, shuffled(dna, count, inversions=10, moves=5, rotate=False), 5).write(
        bench.folder
    )

    def row(options: str) -> list[object]:
        (mapper,) = bench.track.race([f"minimap2 -t 1 {options} x.fa y.fa"])
        shutil.copy(bench.track.output(0), bench.folder / "hits.paf")
        (ours,) = bench.track.race([f"{CPALIGN} realign x.fa y.fa hits.paf --threads 1"])
        ratio = ours.processor_seconds / mapper.processor_seconds
        return [f"`minimap2 {options}`", mapper, ours, f"{ratio:.2f}"]

    header = [f"hits between genomes of {bench.megabases:g} Mb", "their cost", "realign", "ratio"]
    print_table(header, map(row, ("-cx asm10", "-x asm10")))


PARTS: dict[str, Callable[[Bench], None]] = {
    each.__name__: each for each in (cases, colinear, pylori, frames, evolved, realign, large)
}


def main() -> None:
    parser = part_parser(__doc__, PARTS)
    parser.add_argument("--megabases", type=float, default=50, help="of each genome, in `large`")
    parser.add_argument("--threads", type=int, default=1, help="for the parts that time nothing")
    arguments = parser.parse_args()
    chosen = arguments.parts or list(PARTS)
    if not shutil.which("minimap2") and {"pylori", "frames", "realign", "large"} & set(chosen):
        parser.error("the parts pylori, frames, realign and large need minimap2")
    with TemporaryDirectory() as scratch:
        track = Track(Inputs(arguments.data, Path(scratch), 1), turns=3)
        bench = Bench(arguments.data, track, arguments.threads, arguments.megabases)
        run_chosen(parser, PARTS, chosen, bench)


if __name__ == "__main__":
    main()
