"""The options that commands share."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

import click

from cpalign.cli import option_types
from cpalign.coding.codons import FRAMES, STANDARD_CODE
from cpalign.options import (
    DEFAULT_MODEL,
    MODEL_NAMES,
    MOST_REGIMES,
    Ancestor,
    BandChoice,
    Decoder,
    Ends,
    FitOptions,
    Gaps,
    Method,
    Settings,
    Strands,
)

Command = TypeVar("Command", bound=Callable[..., Any])

COUNT = option_types.whole_number(1)
FILE = click.Path(allow_dash=True, readable=False)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _choice(name: str, literal: object, help: str) -> Callable[[Any], Any]:
    return click.option(name, type=click.Choice(get_args(literal)), help=help)


def model_options(*, repeatable: bool = False) -> Callable[[Command], Command]:
    again = " Repeat to compare several." if repeatable else ""
    default = "hky-cpg and hky" if repeatable else DEFAULT_MODEL
    return together(
        click.option(
            "--model",
            type=click.Choice(MODEL_NAMES),
            multiple=repeatable,
            help=f"The model.{again} [default: {default}]",
        ),
        click.option(
            "--regimes",
            type=option_types.whole_number(1, MOST_REGIMES),
            metavar="K",
            multiple=repeatable,
            help=f"How many levels of divergence a pair may mix.{again} "
            "[default: 2 in hky models, else 1]",
        ),
        click.option(
            "--set",
            "fixed",
            type=option_types.assignment,
            metavar="NAME=VALUE",
            multiple=True,
            help="Hold a parameter at a value, as in kappa=4 or mu=.2,.3,.3,.2. Repeatable.",
        ),
        _choice(
            "--ancestor",
            Ancestor,
            "This sequence is the unchanged ancestor of the other, as a gene is of its pseudogene.",
        ),
    )


def params_option(help: str) -> Callable[[Any], Any]:
    return click.option("--params", type=FILE, metavar="FILE", help=help)


input_arguments = together(
    click.argument("pairs", type=FILE),
    click.argument("y", type=FILE, required=False),
    click.option(
        "--all-pairs",
        is_flag=True,
        help="Pair every record with every other; with Y, each of PAIRS with each of Y.",
    ),
)

min_posterior_option = click.option(
    "--min-posterior",
    type=click.FloatRange(0, 1),
    metavar="P",
    default=0.0,
    help="Leave two bases unpaired unless they are at least this likely to belong together.",
)

keep_tags_option = click.option(
    "--keep-tags",
    metavar="TAGS",
    help="Carry these tags over from reads in SAM or BAM, such as RG,MM,ML.",
)

split_option = click.option(
    "--split",
    is_flag=True,
    help="Also align blocks that have moved or are inverted, each as a piece of its own.",
)

_search_options = together(
    _choice(
        "--ends",
        Ends,
        "free lets either sequence overhang. [default: free in hky models, else global]",
    ),
    click.option(
        "--ignore-qualities",
        is_flag=True,
        help="Take every base of a read or a trace as certain, whatever its quality.",
    ),
    _choice(
        "--band",
        BandChoice,
        "none considers every possible alignment, which is slow. [default: auto]",
    ),
)

_fit_options = together(
    click.option(
        "--init",
        type=option_types.assignment,
        metavar="NAME=VALUE",
        multiple=True,
        help="Start the fit from this value. Repeatable.",
    ),
    click.option(
        "--train-bases",
        type=option_types.bases,
        metavar="N|all",
        help=f"Fit on a sample of up to N bases. [default: {FitOptions.train_bases}]",
    ),
    _choice("--method", Method, "How to estimate the parameters. [default: em]"),
    click.option(
        "--iterations",
        type=COUNT,
        metavar="N",
        help="Rounds of the fit. [default: em at most 500, sem and saem 150, gibbs 1000]",
    ),
    click.option(
        "--burn-in",
        type=option_types.whole_number(0),
        metavar="N",
        help="The first iterations, which are left out of the average. "
        "[default: two thirds; gibbs a tenth]",
    ),
    click.option(
        "--paths",
        type=COUNT,
        metavar="N",
        help="Alignments drawn in each iteration. [default: sem 1, saem 10]",
    ),
    click.option(
        "--early-paths",
        type=COUNT,
        metavar="N",
        help=f"saem: alignments drawn in each early iteration. [default: {FitOptions.early_paths}]",
    ),
    click.option(
        "--early-iterations",
        type=option_types.whole_number(0),
        metavar="N",
        help=f"saem: the number of early iterations. [default: {FitOptions.early_iterations}]",
    ),
    click.option(
        "--window",
        type=option_types.whole_number(1, 10**9),
        metavar="L",
        help="sem, saem: each draw realigns only L bases of x.",
    ),
    click.option(
        "--tolerance",
        type=float,
        metavar="NATS",
        help="em stops when the log-likelihood would rise by less. "
        "[default: 0.01 to 0.4, by the bases fitted]",
    ),
    click.option(
        "--restarts",
        type=option_types.whole_number(0),
        metavar="N",
        help="Further fits from other starts. "
        "[default: 4 in free models with several regimes, else 0]",
    ),
    click.option(
        "--no-pair-rates",
        "pair_rates",
        flag_value=False,
        default=None,
        help="Keep one rate for all pairs, even if they differ widely in divergence.",
    ),
)

params_options = together(
    params_option("Use this model file as it is, with no fit."),
    click.option(
        "--save-params", type=FILE, metavar="FILE", help="Save the fitted model, for --params."
    ),
)

decode_options = together(
    params_options,
    click.option(
        "--decode",
        type=click.Choice(get_args(Decoder)),
        default="mea",
        show_default=True,
        help="Which alignment to write. mea gets the most bases right, viterbi is the single "
        "likeliest, and consensus agrees best with alignments drawn at random.",
    ),
    _choice(
        "--gaps",
        Gaps,
        "Where to put a gap that could stand anywhere in a repeat. "
        "[default: left in sam and paf, else likeliest]",
    ),
)

codon_options = together(
    click.option(
        "--codons",
        is_flag=True,
        help="The pair holds a gene: find its frame and strand, and make its gaps whole codons.",
    ),
    click.option(
        "--frame",
        type=click.Choice(FRAMES),
        help="For --codons: the base of x at which its first codon starts; negative on its other "
        "strand. [default: found from the pair]",
    ),
    click.option(
        "--genetic-code",
        type=COUNT,
        metavar="N",
        default=STANDARD_CODE,
        show_default=True,
        help="For --codons: the number of NCBI's table, such as 2 for vertebrate mitochondria.",
    ),
)

_shard_options = together(
    click.option(
        "--range",
        "numbers",
        type=option_types.pair_range,
        metavar="FIRST-LAST",
        help="Only these pairs, counted from 1.",
    ),
    click.option(
        "--no-header", is_flag=True, help="Leave out the header, so that outputs can be joined."
    ),
)

memory_option = click.option(
    "--max-memory",
    type=option_types.size,
    metavar="SIZE",
    help="The most memory to use, as in 500M or 8G. [default: 2G]",
)

run_options = together(
    click.option(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        help="Write here. The extension chooses the format, and .gz, .bgz, .bz2, .xz or .zst "
        "compresses it. [default: standard output]",
    ),
    click.option(
        "--threads",
        type=option_types.whole_number(1, 4096),
        metavar="N",
        help="How many threads to use. [default: the cores available]",
    ),
    click.option(
        "--seed",
        type=option_types.whole_number(0, 2**64 - 1),
        metavar="S",
        help=f"The seed of all random draws. [default: {Settings.seed}]",
    ),
    click.option("-q", "--quiet", is_flag=True, help="Print errors only."),
    click.option("-v", "--verbose", is_flag=True, help="Also print each stage, with its time."),
)

#: The options of a command whose pairs are a mapper's hits, each with its own strand.
hit_options = together(_search_options, _fit_options, _shard_options, memory_option, run_options)

#: The options of every command that reads pairs.
pair_options = together(
    _choice(
        "--strand",
        Strands,
        "The strand of the second sequence. both tries each, and takes the likelier. "
        "[default: forward; both under --codons]",
    ),
    click.option("--per-pair", is_flag=True, help="Fit a separate model to each pair."),
    hit_options,
)
