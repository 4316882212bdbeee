"""cpalign as a process: pipes, signals, terminals and memory."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import PIPE

import pytest

from cpalign import Model, save_model
from support import pairs_of, random_dna, simulated, write_fasta

CPALIGN = [sys.executable, "-m", "cpalign"]
ALIGN = "align pairs.fa --params model.json"
QUICK = "pairs.fa --model tkf91 --iterations 1"
#: Turns a hang into a failure. No test measures time.
PATIENCE = 120


@pytest.fixture(autouse=True)
def _files(command):
    write_fasta("pairs.fa", simulated(Model.named(), 200, 3))
    save_model(Model.named(), "model.json")


def run(line, **streams):
    streams = {"stdout": PIPE, "stderr": PIPE} | streams
    return subprocess.run(
        [*CPALIGN, *line.split()], text=True, timeout=PATIENCE, check=True, **streams
    )


@contextmanager
def started(line):
    def heed_ctrl_c():  # a background job inherits "ignore"
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    arguments = [*CPALIGN, *line.split()]
    with subprocess.Popen(
        arguments, stdout=PIPE, stderr=PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_module_and_the_script_are_one_program(command):
    script = Path(sys.executable).with_name("cpalign")
    by_script = subprocess.check_output([script, *ALIGN.split()], text=True)
    assert run(ALIGN).stdout == by_script == command(ALIGN).out


def test_a_pipe_is_read_once_for_both_the_fit_and_the_alignment(command):
    options = "--model tkf91 --train-bases 500"
    piped = run(f"align - {options} -o /dev/stdout", input=Path("pairs.fa").read_text())
    assert piped.stdout == command(f"align pairs.fa {options}").out


@pytest.mark.parametrize(
    "line", ["simulate --pairs 1000000", "posterior many.fa --params model.json --threads 2"]
)
def test_a_closed_pipe_ends_the_run_quietly(line):
    write_fasta("many.fa", simulated(Model.named(parameters={"distance": 0.05}), 1000, 200))
    with started(line) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(PATIENCE) == 128 + signal.SIGPIPE
        assert all("read 200 pairs" in notice for notice in process.stderr)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_engine_and_keeps_the_previous_file(random, number, threads):
    """Left alone, this fit would take far longer than our patience."""
    write_fasta(
        "vast.fa", pairs_of(*[(random_dna(random, 60_000), random_dna(random, 60_000))] * 2)
    )
    Path("out.json").write_text("previous")
    before = set(os.listdir())
    line = "fit vast.fa --train-bases all --band none --max-memory 8G -v -o out.json"
    with started(f"{line} --threads {threads}") as process:
        assert "read 2 pairs" in process.stderr.readline()
        assert "fitting" in process.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)  # lets it get well into the engine
        process.send_signal(number)
        assert process.wait(PATIENCE) == 128 + number
        assert process.stderr.read().count("\n") == 1
    assert set(os.listdir()) == before
    assert Path("out.json").read_text() == "previous"


def test_a_signal_while_a_genome_is_indexed_leaves_no_file(monkeypatch, tmp_path):
    Path("x.fa").write_text(">x\n" + ("ACGT" * 15 + "\n") * 1_000_000)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with started("realign x.fa x.fa -") as process:
        # pysam's own temporary files show that it has begun.
        while process.poll() is None and not list(scratch.rglob("tmp*")):
            pass
        process.terminate()
        assert process.wait(PATIENCE) == 128 + signal.SIGTERM
    assert not list(scratch.iterdir())


def on_a_terminal(line, stream):
    """What a command writes to `stream`, which must fit the terminal's buffer."""
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as screen:
        with open(theirs, "wb") as terminal:
            run(line, **{stream: terminal})
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while chunk := screen.read(4096):
                shown += chunk
    return shown.decode()


@pytest.mark.parametrize("line", [ALIGN, f"fit {QUICK}", f"bic {QUICK}"])
def test_progress_shows_on_a_terminal_only(command, line):
    assert "cpalign  [" in on_a_terminal(line, "stderr")
    assert on_a_terminal(f"{line} -q", "stderr") == ""
    assert "cpalign  [" not in command(line).err


def test_colour_shows_on_a_terminal_only(command, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    write_fasta("short.fa", simulated(Model.named(), 60))
    line = "align short.fa --params model.json --ends global --format pretty"
    assert "\x1b[" in on_a_terminal(line, "stdout")
    assert "\x1b[" not in command(line).out


def test_help_does_not_wait_for_numpy():
    code = "import sys, cpalign.cli; cpalign.cli.main(['-h']); assert 'numpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code], stdout=PIPE).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds on to freed memory")
@pytest.mark.parametrize("format", ["fasta", "sam"])
def test_memory_does_not_grow_with_the_number_of_pairs(random, format):
    sequence = random_dna(random, 150)
    code = (
        "import sys, cpalign.cli; assert cpalign.cli.main(sys.argv[1:]) == 0;"
        "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
    )

    def peak_kilobytes(count):
        records = (f">{k}_{'long_name_' * 24}\n{sequence}\n" for k in range(2 * count))
        Path("many.fa").write_text("".join(records))
        line = "align many.fa --model tkf91 --train-bases 3000 --threads 2 -q -o /dev/null --format"
        return int(subprocess.check_output([sys.executable, "-c", code, *line.split(), format]))

    # The further pairs hold 12 MB of text, and 7 MB of that is names.
    assert peak_kilobytes(25_000) < peak_kilobytes(10_000) + 4000
