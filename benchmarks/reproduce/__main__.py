"""Repeats the paper's experiments, and exits with status 1 if a pass mark is missed."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.reproduce import paper
from benchmarks.reproduce.figures import convergence_figure, spread_figure
from benchmarks.reproduce.marks import marks
from benchmarks.reproduce.runs import Runs, run_globins, run_simulations
from benchmarks.reproduce.tables import all_tables, refreshed


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduce", description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--hba", type=Path, metavar="FILE", help="HBA1, then HBAP1, as FASTA")
    source.add_argument(
        "--report-only", action="store_true", help="report on the runs that are already in --out"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results/reproduction"),
        metavar="FOLDER",
        help="default: %(default)s",
    )
    parser.add_argument(
        "--pairs",
        type=int,
        default=paper.PAIRS,
        metavar="N",
        help="in each simulated data set; default: %(default)s",
    )
    parser.add_argument(
        "--refresh",
        type=Path,
        metavar="PAGE",
        help="also renew the tables in this Markdown page, and its figures in images/ beside it",
    )
    arguments = parser.parse_args()
    if arguments.pairs < 2:
        parser.error("a standard deviation needs at least 2 pairs")
    for path in filter(None, (arguments.hba, arguments.refresh)):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    return arguments


def write_report(runs: Runs, out: Path, tables: dict[str, str]) -> list[Path]:
    """Returns the figures."""
    figures = [out / "spread.png", out / "convergence.png"]
    for path, draw in zip(figures, (spread_figure, convergence_figure), strict=True):
        draw(runs).savefig(path, dpi=110)
    figures += [runs.globin_plot(model) for model in paper.BIC]
    sections = [f"## {title}\n\n{table}" for title, table in tables.items()]
    images = [f"![{path.stem}]({path.relative_to(out)})\n" for path in figures]
    (out / "report.md").write_text(
        "\n".join(["# Reproduction\n", *sections, "## Figures\n", *images])
    )
    return figures


def refresh(page: Path, tables: dict[str, str], figures: list[Path]) -> None:
    page.write_text(refreshed(page.read_text(encoding="utf-8"), tables), encoding="utf-8")
    images = page.parent / "images"
    images.mkdir(exist_ok=True)
    for path in figures:
        shutil.copyfile(path, images / f"reproduction_{path.name}")


def main() -> int:
    arguments = parse_arguments()
    runs = Runs(arguments.out / "runs")
    if not arguments.report_only:
        runs.folder.mkdir(parents=True, exist_ok=True)
        run_globins(runs, arguments.hba)  # first, since its input is the one that can be wrong
        run_simulations(runs, arguments.pairs)
    tables = all_tables(runs)
    figures = write_report(runs, arguments.out, tables)
    if arguments.refresh:
        refresh(arguments.refresh, tables, figures)
    print(f"{tables['Pass marks']}\nThe whole report is {arguments.out / 'report.md'}")
    return int(any(mark.is_missed for mark in marks(runs)))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # cpalign has said why
    except OSError as error:
        sys.exit(f"reproduce: {error}")
