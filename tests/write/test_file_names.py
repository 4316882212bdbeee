"""An output holds what its name promises, or the name is refused before any work."""

import bz2
import gzip
import lzma
import os
from pathlib import Path

import pytest
from Bio import bgzf

from cpalign import Model, load_model, save_model
from cpalign.read.compression import zstd_module
from cpalign.write.file_names import choose_format
from cpalign.write.formats import FORMATS
from cpalign.write.output import open_output
from support import GLOBINS


def test_the_extension_chooses_the_format():
    names = {"a.FA": "fasta", "b.sto.gz": "stockholm", "c.d/e.sam": "sam", "f.maf.ZST": "maf"}
    names |= dict.fromkeys(["sam", "f.gz", "g.txt", "h.out", "bam.d/i", "-", None], "fasta")
    assert {name: choose_format(name, None, FORMATS) for name in names} == names


def test_an_explicit_format_overrides_a_text_extension(caplog):
    assert choose_format("a.tsv", "summary", FORMATS) == "summary"
    assert not caplog.records
    assert choose_format("a.csv", "summary", FORMATS) == "summary"
    assert "a.csv will hold summary" in caplog.text


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("align -o out.cram", "samtools sort --reference"),
        ("align --format sam -o out.bam", "cannot hold sam"),
        ("align -o out.vcf.gz", "bcftools call"),
        ("align -o out.nex", "seqret"),
        ("align -o out.csv", ".tsv"),
        ("align -o out.json", "it writes fasta, tsv"),
        ("align -o out.fa.zip", ".gz"),
        ("align -o out.tar.gz", "does not write .tar"),
        ("posterior -o out.sam", "`cpalign align` does"),
        ("posterior -o out.png", "--plot"),
        ("fit -o out.yaml", "it writes json, tsv"),
        ("bic -o out.json", "it writes tsv"),
        ("simulate -o out.fastq", "it writes fasta"),
    ],
)
def test_names_that_promise_something_else_are_refused(command, line, advice):
    inputs = [] if line.startswith("simulate") else [GLOBINS]
    assert advice in command(line, *inputs, status=2).err
    assert not os.listdir()


@pytest.mark.parametrize("size", [0, 10, 0xFF00, 200_000])
@pytest.mark.parametrize("extension", ["gz", "bgz", "bz2", "xz", "zst"])
def test_every_compression_is_written(tmp_path, random, extension, size):
    data, path = random.bytes(size), str(tmp_path / f"out.{extension}")
    with open_output(path) as out:
        out.writelines([data[:7], data[7:]])
    module = {"bz2": bz2, "xz": lzma, "zst": zstd_module()}.get(extension, gzip)
    assert module.decompress(Path(path).read_bytes()) == data
    if extension == "bgz":
        with open(path, "rb") as file:
            sizes = [block[3] for block in bgzf.BgzfBlocks(file)]
        assert (sum(sizes), sizes[-1]) == (size, 0)


@pytest.mark.parametrize("extension", ["gz", "bgz", "bz2", "xz", "zst"])
def test_a_compressed_model_file_opens(tmp_path, extension):
    model, path = Model.named("hky", {"distance": 0.125}), tmp_path / f"model.json.{extension}"
    save_model(model, path)
    assert load_model(path).parameters == model.parameters
