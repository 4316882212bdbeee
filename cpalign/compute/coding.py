"""Reads decoded alignments as codons, and warns of what breaks a gene."""

import logging
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

from cpalign.alignment import Alignment
from cpalign.codons import Codons, Site, read_codons
from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.pairs import Pair

logger = logging.getLogger(__name__)

MOST_SITES_NAMED = 5


def with_codons(
    alignments: Generator[Alignment, None, None], genetic_code: int
) -> Generator[Alignment, None, None]:
    """The alignments must come from the codon decoder."""
    warnings = RationedWarnings()
    with closing(alignments):
        for alignment in alignments:
            reverse = alignment.strand == "-"
            codons = read_codons(alignment.states, alignment.rows, reverse, genetic_code)
            _warn(alignment.pair, codons, reverse, genetic_code, warnings)
            yield replace(alignment, codons=codons)
    warnings.finish()


def _warn(
    pair: Pair, codons: Codons, reverse: bool, genetic_code: int, warnings: RationedWarnings
) -> None:
    def bases_from(site: Site) -> int:
        if site.sequence == "x":
            return len(pair.x.sequence) - site.position + 1
        return site.position if reverse else len(pair.y.sequence) - site.position + 1

    inside = [site for site in codons.frameshifts if bases_from(site) >= 3]
    at_end = [site for site in codons.frameshifts if bases_from(site) < 3]
    if inside and warnings.is_due("had a frameshift"):
        logger.warning(f"{pair}: {_listed('frameshift', inside)}")
    if at_end and warnings.is_due("ended inside a codon"):
        logger.warning(f"{pair}: {_listed('incomplete last codon', at_end)}")
    if codons.inner_stops and warnings.is_due("had an inner stop codon"):
        stops = _listed("inner stop codon", codons.inner_stops)
        logger.warning(f"{pair}: {stops}, under genetic code {genetic_code}")


def _listed(noun: str, sites: Sequence[Site]) -> str:
    places = ", ".join(f"{side} {position}" for side, position in sites[:MOST_SITES_NAMED])
    if len(sites) > MOST_SITES_NAMED:
        places += f" and {len(sites) - MOST_SITES_NAMED:,} more"
    return f"{noun}{'s' if len(sites) > 1 else ''} at {places}"
