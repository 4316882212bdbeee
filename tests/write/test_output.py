"""An output file appears whole or not at all, and pipes and devices are written in place."""

import gzip
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from cpalign.errors import DataError, UsageError
from cpalign.write.output import open_output

needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, data=b"new\n", *, then=None, **options):
    with open_output(path, **options) as out:
        out.write(data)
        if then:
            raise then


def write_in_a_process(path, *, inputs=(), setup="", **streams):
    code = f"""
import sys
from cpalign.errors import CpalignError
from cpalign.write.output import open_output
{setup}
try:
    with open_output({path!r}, inputs={inputs!r}) as out:
        out.write(b"new\\n")
except CpalignError as error:
    sys.exit(str(error))
"""
    return subprocess.run([sys.executable, "-c", code], stderr=subprocess.PIPE, **streams)


@pytest.mark.parametrize("path", [None, "-"])
def test_standard_output(capsys, path):
    write(path)
    assert capsys.readouterr().out == "new\n"


@pytest.mark.parametrize("failure", [DataError, OSError, KeyboardInterrupt, SystemExit])
def test_a_failed_run_keeps_the_previous_file(failure):
    Path("old").write_text("old\n")
    for path in ("old", "new.gz"):
        with pytest.raises(failure):
            write(path, b"A" * 200_000, then=failure)
    assert os.listdir() == ["old"]
    assert Path("old").read_text() == "old\n"


def test_links_are_followed_and_permissions_kept():
    Path("plain").touch()
    os.symlink("target", "link")
    write("link")
    assert os.stat("target").st_mode == os.stat("plain").st_mode
    os.chmod("target", 0o640)
    write("link", b"newer\n")
    assert os.path.islink("link")
    assert Path("target").read_text() == "newer\n"
    assert stat.S_IMODE(os.stat("target").st_mode) == 0o640


def test_gzip_holds_no_name_and_no_time():
    write("a.gz")
    write("b.gz")
    data = Path("a.gz").read_bytes()
    assert gzip.decompress(data) == b"new\n"
    assert data == Path("b.gz").read_bytes()
    assert data[4:8] == bytes(4)


def test_an_input_is_never_overwritten():
    Path("in.fa").write_text("old\n")
    os.symlink("in.fa", "soft")
    os.link("in.fa", "hard")
    for path in ("in.fa", "./in.fa", "soft", "hard"):
        with pytest.raises(UsageError, match=f"{path} is also an input"):
            write(path, inputs=["absent", "in.fa"])
    with open("in.fa", "r+") as file:
        assert b"also an input" in write_in_a_process("in.fa", inputs=["-"], stdin=file).stderr
        assert b"also an input" in write_in_a_process("-", inputs=["in.fa"], stdout=file).stderr
    assert Path("in.fa").read_text() == "old\n"


@pytest.mark.parametrize("path", ["absent/out", "absent/", ".", "", "x" * 300])
def test_unwritable_paths_fail_before_the_work_starts(path):
    with pytest.raises(DataError, match=f"cannot write {path}: "), open_output(path):
        pytest.fail("the block ran")
    assert not os.listdir()


def test_a_file_that_cannot_grow_leaves_nothing():
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2, 2))"
    run = write_in_a_process("out", setup=f"sys.dont_write_bytecode = True; {limit}")
    assert run.stderr.startswith(b"cannot write out: ")
    assert not os.listdir()


@needs_full_device
def test_a_full_standard_output_gives_one_line():
    with open("/dev/full", "w") as full:
        run = write_in_a_process(None, stdout=full)
    assert run.returncode == 1
    assert run.stderr == b"cannot write standard output: No space left on device\n"


@needs_full_device
def test_an_error_names_the_output_that_failed():
    with (
        pytest.raises(DataError, match="cannot write /dev/full: No space"),
        open_output("/dev/full") as full,
        open_output("other"),
    ):
        full.write(b"A" * 200_000)
    assert not os.listdir()


@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1"])
def test_dev_stdout_follows_the_shell(path):
    assert write_in_a_process(path, stdout=subprocess.PIPE).stdout == b"new\n"
    Path("log").write_text("old\n")
    with open("log", "a") as log:
        write_in_a_process(path, stdout=log)
    assert Path("log").read_text() == "old\nnew\n"


def test_a_named_pipe_is_written_in_place_until_it_closes():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write("pipe", inputs=["pipe"])
    assert os.read(reader, 100) == b"new\n"

    def hang_up():
        os.close(reader)
        yield b"more\n"

    with pytest.raises(BrokenPipeError), open_output("pipe") as out:
        out.writelines(hang_up())
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)
