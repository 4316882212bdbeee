"""What a fit or a comparison of fits has found, in words, for standard error."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cpalign.compute.rationed_warnings import RationedWarnings
from cpalign.options import DEFAULT_MODEL, NULL_MODEL

if TYPE_CHECKING:
    from cpalign.estimate.result import Comparison, Fit
    from cpalign.pairs import Pair

logger = logging.getLogger("cpalign")

#: Kass and Raftery's scale: the least difference in BIC that deserves each word.
STRENGTHS = {10: "very strong", 6: "strong", 2: "some", 0: "only weak"}
NO_EFFECT = "no evidence that CpGs change faster than other sites"
OPEN_ANCESTOR = "the data do not tell which sequence is the ancestor, and the answer depends on it"
NAME_THE_ANCESTOR = "If you know which it is, give --ancestor x or --ancestor y."


def _caveat(fit: Fit) -> str:
    """What to say of a fit that the null beats."""
    if not fit.free_parameters:
        return f"the sequences are likelier if unrelated than under {fit.model.name} as it is held"
    if fit.found_no_homology:
        return "the fit found no homology, so its parameters say nothing about these pairs"
    return (
        f"the sequences are likelier if unrelated than under {fit.model.name} from end to end, "
        "so its estimates get no intervals and may be far off; try the default model and ends"
    )


def warn_if_null_wins(fit: Fit, pair: Pair, warnings: RationedWarnings) -> None:
    """For a fit to one pair of a batch."""
    if fit.null_wins and warnings.is_due("were likelier if unrelated"):
        logger.warning(f"{pair}: {_caveat(fit)}")


def describe_fit(fit: Fit) -> None:
    """The parameters that a biologist reads first."""
    from cpalign.estimate.ancestors import factors_by_ancestor
    from cpalign.models.summary import gc_contents, headline, transition_chances

    if not fit.free_parameters:
        return
    if fit.null_wins:
        logger.warning(_caveat(fit))
    if fit.found_no_homology:
        return
    model = fit.model
    lines = [
        f"fitted {model.name} to {fit.training_bases:,} bases in {len(fit.trace) - 1} iterations, "
        f"log-likelihood {fit.log_likelihood:,.2f}"
    ]
    for name in headline(model):
        lines.append(
            f"  {name:<19}{_rounded(model.parameters[name]):<10}{_note(fit, name)}".rstrip()
        )
    if chances := transition_chances(model):
        lines.append(
            "  chance of a transition: {:.1%} inside a CpG, {:.1%} outside".format(*chances)
        )
    if contents := gc_contents(model):
        lines.append(
            "  GC content: {:.0%} in the ancestor; x is moving towards {:.0%}, "
            "y towards {:.0%}".format(*contents)
        )
    if len(model.rates.speeds) > 1:
        lines.append(
            "  the pairs differ widely in divergence, so each has its own rate; these are the means"
        )
    logger.info("\n".join(lines))
    if factors := factors_by_ancestor(fit):
        _warn_of_ancestor({name: f"cpg_factor is {_rounded(f)}" for name, f in factors.items()})


def describe_comparison(rows: Sequence[Comparison]) -> None:
    """The verdict, and how strong the evidence is."""
    from cpalign.estimate.comparison import rankings_by_ancestor

    if rows[0].fit.null_wins:
        logger.warning(_caveat(rows[0].fit))
        return
    if len(rows) > 1:
        logger.info(_verdict(rows))
    if rankings := rankings_by_ancestor(rows):
        _warn_of_ancestor({name: _verdict(ranking) for name, ranking in rankings.items()})


class Tally:
    """Counts the verdicts of many comparisons, one for each pair that beats the null."""

    def __init__(self) -> None:
        self._wins: Counter[str] = Counter()
        self._open = 0

    def add(self, rows: Sequence[Comparison]) -> None:
        from cpalign.estimate.comparison import rankings_by_ancestor

        if rows[0].fit.null_wins:
            return
        self._wins[_label(rows[0], rows)] += 1
        self._open += bool(rankings_by_ancestor(rows))

    def describe(self) -> None:
        if self._wins:
            wins = ", ".join(f"{name} for {count:,}" for name, count in self._wins.most_common())
            logger.info(f"of {self._wins.total():,} pairs, the best model is {wins}")
        if self._open:
            logger.warning(f"for {self._open:,} of the pairs, {OPEN_ANCESTOR}. {NAME_THE_ANCESTOR}")


def _verdict(rows: Sequence[Comparison]) -> str:
    best, second, *_ = rows
    strength = next(word for least, word in STRENGTHS.items() if second.delta_bic >= least)
    lead = f"{_label(best, rows)} beats {_label(second, rows)} by {second.delta_bic:,.1f} in BIC"
    names = best.fit.model.name, second.fit.model.name
    if names == (NULL_MODEL, DEFAULT_MODEL):
        return f"{lead}: {NO_EFFECT}"
    if names == (DEFAULT_MODEL, NULL_MODEL):
        factor = best.fit.model.parameters["cpg_factor"]
        return f"{lead}: {strength} evidence of a CpG effect, with a factor of {_rounded(factor)}"
    return f"{lead}: {strength} evidence that it is the best of these models"


def _label(row: Comparison, rows: Sequence[Comparison]) -> str:
    model = row.fit.model
    if all(other.fit.model.regimes == model.regimes for other in rows):
        return model.name
    return f"{model.name} with {model.regimes} regime{'s' * (model.regimes > 1)}"


def _warn_of_ancestor(answers: dict[str, str]) -> None:
    lines = [f"  If {name} is the ancestor, {answer}." for name, answer in answers.items()]
    logger.warning("\n".join([f"{OPEN_ANCESTOR}.", *lines, f"  {NAME_THE_ANCESTOR}"]))


def _note(fit: Fit, name: str) -> str:
    if name in fit.intervals:
        low, high = map(_rounded, fit.intervals[name])
        is_open = math.isinf(fit.intervals[name][1])
        return f"(95%: {low} or more)" if is_open else f"(95%: {low} to {high})"
    if name in fit.options.fixed:
        return "(held)"
    return (
        "(not determined by the data)" if fit.options.standard_errors and not fit.null_wins else ""
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"
