"""A model file comes back as it was written, now and in later releases, or is refused."""

import copy
import gzip
import json
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import cpalign
from cpalign import DataError, Model, load_model, save_model
from cpalign.models.floors import Floors
from cpalign.options import MODEL_NAMES
from support import CHECKOUT, pairs_of

# Users keep such files, so these are never regenerated. For each version N they were made by
#   cpalign fit mixed_rates.fa -o model_vN_hky_cpg.json
#   cpalign fit mixed_rates.fa --model free-cc -o model_vN_free_cc.json
SAMPLES = CHECKOUT / "tests" / "data"
#: For each pair, from the program that wrote that version. The hky files have several rates.
LOG_LIKELIHOODS = {
    "model_v1_hky_cpg.json": [
        *(-844.9716, -839.7205, -837.2945, -1109.5990, -981.7125, -1007.8434),
        *(-1437.3408, -1410.3907, -1433.5818),
    ],
    "model_v1_free_cc.json": [
        *(-873.3190, -866.2738, -863.3233, -1125.9364, -982.1510, -1010.0207),
        *(-1509.8277, -1488.7789, -1489.0502),
    ],
    "model_v2_hky_cpg.json": [
        *(-848.7954, -843.2403, -840.7523, -1110.8398, -982.8811, -1006.8790),
        *(-1429.6401, -1401.0716, -1428.4878),
    ],
    "model_v2_free_cc.json": [
        *(-873.3202, -866.2754, -863.3223, -1125.9216, -982.1641, -1010.0426),
        *(-1509.8058, -1488.7888, -1489.0575),
    ],
    "model_v3_hky_cpg.json": [
        *(-855.6781, -847.7059, -844.8680, -1112.4843, -982.3799, -1007.6509),
        *(-1440.1618, -1409.9058, -1433.8609),
    ],
    "model_v3_free_cc.json": [
        *(-873.4466, -866.3950, -863.4541, -1125.8409, -982.1547, -1010.0059),
        *(-1509.7871, -1488.6577, -1488.9869),
    ],
}

ODD_VALUES = [None, True, -1, 0, 1, 2, 0.5, 1e-320, 1e308, 10**400, float("nan"), float("inf")]
ODD_VALUES += ["", "free", "hky", "a\nb", "\ud800", [], [[]], [1, [2]], {}, {"a": 1}]


@pytest.fixture
def document():
    return json.loads((SAMPLES / "model_v3_hky_cpg.json").read_text())


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "model.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return load_model(path)

    return write_and_load


@pytest.mark.parametrize("name", LOG_LIKELIHOODS)
def test_a_file_of_any_version_opens_whole_and_means_the_same(name):
    model, written = load_model(SAMPLES / name), json.loads((SAMPLES / name).read_text())
    assert (model.name, model.regimes, model.ends) == (
        written["model"],
        written["regimes"],
        written["ends"],
    )
    kept = {name: model.parameters[name] for name in written["parameters"]}
    assert kept == pytest.approx(written["parameters"], rel=1e-12)
    assert model.background.tolist() == written["tables"]["background"]
    assert [*map(list, model.rates)] == [written["rates"]["speeds"], written["rates"]["weights"]]
    assert model.floors == Floors(**written.get("floors", {}))

    alignments = cpalign.align(cpalign.read_pairs(str(SAMPLES / "mixed_rates.fa")), model)
    found = [alignment.log_likelihood for alignment in alignments]
    assert found == pytest.approx(LOG_LIKELIHOODS[name], abs=0.001)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_means_the_same_when_saved_again(tmp_path, version):
    name = f"model_v{version}_hky_cpg.json"
    save_model(load_model(SAMPLES / name), tmp_path / name)
    pairs = cpalign.read_pairs(SAMPLES / "mixed_rates.fa")
    found = [each.log_likelihood for each in cpalign.align(pairs, load_model(tmp_path / name))]
    assert found == pytest.approx(LOG_LIKELIHOODS[name], abs=0.001)


@pytest.mark.parametrize("file", ["model.json", "model.json.gz"])
@pytest.mark.parametrize("name", MODEL_NAMES)
def test_round_trip(tmp_path, name, file):
    model = Model.named(name, ends="free")
    save_model(model, tmp_path / file)
    loaded = load_model(tmp_path / file)
    assert (loaded.name, loaded.regimes, loaded.ends) == (name, model.regimes, "free")
    assert loaded.parameters == model.parameters


def test_unknown_keys_are_left_for_later_releases(load, document):
    assert load(document | {"note": "mine"}).parameters == load(document).parameters


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["format"], "other", "format"),
        (["version"], 4, "upgrade"),
        (["model"], "jc69", "jc69"),
        (["parameters", "kappa"], -1, "kappa"),
        (["parameters", "kappa"], "4", "not a number"),
        (["parameters", "kappa"], 40, "does not match the parameters"),
        (["tables", "background", 0, 0, 0], 0.9, "background"),
        (["rates", "weights", 0], 0.999, "rates"),
        (["floors", "block_gap_chance"], 0.9, "floors"),
    ],
)
def test_an_error_names_the_file_and_the_cause(load, document, place, value, cause):
    reduce(getitem, place[:-1], document)[place[-1]] = value
    with pytest.raises(DataError, match=rf"model\.json: .*{cause}"):
        load(document)


def with_one_value_changed(random, document):
    parent = changed = copy.deepcopy(document)
    key = random.choice(
        ["model", "regimes", "ends", "version", "rates", "floors", "tables", "parameters"]
    )
    while isinstance(parent[key], dict | list) and random.random() < 0.85:
        parent = parent[key]
        keys = list(parent) if isinstance(parent, dict) else range(len(parent))
        key = keys[random.integers(len(keys))]
    if random.random() < 0.15:
        del parent[key]
    else:
        parent[key] = ODD_VALUES[random.integers(len(ODD_VALUES))]
    return changed


def with_bytes_damaged(random, document):
    text = json.dumps(document).encode()
    content = bytearray(gzip.compress(text, mtime=0) if random.random() < 0.3 else text)
    at = random.integers(len(content))
    content[at : at + random.choice([0, 1, 50, len(content)])] = random.bytes(random.integers(3))
    return bytes(content)


@pytest.mark.parametrize("damage", [with_one_value_changed, with_bytes_damaged])
def test_a_damaged_file_gives_a_usable_model_or_our_own_error(load, document, random, damage):
    messages = []
    for _ in range(200):
        try:
            model = load(damage(random, document))
        except DataError as error:
            messages.append(str(error))
        else:
            (alignment,) = cpalign.align(pairs_of(("ACGT", "ACT")), model)
            assert np.isfinite(alignment.log_likelihood)
    assert len(messages) > 100
    assert all(message.isprintable() for message in messages)
