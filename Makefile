# Each target sets up what it needs in .venv. Only Python 3.10+ and a C++17 compiler must be there.

PYTHON ?= python3
VENV ?= .venv
# The reproduction and the benchmarks read sequences that do not ship with the project.
DATA ?= ../shared/data
HBA ?= $(DATA)/hba1_hbap1.fa
PYTEST_ARGS ?= --numprocesses auto --dist worksteal

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
NATIVE_SOURCES := $(wildcard cpalign_ext/*.pyx cpalign_ext/*.pxd cpalign_ext/*/*.[ch]pp)
ENGINE_HEADERS := $(filter-out %/python_errors.hpp,$(wildcard cpalign_ext/jobs/*.hpp))

.PHONY: help demo test test-clang test-arm lint sanitize sanitize-threads fuzz reproduce benchmark-accuracy benchmark-awkward benchmark-estimates benchmark-evolution benchmark-genes benchmark-honesty benchmark-genomes benchmark-mapping benchmark-reads benchmark-speed clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-21s%s\n", $$1, $$2 }' Makefile

demo: $(VENV)/.built ## align gamma-globin with the beta-globin pseudogene
	@mkdir -p results
	$(BIN)/cpalign align data/hbg1_hbbp1.fa --format pretty -o results/hbg1_hbbp1.txt \
		--save-params results/hbg1_hbbp1.json
	$(BIN)/cpalign posterior data/hbg1_hbbp1.fa --params results/hbg1_hbbp1.json \
		-o results/hbg1_hbbp1.tsv
	@echo && head -n 24 results/hbg1_hbbp1.txt && echo ...
	@echo "The whole alignment:         results/hbg1_hbbp1.txt"
	@echo "A posterior for each column: results/hbg1_hbbp1.tsv"
	@echo "The fitted model:            results/hbg1_hbbp1.json"

test: $(VENV)/.extra-test ## run the tests
	$(BIN)/pytest $(PYTEST_ARGS)

# $(call build_apart,NAME) builds the package in build/NAME/lib, with the caller's compiler and flags.
build_apart = $(BIN)/python setup.py --quiet build --build-base build/$(1) --build-lib build/$(1)/lib
GLOBINS := align data/hbg1_hbbp1.fa --quiet

test-clang: $(VENV)/.extra-test $(VENV)/.builder ## build with Clang; test its kernels and an alignment
	CC=clang CXX=clang++ $(call build_apart,clang)
	PYTHONPATH=build/clang/lib $(BIN)/pytest $(PYTEST_ARGS) tests/test_kernels.py
	PYTHONPATH=build/clang/lib $(BIN)/cpalign $(GLOBINS) -o build/clang/globins.fa
	$(BIN)/cpalign $(GLOBINS) | cmp - build/clang/globins.fa

# A fit on four lanes rounds differently, which can move a gap that is in doubt.
GIVEN_MODEL := --params tests/data/model_v2_hky_cpg.json
ARM_ROOT := $(abspath build/arm/root)
ARM_PYTHON := PYTHONPATH=build/arm/lib:$(ARM_ROOT)/packages qemu-aarch64 -L $(ARM_ROOT) $(ARM_ROOT)/usr/bin/python3 -P

test-arm: $(VENV)/.builder $(ARM_ROOT) ## the same for aarch64, cross-built and run under qemu (Debian)
	CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ SETUPTOOLS_EXT_SUFFIX=.so \
		LDSHARED="aarch64-linux-gnu-gcc -shared" LDCXXSHARED="aarch64-linux-gnu-g++ -shared" \
		CPPFLAGS="-I$$(echo $(ARM_ROOT)/usr/include/python3.*) -idirafter $(ARM_ROOT)/usr/include" \
		$(call build_apart,arm)
	$(ARM_PYTHON) -m pytest tests/test_kernels.py
	$(ARM_PYTHON) -m cpalign $(GLOBINS) $(GIVEN_MODEL) -o build/arm/globins.fa
	$(BIN)/cpalign $(GLOBINS) $(GIVEN_MODEL) | cmp - build/arm/globins.fa

$(ARM_ROOT): | $(BIN)/python
	.ci/arm-python $(BIN)/python $@

lint: $(VENV)/.extra-lint ## check style and types, and that GCC and Clang give no warning
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	for compiler in g++ clang++; do \
		printf '#include "%s"\n' $(ENGINE_HEADERS) cpalign_ext/kernel/kernel.cpp | \
		$$compiler -x c++ -std=c++17 -fsyntax-only -Wall -Wextra -Werror -I. -Icpalign_ext \
			-DCPALIGN_KERNEL=baseline_kernel - || exit; \
	done

# Those that reach the most native code for their time. SANITIZE_TESTS=tests runs all, in half an hour.
SANITIZE_TESTS ?= tests/read tests/write tests/genomes/test_split.py \
	tests/test_kernels.py tests/test_decoding.py tests/test_distances.py \
	tests/test_band.py tests/test_codons.py tests/test_homology.py tests/test_reproducibility.py \
	-k "not (precision or whole_genomes or too_large_to_scan or shards or calibrated or fit_then_align)"
THREAD_TESTS ?= tests/test_threads.py

# $(call sanitized,SANITIZERS,RUNTIME,COMMAND) builds the extensions apart, and runs the command on them.
# Python itself is not instrumented, so the runtime is preloaded, and libstdc++ with it for the sake
# of exceptions. The interpreter leaks by design. A report would be lost with pytest's captured files.
sanitizer_flags = -O1 -fsanitize=$(1) -fno-sanitize-recover=all -fno-omit-frame-pointer
define sanitized
	CC=gcc CXX=g++ CFLAGS="$(sanitizer_flags)" CXXFLAGS="$(sanitizer_flags)" LDFLAGS="$(sanitizer_flags)" \
		$(call build_apart,$(2))
	LD_PRELOAD="$$(gcc -print-file-name=lib$(2).so) $$(g++ -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 TSAN_OPTIONS=halt_on_error=1 \
		PYTHONPATH=$(abspath build/$(2)/lib) $(BIN)/$(3)
endef
comma := ,

sanitize: $(VENV)/.extra-test $(VENV)/.builder ## test the native code under GCC's AddressSanitizer and UBSan
	$(call sanitized,address$(comma)undefined,asan,pytest --capture=sys $(PYTEST_ARGS) $(SANITIZE_TESTS))

sanitize-threads: $(VENV)/.extra-test $(VENV)/.builder ## test the threaded engine under GCC's ThreadSanitizer
	$(call sanitized,thread,tsan,pytest --capture=sys $(THREAD_TESTS))

fuzz: $(VENV)/.extra-test $(VENV)/.builder ## give damaged files to every reader for an hour, under ASan and UBSan
	$(call sanitized,address$(comma)undefined,asan,python tests/fuzz.py $(FUZZ_ARGS))

reproduce: $(VENV)/.extra-benchmark ## redo the paper's tables and figures
	$(BIN)/python -m benchmarks.reproduce --hba $(HBA) --out results/reproduction

benchmark-accuracy: $(VENV)/.extra-benchmark ## score cpalign and its peers on known alignments
	$(BIN)/python -m benchmarks.accuracy --data $(DATA)

benchmark-awkward: $(VENV)/.built ## score cpalign on inputs that invite sure and wrong answers
	$(BIN)/python -m benchmarks.awkward

benchmark-estimates: $(VENV)/.extra-benchmark ## check estimates, intervals and verdicts
	$(BIN)/python -m benchmarks.estimates --data $(DATA)

benchmark-evolution: $(VENV)/.built ## score --codons and distance, beside MAFFT
	$(BIN)/python -m benchmarks.evolution --data $(DATA)

benchmark-genes: $(VENV)/.built ## omega from untidy transcripts, by PAML, and a tree beside MAFFT's
	$(BIN)/python -m benchmarks.genes --data $(DATA)

benchmark-honesty: $(VENV)/.built ## count sure and wrong columns in mixed batches and in strangers
	$(BIN)/python -m benchmarks.honesty --data $(DATA)

benchmark-genomes: $(VENV)/.built ## score --split and realign, beside minimap2
	$(BIN)/python -m benchmarks.genomes --data $(DATA)

benchmark-mapping: $(VENV)/.built ## score map, beside minimap2 and LAST
	$(BIN)/python -m benchmarks.mapping --data $(DATA)

benchmark-reads: $(VENV)/.built ## call variants from real reads, and measure what the band loses
	$(BIN)/python -m benchmarks.reads --data $(DATA)

benchmark-speed: $(VENV)/.extra-benchmark ## time cpalign beside its peers
	$(BIN)/python -m benchmarks.speed --data $(DATA)

clean: ## remove what the other targets made
	rm -rf $(VENV) build dist results *.egg-info cpalign_ext/*.so .mypy_cache .pytest_cache .ruff_cache
	find benchmarks cpalign cpalign_ext tests -name __pycache__ -prune -exec rm -r {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(NATIVE_SOURCES) | $(BIN)/python
	@echo "Compiling the engine takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.builder: $(VENV)/.built
	$(INSTALL) "setuptools>=77" "Cython>=3.0"
	@touch $@

# Naming the installed package, not its folder, adds an extra without compiling the engine again.
$(VENV)/.extra-%: $(VENV)/.built
	$(BIN)/python -m pip show --quiet cpalign && $(INSTALL) "cpalign[$*]"
	@touch $@
