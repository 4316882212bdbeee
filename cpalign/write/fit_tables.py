"""Tables of fits, their iterations and their comparison, as lines of TSV."""

from collections.abc import Iterable, Iterator, Mapping
from typing import BinaryIO

from cpalign.estimate.result import Comparison, Fit
from cpalign.models import family_type, make_family
from cpalign.models.hky import ADDED_LATER
from cpalign.pairs import Pair
from cpalign.write.tsv import NA, line, name_cell, number_cell

Row = dict[str, str]


class Table:
    """Writes rows as they come, after a header made from the first."""

    def __init__(self, out: BinaryIO, *, header: bool = True) -> None:
        self._out = out
        self._owes_header = header

    def write(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if self._owes_header:
                self._out.write(line(row).encode())
                self._owes_header = False
            self._out.write(line(row.values()).encode())


def fit_row(fit: Fit, pair: Pair | None) -> Row:
    """`pair` is None for a fit of all the pairs."""
    row = {
        "pair": str(pair.number) if pair else NA,
        "log_likelihood": number_cell(fit.log_likelihood),
    }
    # Columns keep their places from release to release, so the later ones go at the end.
    first = [name for name in fit.model.parameters if name not in ADDED_LATER]
    later = [name for name in fit.model.parameters if name in ADDED_LATER]
    row |= _estimate_cells(fit, first)
    row |= {
        "converged": str(fit.converged).lower(),
        "x_name": name_cell(pair.x.name) if pair else NA,
        "y_name": name_cell(pair.y.name) if pair else NA,
    }
    row |= _estimate_cells(fit, later)
    for name in family_type(fit.model.name).profiled:
        if name in fit.model.parameters:
            row |= _limit_cells(fit, name)
    return row


def _estimate_cells(fit: Fit, names: list[str]) -> Row:
    row: Row = {}
    values = _meaningful_parameters(fit)
    for name in names:
        row |= _cells({name: values.get(name), f"{name}_se": fit.standard_errors.get(name)})
    for name in names if fit.options.method == "gibbs" else ():
        row |= _limit_cells(fit, name) | _cells(
            {f"{name}_ess": fit.effective_sample_sizes.get(name)}
        )
    return row


def _meaningful_parameters(fit: Fit) -> Mapping[str, float]:
    """Without homology, only those that were held."""
    model, fixed = fit.model, fit.options.fixed
    if not (fit.found_no_homology and fit.free_parameters):
        return model.parameters
    held = make_family(model.name, model.regimes, fixed, model.ends).held
    return {name: value for name, value in model.parameters.items() if name in {*held, *fixed}}


def _limit_cells(fit: Fit, name: str) -> Row:
    low, high = fit.intervals.get(name, (None, None))
    return _cells({f"{name}_low": low, f"{name}_high": high})


def trace_rows(fit: Fit, pair: Pair | None) -> Iterator[Row]:
    for iteration, step in enumerate(fit.trace):
        yield _numbered(pair) | {
            "iteration": str(iteration),
            "log_likelihood": number_cell(step.log_likelihood),
            "penalised_log_likelihood": number_cell(step.penalised),
            **_cells(step.parameters),
        }


def bic_rows(comparisons: Iterable[Comparison], pair: Pair | None) -> Iterator[Row]:
    for fit, bic, delta_bic in comparisons:
        yield _numbered(pair) | {
            "model": fit.model.name,
            "regimes": str(fit.model.regimes),
            "log_likelihood": number_cell(fit.log_likelihood),
            "free_parameters": str(fit.free_parameters),
            "n": str(fit.sample_size),
            "bic": number_cell(bic),
            "delta_bic": number_cell(delta_bic),
            "ends": fit.model.ends,
        }


def _numbered(pair: Pair | None) -> Row:
    return {"pair": str(pair.number)} if pair else {}


def _cells(values: Mapping[str, float | None]) -> Row:
    return {name: number_cell(value, ".8g") for name, value in values.items()}
