"""Processor time and peak memory of cpalign beside its peers. Use an otherwise idle machine."""

import compileall
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import cpalign
from benchmarks.report import part_parser, run_chosen
from benchmarks.speed import commands
from benchmarks.speed.inputs import Inputs
from benchmarks.speed.kernels import kernels
from benchmarks.speed.race import Track

PARTS: dict[str, Callable[[Track], None]] = {
    "kernels": lambda _: kernels(),
    "real_reads": commands.real_reads,
    "genomes": commands.genomes,
    "strangers": commands.strangers,
    "reads": commands.reads,
    "batches": commands.batches,
    "short_pairs": commands.short_pairs,
    "gene": commands.gene,
    "megabase": commands.megabase,
    "few_anchors": commands.few_anchors,
    "biopython": commands.biopython,
    "scaling": commands.scaling,
    "threads": commands.threads,
    "diverged_megabase": commands.diverged_megabase,
}
#: Its peer takes seven minutes, so it runs only when it is named.
SLOW_PART = "diverged_megabase"


def main() -> None:
    parser = part_parser(__doc__, PARTS)
    parser.add_argument("--turns", type=int, default=5, metavar="N", help="at most, for each rival")
    parser.add_argument("--scale", type=float, default=1, help="shrinks the inputs, for a trial")
    parser.add_argument("--baseline", metavar="COMMAND", help="another cpalign, for few_anchors")
    parser.add_argument("--write-inputs", type=Path, metavar="FOLDER", help="and time nothing")
    arguments = parser.parse_args()
    if arguments.turns < 1 or not 0 < arguments.scale <= 1:
        parser.error("--turns must be at least 1, and --scale above 0 and at most 1")
    if folder := arguments.write_inputs:
        folder.mkdir(parents=True, exist_ok=True)
        Inputs(arguments.data, folder, arguments.scale).make()
        return
    # As pip does when it installs. Where Python may write no bytecode, each run would compile it.
    compileall.compile_dir(Path(cpalign.__file__).parent, quiet=1)
    with TemporaryDirectory() as scratch:
        inputs = Inputs(arguments.data, Path(scratch), arguments.scale)
        chosen = arguments.parts or [name for name in PARTS if name != SLOW_PART]
        run_chosen(parser, PARTS, chosen, Track(inputs, arguments.turns, arguments.baseline))


if __name__ == "__main__":
    main()
