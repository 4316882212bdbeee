"""Pairs aligned by codons: first as DNA, which shows the frame, and then their coding stretches."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cpalign.coding.codons import Coding, Codons, Reading, Site, read_codons
from cpalign.coding.frames import Finding, Stretch, find_frame
from cpalign.compute.batches import Request, alignments_of, decode_pairs, run_engine
from cpalign.compute.diagnostics import Diagnostics
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.compute.resources import Resources
from cpalign.estimate.driver import Fitted, fit_training
from cpalign.estimate.training import Training
from cpalign.genomes.columns import Box, as_one_piece, cropped
from cpalign.genomes.pieces import KnownPiece, decode_pieces
from cpalign.models.model import Model
from cpalign.options import FitOptions
from cpalign.pairs import Pair, on_other_strand, stretch_of
from cpalign.results.alignment import Alignment

logger = logging.getLogger(__name__)

MOST_NAMED = 5


def decode_coding(
    pairs: Iterable[Pair],
    model: Model,
    request: Request,
    resources: Resources,
    diagnostics: Diagnostics,
    coding: Coding,
    warnings: RationedWarnings,
) -> Iterator[Alignment]:
    """As `decode_pairs`, with `Alignment.codons` filled in."""
    waiting: deque[tuple[Alignment, Finding, tuple[Reading, Reading]]] = deque()

    def genes() -> Iterator[KnownPiece]:
        plain = replace(request, min_posterior=0.0)
        for as_dna in decode_pairs(pairs, model, plain, resources, diagnostics, {}):
            finding = find_frame(as_dna, coding.genetic_code, coding.frame)
            readings = _readings(as_dna, finding.stretch)
            waiting.append((as_dna, finding, readings))
            yield KnownPiece(_gene_of(as_dna.pair, readings), "+")

    by_codons = replace(request, decoder="codons", matrix_above=0.0)
    for gene in decode_pieces(genes(), model, by_codons, resources):
        as_dna, finding, readings = waiting.popleft()
        whole, first = _with_gene(as_dna, gene, readings)
        codons = read_codons(gene.states, gene.rows, readings, first, coding.genetic_code)
        codons = replace(codons, has_frame=finding.stretch is not None)
        _report(as_dna.pair, finding, codons, coding.genetic_code, warnings)
        yield replace(whole, codons=codons)


def fit_to_genes(
    training: Training, resources: Resources, options: FitOptions, coding: Coding
) -> Fitted:
    """A first fit shows the coding stretches, and a second is to those alone.

    UTRs have other rates and more gaps, and a model that knew of them would move a gene's gaps.
    """
    first = fit_training(training, replace(options, standard_errors=False), resources)
    request, genes = Request(decoder="mea"), []
    for pair, _, ((whole,), *_) in run_engine(
        training.pairs, first.fit.model, request, resources, {}
    ):
        (as_dna,) = alignments_of(pair, whole, request)
        finding = find_frame(as_dna, coding.genetic_code, coding.frame)
        genes.append(_gene_of(pair, _readings(as_dna, finding.stretch)))
    if genes == training.pairs and not options.standard_errors:
        return first
    return fit_training(replace(training, pairs=genes), options, resources.on_forward_strand())


def _gene_of(pair: Pair, readings: tuple[Reading, Reading]) -> Pair:
    """Both coding stretches, on their coding strand."""
    x, y = (
        on_other_strand(part) if reading.strand == "-" else part
        for record, reading in zip((pair.x, pair.y), readings, strict=True)
        for part in [stretch_of(record, reading.start - 1, reading.end)]
    )
    return Pair(pair.number, x, y)


def _readings(as_dna: Alignment, stretch: Stretch | None) -> tuple[Reading, Reading]:
    """How to read x and y. With no frame found, both are read whole, as they were aligned."""
    x_length, y_length = len(as_dna.pair.x.sequence), len(as_dna.pair.y.sequence)
    stretch = stretch or Stretch(False, 0, x_length, 0, y_length)

    def reading(start: int, stop: int, length: int, is_reverse: bool) -> Reading:
        if is_reverse:
            return Reading(length - stop + 1, length - start, "-")
        return Reading(start + 1, stop, "+")

    is_y_reverse = stretch.is_turned != (as_dna.strand == "-")
    return (
        reading(stretch.x_start, stretch.x_stop, x_length, stretch.is_turned),
        reading(stretch.y_start, stretch.y_stop, y_length, is_y_reverse),
    )


def _with_gene(
    as_dna: Alignment, gene: Alignment, readings: tuple[Reading, Reading]
) -> tuple[Alignment, int]:
    """The gene's columns between those of what flanks it, and how many come before them."""
    (x, y), pair, strand = readings, as_dna.pair, as_dna.strand
    y_sides = [(0, y.start - 1), (y.end, len(pair.y.sequence))][:: 1 if strand == "+" else -1]
    piece = replace(as_dna, pair=as_one_piece(pair), matrix=None)
    before = cropped(piece, Box(0, x.start - 1, *y_sides[0], strand))
    after = cropped(piece, Box(x.end, len(pair.x.sequence), *y_sides[1], strand))
    along_x = slice(None, None, 1 if x.strand == "+" else -1)
    chances = None
    if before.state_posterior is not None:
        assert gene.state_posterior is not None
        assert after.state_posterior is not None
        chances = np.vstack(
            [before.state_posterior, gene.state_posterior[along_x], after.state_posterior]
        )
    whole = replace(
        as_dna,
        states=before.states + gene.states[along_x] + after.states,
        posterior=np.concatenate([before.posterior, gene.posterior[along_x], after.posterior]),
        state_posterior=chances,
    )
    return whole, len(before.states)


