"""Maps one genome to another, fits one model, realigns the hits in shards, and joins the shards.

    snakemake -s examples/genomes.smk --cores 4 --config target=old.fa query=new.fa

It needs minimap2. docs/genomes.md lists the settings.
"""

from snakemake.exceptions import WorkflowError

if not {"target", "query"} <= config.keys():
    raise WorkflowError("name the genomes, as in --config target=old.fa query=new.fa")

GENOMES = [config["target"], config["query"]]
OUT = config.get("out", "results")
SHARDS = int(config.get("shards", 4))
FORMAT = config.get("format", "chain")
# Under a cluster executor, a Snakemake process shares each job's memory with cpalign.
RESERVED_MB = 250

# Named by how many there are, so that shards of different splits never mix.
SHARD = f"{{shard}}-of-{SHARDS}"


rule gather:
    input:
        alignments=expand(f"{OUT}/shards/{SHARD}.{FORMAT}", shard=range(1, SHARDS + 1)),
        doubts=expand(f"{OUT}/shards/{SHARD}.bed", shard=range(1, SHARDS + 1)),
    output:
        alignments=f"{OUT}/realigned.{FORMAT}",
        doubts=f"{OUT}/doubt.bed",
    resources:
        mem_mb=1000,
    shell:
        "cat {input.alignments:q} > {output.alignments:q};"
        " LC_ALL=C sort -k1,1 -k2,2n {input.doubts:q} > {output.doubts:q}"


rule map:
    input:
        GENOMES,
    output:
        f"{OUT}/hits.paf",
    log:
        f"{OUT}/logs/map.log",
    params:
        options=config.get("map_options", "-x asm20"),
    threads: 4
    resources:
        mem_mb=16000,
    shell:
        "minimap2 -c --secondary=no {params.options} -t {threads} {input:q} > {output:q} 2> {log:q}"


rule fit:
    input:
        genomes=GENOMES,
        hits=rules.map.output,
    output:
        f"{OUT}/model.json",
    log:
        f"{OUT}/logs/fit.log",
    params:
        options=config.get("fit_options", ""),
    threads: 4
    resources:
        mem_mb=1000,
    shell:
        "cpalign fit {input.genomes:q} --hits {input.hits:q} {params.options}"
        " --threads {threads} --max-memory $(({resources.mem_mb} - {RESERVED_MB}))M"
        " -o {output:q} 2> {log:q}"


# Hits differ widely in length, so each shard gets about the same number of bases, not of lines.
rule ranges:
    input:
        rules.map.output,
    output:
        temp(f"{OUT}/shards/ranges-of-{SHARDS}"),
    resources:
        mem_mb=500,
    run:
        from bisect import bisect_right
        from itertools import accumulate

        with open(input[0]) as hits:
            lengths = (int(line.split("\t", 11)[10]) for line in hits)
            so_far = list(accumulate(lengths, initial=0))
        ends = [bisect_right(so_far, so_far[-1] * k / SHARDS) - 1 for k in range(SHARDS + 1)]
        with open(output[0], "w") as ranges:
            for before, last in zip(ends, ends[1:]):
                # A shard with no hit gets the range past the last one.
                print(f"{before + 1}-{last}" if last > before else f"{len(so_far)}-", file=ranges)


rule realign:
    input:
        genomes=GENOMES,
        hits=rules.map.output,
        model=rules.fit.output,
        ranges=rules.ranges.output,
    output:
        alignments=temp(f"{OUT}/shards/{SHARD}.{FORMAT}"),
        doubts=temp(f"{OUT}/shards/{SHARD}.bed"),
    log:
        f"{OUT}/logs/{SHARD}.log",
    params:
        min_posterior=config.get("min_posterior", 0),
        header=lambda wildcards: "" if wildcards.shard == "1" else "--no-header",
    threads: 4
    resources:
        mem_mb=1000,
    shell:
        """
        cpalign realign {input.genomes:q} {input.hits:q} --params {input.model:q} \
            --format {FORMAT} --min-posterior {params.min_posterior} {params.header} \
            --range $(sed -n {wildcards.shard}p {input.ranges:q}) \
            --threads {threads} --max-memory $(({resources.mem_mb} - {RESERVED_MB}))M \
            --doubt {output.doubts:q} -o {output.alignments:q} 2> {log:q}
        """
