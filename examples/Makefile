# Fits one model, aligns the pairs in shards, and joins the shards.
#
#     make -f examples/Makefile -j4 PAIRS=pairs.fa
#
# cpalign writes its -o file whole or not at all, so an interrupted make resumes safely.

PAIRS ?= $(error name the input, as in PAIRS=pairs.fa)
OUT = results
SHARDS = 4
# Any format of `cpalign align` but sam, whose shards need `samtools merge`.
FORMAT = maf
STRAND = forward
# For the fit alone, as in FIT_OPTIONS="--model hky".
FIT_OPTIONS =
# For each job.
THREADS = 1
MEMORY = 2G

ifeq ($(FORMAT),sam)
$(error SAM shards do not concatenate; choose another FORMAT)
endif

common = --strand $(STRAND) --threads $(THREADS) --max-memory $(MEMORY)
# Named by how many there are, so that shards of different splits never mix.
shards = $(patsubst %,$(OUT)/shards/%-of-$(SHARDS).$(FORMAT),$(shell seq $(SHARDS)))
size = $(OUT)/shards/size-of-$(SHARDS)

.DELETE_ON_ERROR:

$(OUT)/alignments.$(FORMAT): $(shards)
	cat $^ > $@

$(OUT)/model.json: $(PAIRS) | $(OUT)/shards
	cpalign fit $< $(FIT_OPTIONS) $(common) -o $@

# Pairs in a shard: rounded up, and at least one.
$(size): $(PAIRS) | $(OUT)/shards
	gzip -cdf $< | awk '/^>/ { n++ } END { print n ? int((n - 1) / 2 / $(SHARDS)) + 1 : 1 }' > $@

# The last range is open, so a wrong count makes the shards uneven but loses no pair.
$(OUT)/shards/%-of-$(SHARDS).$(FORMAT): $(PAIRS) $(OUT)/model.json $(size)
	size=$$(cat $(size)); \
	cpalign align $< --params $(OUT)/model.json --format $(FORMAT) $(common) -o $@ \
	    --range $$((($* - 1) * size + 1))-$(if $(filter $(SHARDS),$*),,$$(($* * size))) \
	    $(if $(filter 1,$*),,--no-header)

$(OUT)/shards:
	mkdir -p $@
