"""What the shared options mean to the library, and the files that a command has open."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, BinaryIO

from cpalign.cli.messages import logger, show_messages
from cpalign.errors import UsageError
from cpalign.options import X_SHARE_IF, FitOptions, Settings
from cpalign.pairs import Pair

if TYPE_CHECKING:
    from cpalign.genomes.realign import Realigner
    from cpalign.genomes.reference import Reference
    from cpalign.models.model import Model
    from cpalign.read.pairing import PairSource
    from cpalign.write.page import Notes


class Run(ExitStack):
    """One command's shared options. Its files appear when the block ends without an error."""

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__()
        self._options: dict[str, Any] = options | {"fixed": _held(options)}
        if options.get("codons"):
            self._options["strand"] = options["strand"] or "both"
        self._written: set[str] = set()
        #: Set by `read_pairs`.
        self.source: PairSource | None = None
        #: Set by `output_format`, if that is a page.
        self.notes: Notes | None = None
        self.numbers: range | None = options.get("numbers")
        self.quiet: bool = options["quiet"]
        self.settings = Settings(**self._given(Settings))
        self.enter_context(show_messages(quiet=self.quiet, verbose=options["verbose"]))
        # The output files are closed last, so that none takes its final name before all are written
        # in full.
        self._files = self.enter_context(ExitStack())

    @property
    def inputs(self) -> list[str]:
        return [path for path in map(self._options.get, ("pairs", "y")) if path is not None]

    @property
    def held(self) -> dict[str, Any]:
        """The parameters that --set and --ancestor give."""
        return dict(self._options["fixed"])

    def read_pairs(self, *, aligned: bool = False) -> Iterator[Pair]:
        from cpalign.read.pairing import PairSource

        self.source = PairSource(
            self.inputs,
            aligned=aligned,
            all_pairs=self._options["all_pairs"],
            max_memory=self.settings.max_memory,
        )
        return iter(self.source)

    def read_reference(self) -> tuple[Reference, Iterator[Pair]]:
        """The first input whole, and each record of the second paired with it."""
        from cpalign.genomes.reference import Reference
        from cpalign.read.pairing import PairSource

        max_memory = self.settings.max_memory
        self.source = PairSource(self.inputs, aligned=False, all_pairs=False, max_memory=max_memory)
        reference = Reference(self.inputs[0], max_memory)
        return reference, self.source.each_y_with(reference.joined)

    def open_hits(self) -> Realigner:
        """The two inputs as genomes, with the hits between them."""
        from cpalign.genomes.realign import Realigner

        if len(self.inputs) != 2:
            raise UsageError("hits need two genomes: give X and Y")
        x, y = self.inputs
        return self.enter_context(Realigner(x, y, self._options["hits"], self.settings))

    def output_format(self, asked: str | None, offered: Sequence[str]) -> str:
        """The format that --format names, else that of -o's extension, else the first that is
        offered.
        """
        from cpalign.write.file_names import choose_format

        format = choose_format(self._options["output"], asked, offered)
        if format == "html":
            self._take_notes()
        return format

    def _take_notes(self) -> None:
        """A page has its warnings also under --quiet."""
        from cpalign.write.page import Notes

        self.notes = Notes()
        logger.setLevel(min(logger.level, logging.WARNING))
        logger.addHandler(self.notes)
        self.callback(logger.removeHandler, self.notes)

    def open(self, path: str | None) -> BinaryIO:
        """Called before the work starts, so that a bad path costs no time."""
        from cpalign.write.output import open_output

        place = os.path.realpath("/dev/stdout" if path in (None, "-") else path or "")
        if place in self._written and place != os.devnull:
            raise UsageError(f"two outputs would both go to {path or 'standard output'}")
        self._written.add(place)
        inputs = [*self.inputs, *filter(None, map(self._options.get, ("params", "hits")))]
        return self.enter_context(open_output(path, inputs=inputs, appears_with=self._files))

    def fit_options(self, **overrides: Any) -> FitOptions:
        """The options of the fit. With --params, it starts from that model."""
        given = self._given(FitOptions) | overrides
        given |= {name: dict(given.get(name, ())) for name in ("fixed", "init")}
        if start := self._loaded_model():
            init = start.with_parameters(given["init"]).parameters
            given |= {
                "model": start.name,
                "regimes": start.regimes,
                "ends": start.ends,
                "init": init,
            }
        return FitOptions(**given)

    def given_model(self) -> Model | None:
        """The model of --params, with what --set and --ends change. None without --params."""
        model = self._loaded_model()
        if model is None:
            return None
        unused = self._given(FitOptions).keys() - {"model", "regimes", "ends", "fixed"}
        unused |= {name for name in ("per_pair", "save_params") if self._options.get(name)}
        if unused:
            option = "--" + min(unused).replace("pair_rates", "no_pair_rates").replace("_", "-")
            raise UsageError(f"--params is used as it is, with no fit, so {option} does not apply")
        return model.with_parameters(self.held)

    def _given(self, kind: type[Settings | FitOptions]) -> dict[str, Any]:
        """The fields of `kind` that the command line sets."""
        values = {field.name: self._options.get(field.name) for field in fields(kind)}
        return {name: value for name, value in values.items() if value not in (None, ())}

    def _loaded_model(self) -> Model | None:
        path = self._options.get("params")
        if path is None:
            return None
        from cpalign.model_file import load_model

        model = load_model(path)
        for option, held in (("model", model.name), ("regimes", model.regimes)):
            if self._options[option] not in (None, held):
                raise UsageError(f"{path} has {option} {held}, not {self._options[option]}")
        return replace(model, ends=self._options.get("ends") or model.ends)


def _held(options: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    fixed, ancestor = tuple(options["fixed"]), options["ancestor"]
    if ancestor is None:
        return fixed
    if "x_share" in dict(fixed):
        raise UsageError("--ancestor sets x_share: give one or the other")
    return (*fixed, ("x_share", X_SHARE_IF[ancestor]))
