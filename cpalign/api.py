"""The commands as functions. Notices and warnings go to the logger named `cpalign`."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

from cpalign.coding.codons import FRAMES, STANDARD_CODE, Coding, translation_of
from cpalign.compute.batches import Request
from cpalign.compute.simulation import draw_pairs
from cpalign.errors import UsageError
from cpalign.estimate.comparison import candidates, comparison_job
from cpalign.estimate.jobs import fit_job, result_for_all
from cpalign.estimate.result import Comparison, Fit
from cpalign.models.model import Model
from cpalign.options import Decoder, FitOptions, Gaps, Settings, check_at_least, check_choice
from cpalign.pairs import Pair
from cpalign.pipelines.fit_and_decode import fit_and_decode
from cpalign.pipelines.fit_and_measure import fit_and_measure
from cpalign.results.alignment import Alignment
from cpalign.results.distances import Distance

if TYPE_CHECKING:
    from cpalign.interop import AnySequence

CONSENSUS_DRAWS = 200
LEAST_MATRIX_THRESHOLD = 1e-6


def fit(
    pairs: Iterable[Pair], options: FitOptions | None = None, settings: Settings | None = None
) -> Fit:
    """One model for all the pairs, fitted to as many of them as `options.train_bases` allows."""
    return result_for_all(fit_job(options or FitOptions()), pairs, settings or Settings()).fit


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
    gaps: Gaps = "likeliest",
    codons: bool = False,
    genetic_code: int = STANDARD_CODE,
    split: bool = False,
    frame: int | None = None,
) -> Generator[Alignment, None, None]:
    """An alignment for each pair, in order, or `samples` drawn from its posterior.

    A `Model` is used as it is. Otherwise one is fitted first, to a sample of the input or
    `per_pair`, and each fit is passed to `on_fit`. Only pairs whose number is in `numbers` are
    aligned, which does not change the fit. Matches less likely than `min_posterior` become gaps.
    With `gaps="left"`, each indel moves to its leftmost equivalent place on x.
    With `split`, each pair gives its pieces, best first: see `Pair.piece`.
    With `codons`, the pair holds a gene, whose gaps are whole codons but for frameshifts.
    `genetic_code` is the number of the NCBI table that translates it. Its place is found, unless
    `frame` gives that of x: 1 to 3, or -1 to -3 on the other strand.
    """
    check_choice("decode", decode, get_args(Decoder))
    check_choice("gaps", gaps, get_args(Gaps))
    check_at_least("samples", samples, 1)
    _check_min_posterior(min_posterior)
    if samples and decode != "mea":
        raise UsageError("samples are drawn, not decoded: give either samples or decode")
    request = Request(decoder="samples", draws=samples) if samples else _request(decode)
    request = replace(request, left_aligned=gaps == "left", min_posterior=min_posterior)
    coding = _coding(request, codons, genetic_code, frame, split)
    request = _with_cutting(request, split, coding)
    return fit_and_decode(
        pairs, model, settings or Settings(), request, per_pair, numbers, on_fit, coding
    )


def align_pair(
    x: "AnySequence",
    y: "AnySequence",
    model: Model | FitOptions | None = None,
    settings: Settings | None = None,
) -> Alignment:
    """The alignment of two strings, `Seq`s or `SeqRecord`s. Without a `Model`, one is fitted."""
    from cpalign.interop import as_record

    (alignment,) = align([Pair(1, as_record(x, "x"), as_record(y, "y"))], model, settings)
    return alignment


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
    gaps: Gaps = "likeliest",
    codons: bool = False,
    genetic_code: int = STANDARD_CODE,
    split: bool = False,
    frame: int | None = None,
) -> Generator[Alignment, None, None]:
    """As `align`, with `state_posterior` filled in.

    With `given`, the alignment that came with each pair is rated. With `matrix`, every pair of
    positions that is more likely than that to be homologous is listed too.
    """
    settings = settings or Settings()
    check_choice("decode", decode, get_args(Decoder))
    check_choice("gaps", gaps, get_args(Gaps))
    if matrix is not None and not LEAST_MATRIX_THRESHOLD <= matrix <= 1:
        raise UsageError(
            f"the threshold must be between {LEAST_MATRIX_THRESHOLD:g} and 1, not {matrix}"
        )
    request = Request(decoder="given") if given else _request(decode)
    request = replace(
        request, left_aligned=gaps == "left", with_states=True, matrix_above=matrix or 0.0
    )
    coding = _coding(request, codons, genetic_code, frame, split)
    if given and (settings.strand != "forward" or decode != "mea" or gaps == "left" or split):
        raise UsageError(
            "a given alignment is rated as it stands: strand, decode, gaps and split do not apply"
        )
    request = _with_cutting(request, split, coding)
    return fit_and_decode(pairs, model, settings, request, per_pair, numbers, on_fit, coding)


def realign(
    x: str | os.PathLike[str],
    y: str | os.PathLike[str],
    hits: str | os.PathLike[str],
    model: Model | FitOptions | None = None,
    settings: Settings | None = None,
    *,
    decode: Decoder = "mea",
    min_posterior: float = 0.0,
    gaps: Gaps = "likeliest",
    numbers: range | None = None,
    on_fit: Callable[[Fit], object] | None = None,
    with_states: bool = False,
    in_parts: bool = False,
) -> Generator[Alignment, None, None]:
    """An alignment for each hit of a PAF, SAM or BAM file, between the sequences of two files.

    Each is a piece, whose pair has the number of its line. `with_states` fills `state_posterior`.
    With `in_parts`, a long hit comes as the consecutive parts in which it is aligned, so that it
    need not fit in memory. The other arguments are those of `align`.
    """
    from cpalign.genomes.realign import Realigner, joined

    request = piece_request(decode, gaps, min_posterior, with_states=with_states)

    def alignments() -> Generator[Alignment, None, None]:
        chosen = settings or Settings()
        with Realigner(os.fspath(x), os.fspath(y), os.fspath(hits), chosen) as realigner:
            parts = realigner.parts(model, request, numbers, on_fit)
            with closing(parts):
                yield from parts if in_parts else joined(parts)

    return alignments()


def distance(
    pairs: Iterable[Pair],
    model: Model | FitOptions | None = None,
    settings: Settings | None = None,
    *,
    per_pair: bool = False,
    numbers: range | None = None,
    on_fit: Callable[[Fit], object] | None = None,
) -> Generator[Distance, None, None]:
    """A distance for each pair, in order. The other parameters are those of one model.

    The arguments are those of `align`. The intervals allow for the uncertainty of the alignment
    and of a fit; the parameters of a `Model` are taken as exact.
    """
    model = model or FitOptions(standard_errors=on_fit is not None)
    return fit_and_measure(pairs, model, settings or Settings(), per_pair, numbers, on_fit)


def bic(
    pairs: Iterable[Pair],
    models: Sequence[FitOptions] | None = None,
    settings: Settings | None = None,
) -> list[Comparison]:
    """Models fitted to the same data, best first; by default, the default model and its null.

    All get the same ends, so that their likelihoods compare: free, if any of them has free ends.
    """
    job = comparison_job(models or candidates(FitOptions(standard_errors=False)))
    return result_for_all(job, pairs, settings or Settings())


def simulate(
    model: Model, *, length: int = 1000, pairs: int = 1, seed: int = Settings.seed
) -> Iterator[Pair]:
    """Pairs of `length` columns with no flanks. Each has its true alignment as `given`."""
    check_at_least("length", length, 1)
    check_at_least("pairs", pairs, 1)
    Settings(seed=seed)
    return draw_pairs(model, length, pairs, seed)


def piece_request(
    decode: Decoder, gaps: Gaps, min_posterior: float, *, with_states: bool
) -> Request:
    check_choice("decode", decode, get_args(Decoder))
    check_choice("gaps", gaps, get_args(Gaps))
    _check_min_posterior(min_posterior)
    return replace(
        _request(decode),
        left_aligned=gaps == "left",
        min_posterior=min_posterior,
        with_states=with_states,
    )


def _check_min_posterior(value: float) -> None:
    if not 0 <= value <= 1:
        raise UsageError(f"min-posterior must be between 0 and 1, not {value}")


def _request(decode: Decoder) -> Request:
    return Request(decoder=decode, draws=CONSENSUS_DRAWS if decode == "consensus" else 0)


def _with_cutting(request: Request, split: bool, coding: Coding | None) -> Request:
    if coding or request.decoder == "given":
        return request
    return replace(request, cutting="split" if split else "watch")


def _coding(
    request: Request, codons: bool, genetic_code: int, frame: int | None, split: bool
) -> Coding | None:
    if not codons:
        if genetic_code != STANDARD_CODE or frame is not None:
            raise UsageError(f"{'genetic-code' if frame is None else 'frame'} goes with codons")
        return None
    check_choice("frame", frame, (None, *FRAMES))
    translation_of(genetic_code)
    rivals = {
        "samples": request.decoder == "samples",
        "a given alignment": request.decoder == "given",
        f"decode {request.decoder}": request.decoder != "mea",
        "gaps left": request.left_aligned,
        "split": split,
    }
    if rival := next((name for name, is_asked in rivals.items() if is_asked), None):
        raise UsageError(f"codons cannot go with {rival}, whose gaps need not keep the frame")
    return Coding(genetic_code, frame)
