"""Every command that the manual or `--help` shows is run, on small stand-ins for its files.

`test_docs.py` runs the blocks that show output too, and `test_examples.py` the workflows.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import cpalign
from cpalign.cli import cli
from input_files import trace
from support import CHECKOUT

PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").glob("*.md"))]
TEXTS = [page.read_text() for page in PAGES]
HELP = [command.help for command in (cli, *cli.commands.values())]
OTHER_TOOLS = ("samtools", "minimap2")


def scripts():
    """Blocks whose lines build on each other, and single commands."""
    for text in TEXTS:
        for block in re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S):
            if re.search(r"\bcpalign ", block) and "_COMPLETE" not in block:
                yield block
        yield from re.findall(rf"`(cpalign (?:{'|'.join(cli.commands)}) [^`]+)`", text)
    for text in HELP:
        yield textwrap.dedent(re.split(r"Examples?:\n", text)[1])


def shown_settings():
    """Runs of `--set` in the manual, each with its `--model`, and the examples of its help."""
    for text in TEXTS:
        yield from re.findall(r"`((?:--model \S+ )?--set [a-z][^`]*)`", text)
    (option,) = (each for each in cli.commands["fit"].params if "--set" in each.opts)
    yield from (f"--set {each}" for each in re.findall(r"\w+=[\d.,]*\d", option.help))


@pytest.fixture
def _stand_ins(command):
    path = str(CHECKOUT / "data/globin_cds.fa")
    genes = [pair.y.sequence for pair in cpalign.read_pairs(path, all_pairs=True)][:3]
    x, y, other = genes
    texts = {
        "pair.fa": f">x\n{x}\n>y\n{y}\n",
        "pairs.fa": f">x\n{x}\n>y\n{y}\n>a\n{x}\n>b\n{other}\n",
        "reads.fq": f"@read\n{y[:200]}\n+\n{'I' * 200}\n",
        "hits.paf": f"chr1\t{len(y)}\t0\t300\t+\tchr1\t{len(x)}\t0\t300\t0\t0\t60\n",
    }
    texts |= dict.fromkeys(["aligned.fa"], texts["pair.fa"])
    texts |= dict.fromkeys(["x.fa", "gene.fa", "reference.fa", "consensus.fa"], f">chr1\n{x}\n")
    texts |= dict.fromkeys(["y.fa", "pseudogene.fa", "contigs.fa"], f">chr1\n{y}\n")
    texts |= dict.fromkeys(["copies.fa", "genes.fa", "family.fa"], texts["pairs.fa"])
    for name, text in texts.items():
        Path(name).write_text(text)
    Path("reads.fq.gz").write_bytes(gzip.compress(texts["reads.fq"].encode()))
    Path("trace.ab1").write_bytes(trace(SMPL1=b"\4read", PBAS2=y.encode()))
    Path("data").symlink_to(CHECKOUT / "data")


@pytest.mark.usefixtures("_stand_ins")
@pytest.mark.parametrize("script", sorted(set(scripts())), ids=lambda script: script.strip()[:60])
def test_a_shown_command_succeeds(script):
    if missing := [tool for tool in OTHER_TOOLS if tool in script and not shutil.which(tool)]:
        pytest.skip(f"needs {missing[0]}")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        env=os.environ | {"PATH": path},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.usefixtures("_stand_ins")
@pytest.mark.parametrize("setting", sorted(set(shown_settings())))
def test_a_shown_setting_is_accepted(command, setting):
    command(f"align pair.fa {setting}")


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_the_completion_script_is_printed(shell):
    assert (
        f"_CPALIGN_COMPLETE={shell}_source cpalign" in (CHECKOUT / "docs/commands.md").read_text()
    )
    environment = os.environ | {"_CPALIGN_COMPLETE": f"{shell}_source"}
    script = subprocess.check_output([sys.executable, "-m", "cpalign"], env=environment, text=True)
    assert f"{shell}_complete" in script
