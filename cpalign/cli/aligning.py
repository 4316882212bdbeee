"""What the commands that align share: the model to use, the report of its fit, and progress."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO

from cpalign.cli.conclusions import describe_fit
from cpalign.cli.progress import with_progress
from cpalign.cli.run import Run
from cpalign.errors import UsageError

if TYPE_CHECKING:
    from cpalign.estimate.result import Fit
    from cpalign.models.model import Model
    from cpalign.options import FitOptions
    from cpalign.pairs import Pair
    from cpalign.results.alignment import Alignment
    from cpalign.write.sam_names import SamNames
    from cpalign.write.sam_tags import KeptTags


def run_decoder(
    decoder: Callable[..., Generator[Alignment, None, None]],
    pairs: Iterable[Pair],
    run: Run,
    options: dict[str, Any],
    out: BinaryIO,
    **arguments: Any,
) -> Iterable[Alignment]:
    """Calls `api.align` or `api.posterior` with the shared options and its own `arguments`."""
    model, report = model_and_report(run, options)
    alignments = decoder(
        pairs,
        model,
        run.settings,
        decode=options["decode"],
        codons=options["codons"],
        genetic_code=options["genetic_code"],
        frame=options["frame"],
        per_pair=options["per_pair"],
        numbers=options["numbers"],
        on_fit=report,
        split=options["split"],
        **arguments,
    )
    return with_progress(alignments, lambda each: each.pair, run, out)


def sam_extras(
    pairs: Iterable[Pair],
    format: str,
    options: dict[str, Any],
    references: Mapping[str, int] | None = None,
) -> tuple[Iterable[Pair], SamNames | None, KeptTags | None]:
    """The pairs again, the names that those before a shard take, and the tags to keep."""
    if format not in ("sam", "bam"):
        if options["keep_tags"]:
            raise UsageError("--keep-tags goes with SAM or BAM output")
        return pairs, None, None
    from cpalign.write.sam_names import SamNames
    from cpalign.write.sam_tags import KeptTags

    names = SamNames(references)
    if options["numbers"]:
        pairs = names.reserving(pairs, options["numbers"].start)
    return pairs, names, KeptTags(options["keep_tags"] or "")


def model_and_report(
    run: Run, options: dict[str, Any]
) -> tuple[Model | FitOptions, Callable[[Fit], None] | None]:
    """The model to use or how to fit it, and what to do with the fit."""
    per_pair, save_to = options.get("per_pair"), options["save_params"]
    if per_pair and save_to:
        raise UsageError(
            "--save-params keeps one model; for one a pair, use `cpalign fit --per-pair`"
        )
    is_reported = bool(save_to) or not (per_pair or (run.quiet and not run.notes))
    # Standard errors take about as long as the fit, so they are left out unless they are kept.
    given = run.given_model()
    model = given or run.fit_options(standard_errors=bool(save_to or (run.notes and not per_pair)))
    if run.notes:
        run.notes.model = given
    saved = run.open(save_to) if save_to else None

    def report(fit: Fit) -> None:
        describe_fit(fit)
        if run.notes and not fit.found_no_homology:
            run.notes.model, run.notes.intervals = fit.model, fit.intervals
        if saved:
            from cpalign.model_file import model_text

            saved.write(model_text(fit).encode())

    return model, report if is_reported else None