def _report(
    pair: Pair, finding: Finding, codons: Codons, genetic_code: int, warnings: RationedWarnings
) -> None:
    def warn(kind: str, message: str) -> None:
        if warnings.is_due(kind):
            logger.warning(f"{pair}: {message}")

    as_given = [Reading(1, len(record.sequence), "+") for record in (pair.x, pair.y)]
    if not finding.stretch:
        warn(
            "had no convincing reading frame",
            "no reading frame is convincing, so both sequences are read from their first bases; "
            "if you know x's frame, give --frame",
        )
    elif [*codons.readings] != as_given and warnings.is_due("were not coding from end to end"):
        x, y = (f"{start:,}-{end:,} on strand {strand}" for start, end, strand in codons.readings)
        logger.info(f"{pair}: the coding stretch is x {x}, and y {y}")
    if finding.is_strand_in_doubt:
        warn(
            "could be coding on either strand",
            "the other strand is nearly as likely to be the coding one; "
            "if you know x's frame, give --frame",
        )
    if finding.is_an_end_guessed:
        warn(
            "had a coding stretch with a guessed end",
            "no start or stop codon marks where the coding stretch begins or ends, so it may "
            "hold some non-coding bases, which raise dN/dS",
        )
    if finding.better_codes:
        codes = ", ".join(map(str, finding.better_codes[:MOST_NAMED]))
        warn(
            "fitted another genetic code",
            f"genetic code {genetic_code} fits badly; these fit far better: {codes}. "
            "See --genetic-code",
        )
    if codons.frameshifts:
        warn("had a frameshift", _listed("frameshift", codons.frameshifts))
    if codons.inner_stops:
        stops = _listed("inner stop codon", codons.inner_stops)
        warn("had an inner stop codon", f"{stops}, under genetic code {genetic_code}")


def _listed(noun: str, sites: Sequence[Site]) -> str:
    places = ", ".join(f"{side} {position}" for side, position in sites[:MOST_NAMED])
    if len(sites) > MOST_NAMED:
        places += f" and {len(sites) - MOST_NAMED:,} more"
    return f"{noun}{'s' if len(sites) > 1 else ''} at {places}"
