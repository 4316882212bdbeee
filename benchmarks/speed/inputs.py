"""The files that the speed benchmark runs on, each made when a command first names it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from pathlib import Path

import cpalign
from benchmarks.dna import Dna
from benchmarks.evolve import read_dna

#: Every reference starts with these bases, and all reads come from them.
READ_SOURCE = 120_000
REFERENCES = {"120kb": READ_SOURCE, "500kb": 500_000, "1200kb": 1_200_000, "5mb": 5_000_000}
#: Real DNA, with real repeats, enough for the longest reference.
GENOME_FILES = ["human_hla.fa", "long/human_baboon_1mb.fa", "long/human_dog_1mb.fa"]
#: Files of the data folder, whose gaps are taken out.
PAIR_FILES = {
    "rna": "truth_rna.fa",
    "dog": "truth_human_dog.fa",
    "macaque": "human_macaque_300.fa",
    "hba": "hba1_hbap1.fa",
    "mouse_50kb": "long/truth_human_mouse.fa",
    "baboon_1mb": "long/human_baboon_1mb.fa",
    "dog_1mb": "long/human_dog_1mb.fa",
}
#: Where Debian's ragout-examples puts its genomes.
RAGOUT = Path("/usr/share/doc/ragout/examples")
#: Files that are used as they are, and are not scaled; relative to the data folder.
LINKED_FILES = {
    "illumina_reference.fa": "real/illumina/reference.fa",
    "illumina.fq.gz": "real/illumina/reads.fq.gz",
    "nanopore_reference.fa": "real/nanopore/changed_reference.fa",
    "nanopore.fq.gz": "real/nanopore/reads.fq.gz",
    "g27.fa.gz": "real/pylori_draft/G27.fa.gz",
    "sjm180_contigs.fa.gz": "real/pylori_draft/SJM180_contigs.fa.gz",
    "strangers.fa": "cases/unrelated_batch.fa",
    "col.fa.gz": f"{RAGOUT}/S.Aureus/references/COL.fasta.gz",
    "rf122.fa.gz": f"{RAGOUT}/S.Aureus/references/RF122.fasta.gz",
}
#: The long pairs also come as a file for each side, NAME_x.fa and NAME_y.fa, for mappers.
LONG_PAIRS = ["mouse_50kb", "baboon_1mb", "dog_1mb"]


class Inputs:
    """`scale` shrinks the numbers of pairs and the long sequences, to try the benchmark out."""

    def __init__(self, data: Path, folder: Path, scale: float) -> None:
        self.folder = folder
        self._data, self._scale = data, scale
        self._makers: dict[str, Callable[[], Iterable[str]]] = {
            "reads_1000.fa": partial(self._reads, 1000),
            "reads_10000.fa": partial(self._reads, 10_000),
            "human_reads.fa": partial(self._human_reads, 10_000),
            "short_10000.fa": partial(self._short_pairs, 10_000),
            "short_100000.fa": partial(self._short_pairs, 100_000),
            "unrelated_11kb.fa": partial(self._unrelated, 11_000),
            "rf122_reads.fa": partial(self._strain_reads, 100_000),
        }
        for name, length in REFERENCES.items():
            self._makers[f"reference_{name}.fa"] = partial(self._reference, length)
        for name in PAIR_FILES:
            self._makers[f"{name}.fa"] = partial(self._pairs, name, "xy")
        for name in LONG_PAIRS:
            self._makers |= {f"{name}_{side}.fa": partial(self._pairs, name, side) for side in "xy"}

    def make(self, words: Iterable[str] | None = None) -> None:
        """Those of `words` that name an input; by default, all inputs."""
        wanted = set(words or [*self._makers, *LINKED_FILES])
        for name in LINKED_FILES.keys() & wanted:
            if not (self.folder / name).is_symlink():
                (self.folder / name).symlink_to(self._data.resolve() / LINKED_FILES[name])
        for name in self._makers.keys() & wanted:
            sequences = self._makers.pop(name)()
            with (self.folder / name).open("w") as file:
                file.writelines(f">s{k}\n{each}\n" for k, each in enumerate(sequences, 1))

    def _scaled(self, size: int, least: int = 1) -> int:
        return max(round(size * self._scale), least)

    @cached_property
    def _genome(self) -> str:
        return "".join(read_dna(self._data / name) for name in GENOME_FILES)

    def _reference(self, length: int) -> list[str]:
        return [self._genome[: self._scaled(length, 2000)]]

    def _reads(self, count: int) -> Iterator[str]:
        """Of 1 kb, with 3% substitutions and 2% indels."""
        dna, (source,) = Dna(1), self._reference(READ_SOURCE)
        for _ in range(self._scaled(count)):
            yield dna.sequenced(dna.window(source, 1000), 0.03, 0.02).y

    def _human_reads(self, count: int) -> Iterator[str]:
        """From all of a reference that is rich in repeats."""
        return self._short_reads(Dna(5), self._reference(REFERENCES["1200kb"])[0], count)

    def _strain_reads(self, count: int) -> Iterator[str]:
        (pair,) = cpalign.read_pairs(*[LINKED_FILES["rf122.fa.gz"]] * 2)
        return self._short_reads(Dna(4), pair.y.sequence, count)

    def _short_reads(self, dna: Dna, source: str, count: int) -> Iterator[str]:
        """Of 150 bases, with 0.5% errors."""
        for _ in range(self._scaled(count)):
            yield dna.sequenced(dna.window(source, 150), 0.005, 0.0001).y

    def _short_pairs(self, count: int) -> Iterator[str]:
        """Of 150 bases, 5% apart: a tenth of the differences are indels."""
        dna = Dna(2)
        for _ in range(self._scaled(count)):
            pair = dna.sequenced(dna.window(self._genome, 150), 0.045, 0.005)
            yield from (pair.x, pair.y)

    def _unrelated(self, length: int) -> list[str]:
        dna = Dna(3)
        return [dna.plain(self._scaled(length, 500)) for _ in "xy"]

    def _pairs(self, name: str, sides: str) -> Iterator[str]:
        pairs = list(cpalign.read_pairs(self._data / PAIR_FILES[name]))
        for pair in pairs[: self._scaled(len(pairs))]:
            for side in sides:
                sequence: str = getattr(pair, side).sequence
                yield sequence[: self._scaled(len(sequence), 2000)]
