"""Model files: JSON, versioned, and checked on the way in. docs/model-file.md is the format."""

import json
import math
import os
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cpalign.errors import DataError, UsageError, printable
from cpalign.estimate.result import Fit
from cpalign.models.floors import Floors
from cpalign.models.hky import ADDED_LATER
from cpalign.models.hmm import Array, RateCategories, normalised
from cpalign.models.model import Model, unpack
from cpalign.models.summary import gc_contents
from cpalign.pairs import Pair
from cpalign.read.chunks import DecodingError
from cpalign.read.compression import plain_bytes
from cpalign.version import VERSION
from cpalign.write.output import open_output

FORMAT, FORMAT_VERSION = "cpalign-model", 3
#: How many of the floors, from the first on, each version has. The others are zero.
FLOORS_IN_VERSION = {1: 0, 2: 3, 3: 5}
RECORDED_SETTINGS = ("strand", "band", "ignore_qualities")
TABLE_NAMES = ("transitions", "h", "h_context", "f", "g", "flanks", "calls")
#: The largest model file, in bytes: far above any model, and far below a genome given by mistake.
LARGEST_FILE = 10 * 10**6
MOST_RATES = 64
HIGHEST_FLOOR = 0.4
#: How far the tables in a file may differ from those that its parameters give.
TABLE_TOLERANCE = 1e-6

T = TypeVar("T")


def save_model(result: Fit | Model, path: str | os.PathLike[str]) -> None:
    """Write a model file; that of a `Fit` also says how well it fits and how it was made."""
    with open_output(os.fspath(path)) as out:
        out.write(model_text(result).encode())


def model_text(result: Fit | Model, pair: Pair | None = None) -> str:
    """The fit of one `pair` among many is one line, so that together they are JSON Lines."""
    model = result.model if isinstance(result, Fit) else result
    family, values = unpack(model)
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        **({} if pair is None else {"pair": pair.number}),
        "model": model.name,
        "regimes": model.regimes,
        "ends": model.ends,
        "parameters": dict(model.parameters),
        **(_describe(result) if isinstance(result, Fit) else {}),
        "rates": model.rates._asdict(),
        "floors": family.floors._asdict(),
        "tables": {
            **{
                name: table.tolist()
                for name, table in zip(TABLE_NAMES, family.tables(values), strict=True)
            },
            "background": model.background.tolist(),
        },
    }
    return (json.dumps(document, allow_nan=False) if pair else _indented(document)) + "\n"


def _describe(fit: Fit) -> dict[str, object]:
    names, options = fit.model.parameters, fit.options
    described: dict[str, object] = {
        "standard_errors": {name: fit.standard_errors.get(name) for name in names},
        "intervals": {name: _interval(fit, name) for name in names},
    }
    if options.method == "gibbs":
        described["effective_sample_sizes"] = {
            name: fit.effective_sample_sizes.get(name) for name in names
        }
    if contents := gc_contents(fit.model):
        described["gc_content"] = contents._asdict()
    if fit.by_ancestor:
        described["by_ancestor"] = {name: each._asdict() for name, each in fit.by_ancestor.items()}
    chosen = {name: value for name, value in vars(options).items() if name != "standard_errors"}
    for name in ("fixed", "init"):
        chosen[name] = {key: np.asarray(value).tolist() for key, value in chosen[name].items()}
    return described | {
        "log_likelihood": fit.log_likelihood,
        "free_parameters": fit.free_parameters,
        "converged": fit.converged,
        "null_wins": fit.null_wins,
        "iterations": len(fit.trace) - 1,
        "training": {"pairs": fit.training_pairs, "bases": fit.training_bases},
        "program": {"name": "cpalign", "version": VERSION},
        "options": chosen | {name: getattr(fit.settings, name) for name in RECORDED_SETTINGS},
        "seed": fit.settings.seed,
    }


def _interval(fit: Fit, name: str) -> list[float | None] | None:
    """JSON has no infinity, so a limit that the data do not set is null."""
    if name not in fit.intervals:
        return None
    return [limit if math.isfinite(limit) else None for limit in fit.intervals[name]]


