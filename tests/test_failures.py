"""When the system fails a run, it ends with one line, and leaves no file behind."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from subprocess import PIPE

import pytest

from cpalign import Model
from cpalign.compute.threads import in_order
from support import simulated, write_fasta

CPALIGN = [sys.executable, "-m", "cpalign"]
QUICK_FIT = "pairs.fa --model tkf91 --iterations 1 -q"

needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@pytest.fixture(autouse=True)
def _files(command):
    write_fasta("pairs.fa", simulated(Model.named(), 100, 2))


@needs_full_device
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("line", ["--version", "--help", "align --help"])
def test_text_that_cannot_be_written(monkeypatch, line, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("/dev/full", "w") as full:
        run = subprocess.run([*CPALIGN, *line.split()], stdout=full, stderr=PIPE, text=True)
    assert run.returncode == 1
    assert run.stderr.startswith("cpalign: error: ")
    assert run.stderr.endswith("No space left on device\n")
    assert run.stderr.count("\n") == 1


@needs_full_device
@pytest.mark.parametrize(
    "line",
    [
        "align -o /dev/full --save-params model.json",
        "align -o out.fa --save-params /dev/full",
        "fit -o /dev/full --trace trace.tsv",
    ],
)
def test_no_file_appears_unless_all_do(command, line):
    assert "cannot write /dev/full" in command(f"{line} {QUICK_FIT}", status=1).err
    assert os.listdir() == ["pairs.fa"]


@pytest.mark.parametrize(
    ("number", "disposition", "status"),
    [
        (signal.SIGHUP, signal.SIG_DFL, 128 + signal.SIGHUP),
        (signal.SIGUSR2, signal.SIG_DFL, 128 + signal.SIGUSR2),
        (signal.SIGHUP, signal.SIG_IGN, 0),
    ],
    ids=["hang-up", "scheduler", "nohup"],
)
def test_signals_leave_no_temporary_file(number, disposition, status):
    os.mkfifo("pipe")
    line = f"align {QUICK_FIT.replace('pairs.fa', 'pipe')} -o out.fa"
    with subprocess.Popen(
        [*CPALIGN, *line.split()],
        stderr=PIPE,
        preexec_fn=lambda: signal.signal(number, disposition),
    ) as process:
        # This returns once cpalign has opened its input, which it does after its output.
        with open("pipe", "wb", buffering=0) as pipe:
            pipe.write(Path("pairs.fa").read_bytes())
            assert len(os.listdir()) == 3
            process.send_signal(number)
        assert process.wait() == status
    assert set(os.listdir()) - {"pairs.fa", "pipe"} == (set() if status else {"out.fa"})


@pytest.mark.parametrize("granted", [0, 1])
def test_jobs_run_once_and_in_order_when_threads_cannot_start(monkeypatch, granted):
    start, permits, runs = threading.Thread.start, [True] * granted, []
    refused = threading.Event()

    def start_if_permitted(thread):
        if not permits:
            refused.set()
            raise RuntimeError("can't start new thread")
        permits.pop()
        start(thread)

    def square(job):
        assert refused.wait(60)
        runs.append(job)
        return job**2

    monkeypatch.setattr(threading.Thread, "start", start_if_permitted)
    found = in_order(square, ((k, 1) for k in range(20)), threads=4, most_held=99, stop=list)
    assert list(found) == [(k, k**2) for k in range(20)]
    assert sorted(runs) == list(range(20))


def test_a_library_that_cannot_be_loaded(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cpalign.read.pairing", None)
    assert "cannot load a library" in command(f"align {QUICK_FIT}", status=1).err
