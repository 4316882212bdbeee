"""The paper's tables with our values beside its own, as Markdown."""

import re
from collections.abc import Iterator, Mapping

from benchmarks.reproduce import paper, results
from benchmarks.reproduce.marks import BIOPYTHON_ROUNDS, marks
from benchmarks.reproduce.runs import REDUCED_METHODS, Runs

#: The first is the header.
Rows = Iterator[list[str]]


def all_tables(runs: Runs) -> dict[str, str]:
    """By title."""
    tables = {
        "Pass marks": _marks(runs),
        "Reduced parameters": _reduced(runs),
        "Time": _times(runs),
        **{f"Free parameters, data set {number}": _free(runs, number) for number in paper.FREE},
        "Substitutions from G": _from_g(runs),
        "BIC": _bic(runs),
    }
    return {title: _markdown(rows) for title, rows in tables.items()}


def refreshed(page: str, tables: Mapping[str, str]) -> str:
    """The page with a new table after each line `<!-- table: TITLE -->`."""
    return re.sub(
        r"^<!-- table: (.+) -->\n(?:\|.*\n)*",
        lambda found: f"<!-- table: {found[1]} -->\n{tables[found[1]]}",
        page,
        flags=re.MULTILINE,
    )


def _markdown(rows: Rows) -> str:
    header = next(rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _marks(runs: Runs) -> Rows:
    yield ["mark", "measured", "must be", "result"]
    for mark in marks(runs):
        wanted = f"{mark.least:g} to {mark.most:g}" if mark.least else f"at most {mark.most:g}"
        result = "missed" if mark.is_missed else "met" if mark.applies else "too few pairs to judge"
        exact = mark.least == mark.most
        yield [mark.subject, f"{mark.measured:.3g}", f"{mark.most:g}" if exact else wanted, result]


def _estimate(found: paper.Published | results.Spread) -> str:
    return f"{found.mean:.4f} ({found.deviation:.4f})"


def _reduced(runs: Runs) -> Rows:
    yield ["data set", "parameter", "truth", "paper", *(f"`{name}`" for name in REDUCED_METHODS)]
    for data_set, parameters in paper.REDUCED.items():
        for name, published in parameters.items():
            ours = [results.spread(runs, data_set, method, name) for method in REDUCED_METHODS]
            estimates = [_estimate(published), *map(_estimate, ours)]
            yield [str(data_set), f"`{name}`", f"{published.truth:g}", *estimates]


def _free(runs: Runs, data_set: int) -> Rows:
    yield ["parameter", "truth", "paper", "`saem`"]
    for name, published in paper.FREE[data_set].items():
        ours = results.spread(runs, data_set, "free", name)
        yield [f"`{name}`", f"{published.truth:.4f}", _estimate(published), _estimate(ours)]


def _times(runs: Runs) -> Rows:
    seconds = results.seconds(runs)
    yield [f"work on {results.pair_count(runs)} pairs", "processor seconds"]
    for work, taken in {
        "reduced fits by `saem`": seconds["saem"],
        "reduced fits by `em`": seconds["em"],
        "free fits by `saem`": seconds["free"],
        "Biopython, one round": seconds["biopython"],
        f"Biopython, that round times {BIOPYTHON_ROUNDS}": BIOPYTHON_ROUNDS * seconds["biopython"],
    }.items():
        yield [work, f"{taken:.1f}"]


def _from_g(runs: Runs) -> Rows:
    yield ["table", "regime", "paper: A", "C", "G", "T", "cpalign: A", "C", "G", "T"]
    for (table, regime), published in paper.FROM_G.items():
        ours = results.from_g(runs, table, (regime,)).values()
        yield [f"`{table}`", str(regime), *(f"{chance:.3f}" for chance in (*published, *ours))]
    for table in ("h", "hC"):
        ours = results.from_g(runs, table).values()
        yield [f"`{table}`", "both", *[""] * 4, *(f"{chance:.3f}" for chance in ours)]


def _bic(runs: Runs) -> Rows:
    def cells(criterion: paper.Criterion) -> list[str]:
        return [f"{criterion.log_likelihood:.2f}", f"{criterion.bic:.2f}"]

    yield ["model", "parameters", "paper: log-likelihood", "BIC", "cpalign: log-likelihood", "BIC"]
    for model, ours in results.criteria(runs).items():
        theirs = cells(paper.BIC[model]) if model in paper.BIC else ["", ""]
        yield [f"`{model}`", str(ours.free_parameters), *theirs, *cells(ours)]
