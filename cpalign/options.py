"""What a caller can choose. Cheap to import, so the command line reads its defaults here."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from cpalign.errors import UsageError

Ends = Literal["global", "free"]
Strands = Literal["forward", "reverse", "both"]
BandChoice = Literal["auto", "none"]
Method = Literal["em", "sem", "saem", "gibbs"]
Gaps = Literal["left", "likeliest"]
Decoder = Literal["mea", "viterbi", "consensus"]
Ancestor = Literal["x", "y"]

#: With each sequence as the ancestor, the part of the distance that is on x's branch.
X_SHARE_IF: dict[Ancestor, float] = {"x": 0.0, "y": 1.0}
MODEL_NAMES = ("hky-cpg", "hky", "tkf91", "tkf91-cc", "free", "free-cc", "free-full")
DEFAULT_MODEL, NULL_MODEL = MODEL_NAMES[:2]
MOST_REGIMES = 8
#: The default tolerance of a fit, in nats: the least, and for each base. An early stop harms an
#: alignment by the likelihood lost for each base, so a large sample may stop sooner. With 100,000
#: bases, it stops within a standard error of the optimum.
LEAST_TOLERANCE, TOLERANCE_A_BASE = 0.01, 4e-6


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        listed = ", ".join(str(choice) for choice in choices if choice is not None)
        raise UsageError(f"{name} must be one of {listed}, not {value!r}")


def check_at_least(name: str, value: float | None, least: float) -> None:
    if value is not None and not value >= least:
        raise UsageError(f"{name} must be at least {least}, not {value}")


def available_cores() -> int:
    """The cores that this process may run on.

    Under a scheduler, they are fewer than the machine's.
    """
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the lattice is searched, and with what resources. Resources never change a result."""

    strand: Strands = "forward"
    band: BandChoice = "auto"
    seed: int = 1
    threads: int = field(default_factory=available_cores)
    #: The memory limit of the whole process, in bytes.
    max_memory: int = 2 * 10**9
    #: Take every base as certain, whatever its quality.
    ignore_qualities: bool = False

    def __post_init__(self) -> None:
        check_choice("strand", self.strand, get_args(Strands))
        check_choice("band", self.band, get_args(BandChoice))
        check_at_least("threads", self.threads, 1)
        if not 0 <= self.seed < 2**64:
            raise UsageError(f"seed must be between 0 and 2^64 - 1, not {self.seed}")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """Which model is fitted, and how. None leaves the choice to the model or the method."""

    model: str = DEFAULT_MODEL
    regimes: int | None = None
    ends: Ends | None = None
    #: Parameters that are held, and starting values for others.
    fixed: Mapping[str, float | Sequence[float]] = field(default_factory=dict)
    init: Mapping[str, float | Sequence[float]] = field(default_factory=dict)
    #: How many bases, of both sequences together, the fit may use.
    train_bases: int | Literal["all"] = 100_000
    method: Method = "em"
    #: The number of iterations: a limit for `em`, and exact for the other methods.
    iterations: int | None = None
    #: Iterations with step 1 (`saem`), or left out of the mean (`sem`, `gibbs`).
    burn_in: int | None = None
    #: The alignments drawn for each pair in each iteration. `saem` draws `early_paths` in the early
    #: ones.
    paths: int | None = None
    early_paths: int = 5
    early_iterations: int = 20
    #: Bases of x that each draw of `sem` or `saem` realigns; None realigns the whole pair.
    window: int | None = None
    #: `em` has converged when it expects to gain less than this, in nats.
    tolerance: float | None = None
    #: Further fits from other starting points; the best is kept.
    restarts: int | None = None
    #: Whether `em` may give each pair its own rate, where the pairs differ widely in divergence.
    pair_rates: bool = True
    #: Whether to say how sure the fit is: errors, intervals, and `Fit.by_ancestor`.
    standard_errors: bool = True

    def __post_init__(self) -> None:
        check_choice("model", self.model, MODEL_NAMES)
        check_choice("regimes", self.regimes, (None, *range(1, MOST_REGIMES + 1)))
        check_choice("ends", self.ends, (None, *get_args(Ends)))
        check_choice("method", self.method, get_args(Method))
        check_at_least("train-bases", None if self.train_bases == "all" else self.train_bases, 2)
        for name in ("iterations", "paths", "early_paths", "window"):
            check_at_least(name.replace("_", "-"), getattr(self, name), 1)
        for name in ("burn_in", "early_iterations", "tolerance", "restarts"):
            check_at_least(name.replace("_", "-"), getattr(self, name), 0)
        if self.window is not None and self.method not in ("sem", "saem"):
            raise UsageError("a window needs method sem or saem")
        if self.method != "em" and self.burn_in_iterations >= self.total_iterations:
            raise UsageError(f"burn-in must be less than the {self.total_iterations} iterations")

    @property
    def total_iterations(self) -> int:
        return self.iterations or {"em": 500, "sem": 150, "saem": 150, "gibbs": 1000}[self.method]

    @property
    def burn_in_iterations(self) -> int:
        if self.burn_in is not None:
            return self.burn_in
        return (
            self.total_iterations // 10
            if self.method == "gibbs"
            else self.total_iterations * 2 // 3
        )

    def tolerance_for(self, bases: int) -> float:
        """The tolerance, in nats, for a fit to so many bases."""
        if self.tolerance is not None:
            return self.tolerance
        return (
            LEAST_TOLERANCE
            if self.train_bases == "all"
            else max(LEAST_TOLERANCE, TOLERANCE_A_BASE * bases)
        )

    def paths_at(self, iteration: int) -> int:
        """Iterations count from 1."""
        if self.method != "saem":
            return self.paths or 1
        return self.early_paths if iteration <= self.early_iterations else self.paths or 10
