"""The five commands as functions. Notices and warnings go to the logger named `cpalign`."""

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import get_args

from cpalign.alignment import Alignment
from cpalign.compute.batches import Request, decode_pairs
from cpalign.compute.binding import compile_model
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.resources import Resources
from cpalign.errors import UsageError
from cpalign.estimate.driver import Fitted, family_for, fit_training
from cpalign.estimate.result import Comparison, Fit
from cpalign.estimate.training import Training, take_training
from cpalign.models.model import Model, unpack
from cpalign.options import (
    NULL_MODEL,
    Decoder,
    FitOptions,
    Settings,
    check_at_least,
    check_choice,
)
from cpalign.pairs import Pair, Record
from cpalign_ext import engine

logger = logging.getLogger(__name__)

CONSENSUS_DRAWS = 200
LEAST_MATRIX_THRESHOLD = 1e-6


def fit(
    pairs: Iterable[Pair], options: FitOptions | None = None, settings: Settings | None = None
) -> Fit:
    """One model for all the pairs, fitted to as many of them as `options.train_bases` allows."""
    return _fit_alone(pairs, options or FitOptions(), settings or Settings()).fit


def align(
    pairs: Iterable[Pair],
    model: Model | FitOptions | None = None,
    settings: Settings | None = None,
    *,
    decode: Decoder = "mea",
    samples: int | None = None,
    min_posterior: float = 0.0,
    per_pair: bool = False,
    numbers: range | None = None,
    on_fit: Callable[[Fit], object] | None = None,
) -> Generator[Alignment, None, None]:
    """An alignment for each pair, in order, or `samples` drawn from its posterior.

    A `Model` is used as it is. Otherwise one is fitted first, to the start of the input or
    `per_pair`, and each fit is passed to `on_fit`. Only pairs whose number is in `numbers` are
    aligned, which does not change the fit. Matches less likely than `min_posterior` become gaps.
    """
    check_choice("decode", decode, get_args(Decoder))
    check_at_least("samples", samples, 1)
    if not 0 <= min_posterior <= 1:
        raise UsageError(f"min-posterior must be between 0 and 1, not {min_posterior}")
    if samples and decode != "mea":
        raise UsageError("samples are drawn, not decoded: give either samples or decode")
    request = Request(decoder="samples", draws=samples) if samples else _request(decode)
    request = replace(request, min_posterior=min_posterior)
    return _decode(pairs, model, settings or Settings(), request, per_pair, numbers, on_fit)


def posterior(
    pairs: Iterable[Pair],
    model: Model | FitOptions | None = None,
    settings: Settings | None = None,
    *,
    decode: Decoder = "mea",
    given: bool = False,
    matrix: float | None = None,
    per_pair: bool = False,
    numbers: range | None = None,
    on_fit: Callable[[Fit], object] | None = None,
) -> Generator[Alignment, None, None]:
    """As `align`, with `state_posterior` filled in.

    With `given`, the alignment that came with each pair is rated. With `matrix`, every pair of
    positions that is more likely than that to be homologous is listed too.
    """
    settings = settings or Settings()
    check_choice("decode", decode, get_args(Decoder))
    if matrix is not None and not LEAST_MATRIX_THRESHOLD <= matrix <= 1:
        raise UsageError(
            f"the threshold must be between {LEAST_MATRIX_THRESHOLD:g} and 1, not {matrix}"
        )
    if given and (settings.strand != "forward" or decode != "mea"):
        raise UsageError("a given alignment is rated as it stands: strand and decode do not apply")
    request = Request(decoder="given") if given else _request(decode)
    request = replace(request, with_states=True, matrix_above=matrix or 0.0)
    return _decode(pairs, model, settings, request, per_pair, numbers, on_fit)


