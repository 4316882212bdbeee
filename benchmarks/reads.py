"""Real reads: the variants that bcftools calls from them, and what the band and its filter lose."""

import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import cpalign
from benchmarks.accuracy import LONG_SETS, SETS, read_truths
from benchmarks.report import print_table, run_parts
from benchmarks.speed.rivals import CPALIGN
from cpalign import Alignment, FitOptions, Model, Pair, Settings

#: minimap2's preset, and the options of `bcftools mpileup`.
PLATFORMS = {
    "illumina": ("sr", ""),
    "nanopore": ("map-ont", "-B -Q 5 --min-ireads 6 --gap-frac 0.4"),
}
LEAST_CALL_QUALITY = 20
POOREST_READS = 12
#: Bases of each sequence. The whole lattice of a longer pair takes too long.
LONGEST_UNFILTERED = 60_000


def _shell(line: str, folder: str) -> list[list[str]]:
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line],
        cwd=folder,
        check=True,
        capture_output=True,
        text=True,
    )
    return [row.split("\t") for row in done.stdout.splitlines() if not row.startswith(("#", "@"))]


def variants(data: Path) -> None:
    """On references with planted differences. The Illumina sample also has variants of its own."""

    def rows(platform: str) -> Iterator[list[object]]:
        source, (preset, options) = data.resolve() / "real" / platform, PLATFORMS[platform]
        ours = f"{CPALIGN} align x.fa {source}/reads.fq.gz --strand both --format sam"
        programs = {
            "cpalign": ours,
            "cpalign `--min-posterior 0.5`": f"{ours} --min-posterior 0.5",
            "minimap2": f"minimap2 -ax {preset} x.fa {source}/reads.fq.gz",
        }
        with TemporaryDirectory() as folder:

            def normalised(vcf: str) -> set[tuple[str, str, str]]:
                found = _shell(f"{vcf} | bcftools norm -m -any -f x.fa", folder)
                return {(row[1], row[3].upper(), row[4].upper()) for row in found}

            _shell(f"cp {source}/changed_reference.fa x.fa", folder)
            planted = normalised(f"cat {source}/changes.vcf")
            for label, program in programs.items():
                records = _shell(f"{program} | tee out.sam", folder)
                called = normalised(
                    f"samtools sort out.sam | bcftools mpileup {options} -f x.fa - | "
                    f"bcftools call -mv | bcftools view -i 'QUAL>={LEAST_CALL_QUALITY}'"
                )
                found = f"{len(called & planted)} of {len(planted)}"
                deleted = sum(bool(re.search(r"\d{3}D", row[5])) for row in records)
                yield [platform, label, found, len(called - planted), deleted]

    header = ["reads", "program", "planted, and called", "other calls", "deletions of 100 or more"]
    print_table(header, (row for platform in PLATFORMS for row in rows(platform)))


def _likely_bases(alignment: Alignment) -> set[int]:
    """Those of y that have a likely partner, which is the true one if that is known."""
    x_pos, y_pos = alignment.positions
    is_likely = (x_pos > 0) & (y_pos > 0) & (alignment.posterior > 0.5)
    matches = set(zip(x_pos[is_likely], y_pos[is_likely], strict=True))
    if truth := alignment.pair.given:
        matches &= set(zip(*replace(alignment, states=truth).positions, strict=True))
    return {j for _, j in matches}


def _loss(label: str, pairs: Sequence[Pair], model: Model, strand: str) -> list[object]:
    def aligned(band: str) -> Iterator[Alignment]:
        settings = Settings(strand=strand, band=band, max_memory=8 * 10**9)
        return cpalign.align(pairs, model, settings)

    total = lost = 0
    for whole, banded in zip(aligned("none"), aligned("auto"), strict=True):
        (x_pos, y_pos), likely = banded.positions, _likely_bases(whole)
        total, lost = total + len(likely), lost + len(likely - set(y_pos[x_pos > 0]))
    return [label, f"{total:,}", f"{lost / total:.3%}"]


def filter_loss(data: Path) -> None:
    """Homologous bases that have a likely partner under `--band none`, and none by default."""

    def rows() -> Iterator[list[object]]:
        options = FitOptions(standard_errors=False)
        for name in (*SETS, *LONG_SETS):
            pairs = read_truths(data, name)
            if max(len(pair.x.sequence) for pair in pairs) < LONGEST_UNFILTERED:
                yield _loss(name, pairs, cpalign.fit(pairs, options).model, "forward")
        folder, both = data / "real/nanopore", Settings(strand="both")
        reads = list(cpalign.read_pairs(folder / "changed_reference.fa", folder / "reads.fq.gz"))
        model = cpalign.fit(reads, options, both).model
        found = cpalign.align(reads, model, both)
        poorest = sorted(found, key=lambda each: each.log_odds / len(each.pair.y.sequence))
        pairs = [each.pair for each in poorest[:POOREST_READS]]
        yield _loss(f"the {POOREST_READS} poorest nanopore reads", pairs, model, "both")

    print_table(["set", "homologous bases", "lost"], rows())


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (variants, filter_loss)})