def _indented(value: object, depth: int = 1) -> str:
    """A key a line, with each array on the line of its key."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, allow_nan=False)
    entries = (
        f"{'  ' * depth}{json.dumps(key)}: {_indented(item, depth + 1)}"
        for key, item in value.items()
    )
    return "{\n" + ",\n".join(entries) + "\n" + "  " * (depth - 1) + "}"


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model file. Raises DataError if it is missing, damaged or from a later release."""
    name = printable(os.fspath(path))
    try:
        with open(path, "rb") as file:
            return _model_from(json.loads(plain_bytes(file, LARGEST_FILE)))
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror or error}") from error
    except json.JSONDecodeError as error:
        raise DataError(
            f"{name}, line {error.lineno}: not a model file, or a damaged one: {error.msg}"
        ) from error
    except (UnicodeError, RecursionError) as error:
        raise DataError(f"{name}: not a model file: it is not JSON text") from error
    except (ValueError, OverflowError, UsageError, DecodingError) as error:
        raise DataError(f"{name}: bad model file: {printable(str(error))}") from error


def _model_from(document: Any) -> Model:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'it lacks "format": "{FORMAT}"')
    version = _field(document, "version", int)
    if not 1 <= version <= FORMAT_VERSION:
        raise ValueError(
            f"its version is {version} and the latest here is {FORMAT_VERSION}; upgrade cpalign"
        )
    parameters = _field(document, "parameters", dict)
    for name, value in parameters.items():
        if type(value) not in (int, float):
            raise ValueError(f"parameter {name!r} is not a number")
    name, regimes = _field(document, "model", str), _field(document, "regimes", int)
    blank = Model.named(name, regimes=regimes, ends=_field(document, "ends", str))  # type: ignore[arg-type]
    # The defaults of the parameters that came later are what an earlier file means.
    known = {*parameters, *(ADDED_LATER if version < 3 else ())}
    if missing := [name for name in blank.parameters if name not in known]:
        raise ValueError(f"parameter {missing[0]} is missing")

    tables = _field(document, "tables", dict)
    background = _numbers(tables, "background", (2, 5, 4))
    if background.min() < 1e-9 or not np.allclose(background.sum(-1), 1):
        raise ValueError('"background" must hold positive chances that sum to 1 in each row')
    model = replace(
        blank.with_parameters(parameters),
        background=background,
        rates=_rates_from(document),
        floors=_floors_from(document, version),
    )
    family, values = unpack(model)
    expected = family.tables(values)
    if version < 3:  # one row served every end, and no call was suspect
        expected = expected._replace(flanks=expected.flanks[0])
        tables = tables | {"calls": expected.calls.tolist()}
    for name, table in zip(TABLE_NAMES, expected, strict=True):
        if np.abs(_numbers(tables, name, table.shape) - table).max() > TABLE_TOLERANCE:
            raise ValueError(
                f"table {name!r} does not match the parameters; "
                "change a value with --set, not in the file"
            )
    return model


def _rates_from(document: dict[str, Any]) -> RateCategories:
    rates = _field(document, "rates", dict)
    count = min(max(len(_field(rates, "speeds", list)), 1), MOST_RATES)
    speeds, weights = (_numbers(rates, name, (count,)) for name in RateCategories._fields)
    in_range = 1e-6 < speeds.min() <= speeds.max() < 1e6 and 0 < weights.min() <= weights.max() <= 1
    if not (in_range and np.all(np.diff(speeds) > 0) and np.allclose(normalised(weights), weights)):
        raise ValueError('"rates" must hold ascending speeds, and positive weights that sum to 1')
    return RateCategories(tuple(speeds.tolist()), tuple(weights.tolist()))


def _floors_from(document: dict[str, Any], version: int) -> Floors:
    names = Floors._fields[: FLOORS_IN_VERSION[version]]
    chances: list[Any] = [_field(document, "floors", dict).get(name) for name in names]
    if not all(type(each) in (int, float) and 0 <= each <= HIGHEST_FLOOR for each in chances):
        raise ValueError(f'"floors" must hold chances from 0 to {HIGHEST_FLOOR}')
    return Floors(*chances)


def _field(document: dict[str, Any], key: str, kind: type[T]) -> T:
    value = document.get(key)
    if not isinstance(value, kind) or isinstance(value, bool):
        raise ValueError(f'"{key}" is missing or of the wrong type')
    return value


def _numbers(document: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    cells = np.array(_field(document, key, list), dtype=object)
    if cells.shape != shape or not all(
        type(c) in (int, float) and math.isfinite(c) and abs(c) < 1e9 for c in cells.flat
    ):
        raise ValueError(f'"{key}" is not a table of {" x ".join(map(str, shape))} numbers')
    return cells.astype(float)
