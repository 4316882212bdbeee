"""The parts that time whole commands: with no option, so with the fit, and on one thread."""

import filecmp
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, starmap

from benchmarks.report import print_table
from benchmarks.speed import rivals
from benchmarks.speed.race import Track
from benchmarks.speed.rivals import CPALIGN, Rival

READS = "align reference_120kb.fa reads_1000.fa --format sam"


def _beside_peers(track: Track, work: Mapping[str, Sequence[Rival]]) -> None:
    def rows(line: str, peers: Sequence[Rival]) -> Iterator[list[object]]:
        present = [peer for peer in peers if peer.is_installed]
        ours, *others = track.race([f"{CPALIGN} {line} --threads 1", *(p.command for p in present)])
        costs = dict(zip(present, others, strict=True))
        for peer in peers:
            theirs = costs.get(peer)
            ratio = _ratio(ours.processor_seconds, theirs.processor_seconds) if theirs else "NA"
            yield [f"`{line}`", ours, peer.label, theirs or "not installed", ratio]

    header = ["work", "cpalign", "peer", "its cost", "processor time over the peer's"]
    print_table(header, chain.from_iterable(starmap(rows, work.items())))


def _ratio(above: float, below: float) -> str:
    return f"{above / below:.2f}" if below else "NA"


def _libraries(path: str) -> list[Rival]:
    return [peer(path) for peer in (rivals.parasail, rivals.wfa2, rivals.edlib)]


def real_reads(track: Track) -> None:
    """Each peer also imports Bio.SeqIO, as cpalign must."""

    def work(name: str, preset: str) -> tuple[str, list[Rival]]:
        files = f"{name}_reference.fa", f"{name}.fq.gz"
        peer = rivals.minimap2(f"-ax {preset}", *files)
        both = peer._replace(command=f"{rivals.start_up().command} && {peer.command}")
        return f"align {' '.join(files)} --strand both --format sam", [both]

    _beside_peers(track, dict([work("illumina", "sr"), work("nanopore", "map-ont")]))


def genomes(track: Track) -> None:
    """Two strains, a draft, reads of one strain on the other, and reads among repeats."""
    work = [
        ("align {} {} --split --format paf", "-cx asm20", "col.fa.gz", "rf122.fa.gz"),
        ("map {} {}", "-cx asm20", "g27.fa.gz", "sjm180_contigs.fa.gz"),
        ("map {} {} --format sam", "-ax sr", "col.fa.gz", "rf122_reads.fa"),
        (
            "align {} {} --strand both --format sam",
            "-ax sr",
            "reference_1200kb.fa",
            "human_reads.fa",
        ),
    ]
    _beside_peers(
        track, {line.format(x, y): [rivals.minimap2(options, x, y)] for line, options, x, y in work}
    )


def strangers(track: Track) -> None:
    _beside_peers(track, {"align strangers.fa": [rivals.parasail("strangers.fa")]})


def reads(track: Track) -> None:
    _beside_peers(track, {READS: [rivals.minimap2("-a", "reference_120kb.fa", "reads_1000.fa")]})


def batches(track: Track) -> None:
    """Two diverged sets, and one of close pairs."""
    paths = ("rna.fa", "dog.fa", "macaque.fa")
    _beside_peers(track, {f"align {path}": _libraries(path) for path in paths})


def short_pairs(track: Track) -> None:
    _beside_peers(track, {"align short_100000.fa": _libraries("short_100000.fa")})


def gene(track: Track) -> None:
    _beside_peers(track, {"align hba.fa": [rivals.start_up()]})


def megabase(track: Track) -> None:
    peer = rivals.minimap2("-cx asm20", "baboon_1mb_x.fa", "baboon_1mb_y.fa")
    _beside_peers(track, {"posterior baboon_1mb.fa": [peer]})


def few_anchors(track: Track) -> None:
    """A diverged long pair, and one with no homology."""
    work = {
        "align mouse_50kb.fa": [rivals.last("mouse_50kb_x.fa", "mouse_50kb_y.fa")],
        "align unrelated_11kb.fa": [rivals.parasail("unrelated_11kb.fa")],
    }
    if track.baseline:
        for line, peers in work.items():
            peers.append(Rival("baseline", f"{track.baseline} {line} --threads 1", True))
    _beside_peers(track, work)


def biopython(track: Track) -> None:
    """On close pairs, and on diverged ones."""
    paths = ("macaque.fa", "dog.fa", "rna.fa")
    _beside_peers(track, {f"align {path}": [rivals.biopython(path)] for path in paths})


def diverged_megabase(track: Track) -> None:
    _beside_peers(track, {"align dog_1mb.fa": [rivals.last("dog_1mb_x.fa", "dog_1mb_y.fa")]})


def scaling(track: Track) -> None:
    """cpalign against itself, with one thing changed."""
    short = "align short_100000.fa"
    changes = [
        (READS, "120kb", "1200kb"),
        (READS.replace("120kb", "500kb"), "500kb", "5mb"),
        (READS, "reads_1000", "reads_10000"),
        ("align short_10000.fa", "short_10000", "short_100000"),
        (f"{short} --format fasta", "fasta", "sam"),
        (short, "align", "distance"),
        ("align dog.fa", "align", "distance"),
    ]

    def row(line: str, old: str, new: str) -> list[object]:
        lines = (line, line.replace(old, new))
        before, after = track.race([f"{CPALIGN} {each} --threads 1" for each in lines])
        time = _ratio(after.processor_seconds, before.processor_seconds)
        memory = _ratio(after.megabytes, before.megabytes)
        return [f"`{line}`", before, f"`{new}`", after, time, memory]

    header = ["work", "cost", "changed to", "cost then", "time ratio", "memory ratio"]
    print_table(header, starmap(row, changes))


def threads(track: Track) -> None:
    """By elapsed time. Both runs must write the same bytes."""

    def row(line: str) -> list[str]:
        costs = track.race([f"{CPALIGN} {line} --threads {count}" for count in (1, 2)])
        if not filecmp.cmp(track.output(0), track.output(1), shallow=False):
            raise SystemExit(f"two threads wrote other bytes than one: {line}")
        one, two = (cost.elapsed_seconds for cost in costs)
        return [f"`{line}`", f"{one:.2f} s", f"{two:.2f} s", _ratio(one, two)]

    reads = "align reference_120kb.fa reads_10000.fa --format sam"
    strains = "align col.fa.gz rf122.fa.gz --split --format paf"
    long_pairs = ["posterior baboon_1mb.fa", "align baboon_1mb.fa", "align dog_1mb.fa", strains]
    lines = [*long_pairs, "align short_100000.fa", reads]
    print_table(["work", "one thread", "two", "times as fast"], map(row, lines))