def bic(
    pairs: Iterable[Pair],
    models: Sequence[FitOptions] | None = None,
    settings: Settings | None = None,
) -> list[Comparison]:
    """Models fitted to the same data, best first; by default, the default model and its null.

    All get the same ends, so that their likelihoods compare: free, if any of them has free ends.
    """
    models = models or [
        FitOptions(model=name, standard_errors=False) for name in (FitOptions.model, NULL_MODEL)
    ]
    families = [family_for(options) for options in models]
    if (
        len({options.ends for options in models} - {None}) > 1
        or len({m.train_bases for m in models}) > 1
    ):
        raise UsageError("models can be compared only with the same ends and train-bases")
    asked = next((options.ends for options in models if options.ends), None)
    ends = asked or ("free" if any(family.ends == "free" for family in families) else "global")
    resources = Resources(settings or Settings())
    training, _ = _take(pairs, models[0], resources, max(family.states for family in families))
    fits = [
        fit_training(training, replace(options, ends=ends), resources).fit for options in models
    ]
    scores = [
        f.free_parameters * math.log(max(f.sample_size, 1)) - 2 * f.log_likelihood for f in fits
    ]
    rows = [
        Comparison(f, score, score - min(scores)) for f, score in zip(fits, scores, strict=True)
    ]
    return sorted(rows, key=lambda row: row.bic)


def simulate(
    model: Model, *, length: int = 1000, pairs: int = 1, seed: int = Settings.seed
) -> Iterator[Pair]:
    """Pairs of `length` columns with no flanks. Each has its true alignment as `given`."""
    check_at_least("length", length, 1)
    check_at_least("pairs", pairs, 1)
    Settings(seed=seed)
    compiled = compile_model(*unpack(model), model.background)

    def draw(number: int) -> Pair:
        x, y, columns = engine.simulate(compiled, length, seed, number)
        return Pair(number, Record(f"pair{number}_x", x), Record(f"pair{number}_y", y), columns)

    return map(draw, range(1, pairs + 1))


def select(pairs: Iterable[Pair], numbers: range | None) -> Iterator[Pair]:
    """Reads no further than the last pair wanted."""
    if numbers is None:
        return iter(pairs)
    wanted = takewhile(lambda pair: pair.number < numbers.stop, pairs)
    return (pair for pair in wanted if pair.number in numbers)


def _request(decode: Decoder) -> Request:
    return Request(decoder=decode, draws=CONSENSUS_DRAWS if decode == "consensus" else 0)


def _take(
    pairs: Iterable[Pair], options: FitOptions, resources: Resources, states: int
) -> tuple[Training, Iterator[Pair]]:
    training, again = take_training(pairs, options, resources, states)
    if not training.is_all_input:
        logger.info(
            f"the fit uses {training}, and leaves out the rest of the input; see --train-bases"
        )
    return training, again


def _fit_pooled(
    pairs: Iterable[Pair], options: FitOptions, resources: Resources
) -> tuple[Fitted, Iterator[Pair]]:
    training, again = _take(pairs, options, resources, family_for(options).states)
    return fit_training(training, options, resources), again


def _fit_alone(pairs: Iterable[Pair], options: FitOptions, settings: Settings) -> Fitted:
    return _fit_pooled(pairs, options, Resources(settings))[0]


def _fits(
    pairs: Iterable[Pair],
    options: FitOptions,
    resources: Resources,
    per_pair: bool,
    numbers: range | None,
) -> Generator[tuple[Fitted, Iterable[Pair]], None, None]:
    """Each with the pairs that it is to align."""
    if per_pair:
        from cpalign.compute.processes import map_pairs

        work = partial(_fit_alone, options=options)
        for pair, fitted in map_pairs(work, select(pairs, numbers), resources.settings):
            yield fitted, [pair]
    else:
        fitted, again = _fit_pooled(pairs, options, resources)
        yield fitted, select(again, numbers)


def _decode(
    pairs: Iterable[Pair],
    model: Model | FitOptions | None,
    settings: Settings,
    request: Request,
    per_pair: bool,
    numbers: range | None,
    on_fit: Callable[[Fit], object] | None,
) -> Generator[Alignment, None, None]:
    resources = Resources(settings)
    diagnostics = Diagnostics(resources)
    if isinstance(model, Model):
        if per_pair:
            raise UsageError("a given model is used as it is, so there is no fit for each pair")
        yield from decode_pairs(select(pairs, numbers), model, request, resources, diagnostics, {})
    else:
        options = model or FitOptions(standard_errors=on_fit is not None)
        with closing(_fits(pairs, options, resources, per_pair, numbers)) as fits:
            for (found, draws), group in fits:
                if on_fit:
                    on_fit(found)
                yield from decode_pairs(group, found.model, request, resources, diagnostics, draws)
    diagnostics.finish()
    logger.debug("all pairs are aligned")
