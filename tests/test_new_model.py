"""A new model takes one module and its name: this file is such a module."""

import sys

import numpy as np
import pytest

import cpalign
from cpalign import FitOptions, Model, models, options
from cpalign.models.family import Family
from cpalign.models.hmm import Tables, in_every_context, stated_tables, without_context
from cpalign.models.parameters import Scalar
from cpalign.models.summary import headline
from support import simulated


class Uniform(Family):
    """All mismatches are equally likely, and so are all bases."""

    most_regimes = 1

    def make_blocks(self):
        return [Scalar("mismatch", 0.2, high=1)]

    def guess(self, composition, distance):
        return {"mismatch": distance}

    def tables(self, values):
        batch = values.shape[:-1]
        mismatch = self.get(values, "mismatch")[..., None, None, None]
        plain = np.where(np.eye(4, dtype=bool), (1 - mismatch) / 4, mismatch / 12)
        chain = np.broadcast_to([[0.98, 0.01, 0.01], [0.5, 0.5, 0], [0.5, 0, 0.5]], (*batch, 3, 3))
        gap = without_context(np.full((*batch, 4), 0.25))
        return Tables(chain, plain, in_every_context(plain), gap, gap, *stated_tables(values))


def test_a_new_model_is_simulated_fitted_saved_and_used(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cpalign.models.uniform", sys.modules[__name__])
    monkeypatch.setattr(options, "MODEL_NAMES", (*options.MODEL_NAMES, "uniform"))
    monkeypatch.setattr(models, "MODEL_NAMES", options.MODEL_NAMES)

    pairs = simulated(Model.named("uniform", {"mismatch": 0.1}), 5000)
    fit = cpalign.fit(pairs, FitOptions(model="uniform"))
    assert fit.model.parameters["mismatch"] == pytest.approx(0.1, abs=0.015)
    assert fit.standard_errors["mismatch"] == pytest.approx(0.0043, rel=0.2)
    assert headline(fit.model) == ["mismatch"]

    cpalign.save_model(fit, str(tmp_path / "model.json"))
    (alignment,) = cpalign.align(pairs, cpalign.load_model(str(tmp_path / "model.json")))
    assert alignment.log_likelihood == pytest.approx(fit.log_likelihood)
