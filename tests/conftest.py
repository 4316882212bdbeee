import os
import sys
from typing import NamedTuple

# As the command does, before NumPy loads: BLAS threads only spin on matrices this small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from cpalign.cli import main
from cpalign_ext import engine
from hmms import generator
from support import CHECKOUT

# For benchmarks/. It goes last, so that an engine built with sanitizers is still found first.
sys.path.append(str(CHECKOUT))


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def vector_path(request, monkeypatch):
    """Repeats a test with each set of kernels."""
    if request.param not in engine.vector_paths():
        pytest.skip(f"this machine does not run {request.param}")
    monkeypatch.setenv("CPALIGN_SIMD", request.param)
    return request.param


@pytest.fixture
def random(request):
    """Seeded by the test's name and parameters."""
    return generator(request.node.name)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        capsys.readouterr()
        outcome = Outcome(main([*line.split(), *map(str, more)]), *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return run
