"""The lattice: letters and tables in; alignments, posteriors and counts out.

Every computation runs without the GIL. engine.pyi documents the interface.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from cython.operator cimport dereference as deref
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.memory cimport make_shared, shared_ptr, unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

from cpalign_ext cimport native

import numpy as np

ctypedef vector[native.SeededStrand] SeededStrands

# In the order of the C++ enums.
cdef tuple STRANDS = ("forward", "reverse", "both")
cdef tuple DECODERS = ("mea", "viterbi", "consensus", "samples", "given", "codons")
cdef tuple CUTTINGS = ("whole", "watch", "split", "pieces")
cdef tuple CAUSES = ("no anchor", "noisy", "edge", "many copies", "impossible")

# A shorter x is encoded again for each pair, which costs less than looking it up.
cdef Py_ssize_t SHORTEST_REFERENCE = 500

cdef object FLOAT32 = np.dtype(np.float32)
cdef object MATCH = np.dtype([("i", np.int32), ("j", np.int32), ("posterior", np.float32)])
cdef object RUN = np.dtype([("column", np.int64), ("length", np.int32), ("posterior", np.float32)])
cdef object frombuffer = np.frombuffer

LOPSIDED = native.kLopsided


class OverBudget(Exception):
    pass


native.set_over_budget_type(OverBudget)


def vector_paths():
    return [name.decode() for name in native.vector_paths()]


def whole_lattice_bytes(n, m, states):
    return native.whole_lattice_bytes(n, m, states)


def work_done():
    return native.bases_done, native.bases_planned


cdef class Reference:
    """An x with its index, which many reads share."""

    cdef object letters
    cdef native.Sequence encoded
    cdef bint is_kept  # no later x takes its place


cdef Reference encode_pair(x, y, Reference known, native.SequencePair& pair):
    """Returns the reference to try for the next pair: the last long x."""
    pair.y = encoded(y)
    if x == known.letters:  # instant if they are one object, as they are for reads
        pair.x = known.encoded
        return known
    pair.x = encoded(x)
    if known.is_kept or <Py_ssize_t>pair.x.size() < SHORTEST_REFERENCE:
        return known
    known = Reference()
    known.letters, known.encoded = x, pair.x
    return known


cdef class Runtime:
    cdef unique_ptr[native.Runtime] handle
    cdef Reference reference
    # The seeds of the last pair whose waypoints were asked for. Aligning it uses them again.
    cdef shared_ptr[SeededStrands] seeded

    def __cinit__(self, int threads, int64_t budget, vector_path="baseline"):
        self.handle.reset(new native.Runtime(threads, budget, vector_path.encode(), native.signal_raised))
        self.reference = Reference()

    def keep_reference(self, x, records):
        self.reference.letters, self.reference.encoded = x, encoded(x, records)
        self.reference.is_kept = True

    def stop(self):
        deref(self.handle).stop()

    cdef native.Search search_of(self, strand, bint whole_lattice) except *:
        cdef native.Search search
        search.strands = <native.Strands><int>STRANDS.index(strand)
        search.whole_lattice = whole_lattice
        search.seeded = self.seeded
        return search


cdef class CompiledModel:
    cdef native.RateCategories rates

    def __cinit__(
        self,
        tables,
        weights,
        background,
        *,
        free_ends,
        vector_path,
        block_gaps=False,
        unrecognised_share=0.0,
        far_share=0.0,
        weighs_bases=False,
        repeat_chance=0.0,
    ):
        cdef native.Tables own
        cdef native.HmmOptions options
        options.free_ends = free_ends
        options.far_share = far_share
        options.weighs_bases = weighs_bases
        options.repeat_chance = repeat_chance
        options.unrecognised_share = unrecognised_share
        options.block_gaps = block_gaps
        options.vector_path = vector_path.encode()
        cdef vector[double] chains = flatten(np.broadcast_to(background, (2, 5, 4)), (2, 5, 4))
        transitions, plain, context, gap_x, gap_y, flanks, calls = tables
        own.matches = plain.shape[1]
        own.gaps = (transitions.shape[1] - own.matches) // 2
        states = own.matches + 2 * own.gaps
        if len(weights) == 0:
            raise ValueError("a model needs at least one rate")
        for rate, weight in enumerate(weights):
            own.transitions = flatten(transitions[rate], (states, states))
            own.plain = flatten(plain[rate], (own.matches, 4, 4))
            own.context = flatten(context[rate], (own.matches, 4, 4, 4, 4))
            own.gap_x = flatten(gap_x[rate], (5, 4))
            own.gap_y = flatten(gap_y[rate], (5, 4))
            own.flanks = flatten(flanks[rate], (5, 2))
            own.calls = flatten(calls[rate], (2,))
            self.rates.add(weight, own, chains, options)


cdef class TrainingSet:
    cdef unique_ptr[native.TrainingSet] handle
    cdef Runtime runtime  # the handle refers to it
    cdef size_t size

    def __cinit__(
        self, list pairs, Runtime runtime not None, *, strand, whole_lattice, free_ends=False, lean=False
    ):
        cdef vector[native.SequencePair] encoded = vector[native.SequencePair](len(pairs))
        cdef native.Search search = runtime.search_of(strand, whole_lattice)
        search.whole_window = not free_ends
        if lean:
            search.allowance = native.kFilledCells
            search.masks_repeats = True
        reference = runtime.reference  # The runtime keeps its own, which these may be cut from.
        for k, (x, y) in enumerate(pairs):
            reference = encode_pair(x, y, reference, encoded[k])
        self.runtime, self.size = runtime, len(pairs)
        with nogil:
            self.handle.reset(new native.TrainingSet(encoded, search, deref(runtime.handle)))

    def set_rates(self, vector[size_t] categories):
        deref(self.handle).set_rates(categories)

    def adapt_bands(self, CompiledModel model not None, float keep_above):
        with nogil:
            total = deref(self.handle).adapt_bands(model.rates, keep_above)
        return total

    def log_likelihoods(self, CompiledModel model not None, double within=np.inf):
        with nogil:
            values = deref(self.handle).log_likelihoods(model.rates, within)
        return doubles_of(values, (self.size, -1))

    def log_odds(self, CompiledModel model not None):
        with nogil:
            values = deref(self.handle).log_odds(model.rates)
        return doubles_of(values, (self.size,))

    def expected_counts(self, CompiledModel model not None):
        with nogil:
            found = deref(self.handle).expected_counts(model.rates)
        return arrays_of(found)

    def sampled_counts(
        self, CompiledModel model not None, int draws, uint64_t seed, uint64_t iteration, int32_t window=0
    ):
        with nogil:
            if window > 0:
                found = deref(self.handle).window_counts(model.rates, draws, window, seed, iteration)
            else:
                found = deref(self.handle).sampled_counts(model.rates, draws, seed, iteration)
        return arrays_of(found)

    def alignments(self, CompiledModel model not None, size_t member):
        return deref(self.handle).alignments(model.rates, member)

    def is_reverse(self, size_t member):
        return deref(self.handle).is_reverse(member)

    def anchor_summary(self):
        return deref(self.handle).anchor_summary()

    def are_all_anchored(self):
        return deref(self.handle).are_all_anchored()

    def cells(self):
        return deref(self.handle).cells()


def simulate(CompiledModel model not None, int64_t columns, uint64_t seed, uint64_t number):
    with nogil:
        drawn = native.simulate(model.rates, columns, seed, number)
    return drawn.x.decode("ascii"), drawn.y.decode("ascii"), <bytes>drawn.states


def waypoints(x, y, Runtime runtime not None, *, strand):
    cdef native.SequencePair pair
    cdef native.Search search = runtime.search_of(strand, False)
    cdef vector[native.SeededStrand] seeded
    runtime.reference = encode_pair(x, y, runtime.reference, pair)
    with nogil:
        best = native.best_anchored(pair, search, deref(runtime.handle), seeded)
    runtime.seeded = make_shared[SeededStrands](move(seeded))
    points = [(point.at.i, point.at.j) for point in best.waypoints()]
    return best.reverse, np.array(points, np.int64).reshape(-1, 2)


def decode(
    CompiledModel model not None,
    list pairs,
    Runtime runtime not None,
    *,
    strand="forward",
    whole_lattice=False,
    decoder="mea",
    draws=0,
    left_aligned=False,
    min_posterior=0.0,
    with_states=False,
    matrix_above=0.0,
    seed=0,
    cutting="whole",
    hints=(),
):
    cdef native.DecodeOptions options
    options.search = runtime.search_of(strand, whole_lattice)
    options.cutting = <native.Cutting><int>CUTTINGS.index(cutting)
    options.decoder = <native.Decoder><int>DECODERS.index(decoder)
    options.draws = draws
    options.left_aligned = left_aligned
    options.min_posterior = min_posterior
    options.with_states = with_states
    options.matrix_above = matrix_above
    options.seed = seed

    cdef vector[native.DecodeJob] jobs = vector[native.DecodeJob](len(pairs))
    cdef size_t k
    for k, (number, x, y, given, given_reverse) in enumerate(pairs):
        runtime.reference = encode_pair(x, y, runtime.reference, jobs[k].pair)
        jobs[k].number = number
        jobs[k].given_reverse = given_reverse
        if decoder == "given" and len(given) != 1:
            raise ValueError("no alignment was given")
        for columns in given:
            check_spells(columns, jobs[k].pair.x.size(), jobs[k].pair.y.size())
            jobs[k].given.push_back(columns)
    for k, (guide, shares) in zip(range(len(pairs)), hints):
        if guide:
            check_spells(guide, jobs[k].pair.x.size(), jobs[k].pair.y.size())
            jobs[k].guide = guide
        if shares is not None:
            if <size_t>len(shares) != jobs[k].pair.y.size():
                raise ValueError("each base of y needs a share")
            jobs[k].shares = vector_of(shares)
    with nogil:
        native.decode_batch(model.rates, options, jobs, deref(runtime.handle))
    return [result_of(jobs[k], options) for k in range(jobs.size())]


cdef tuple result_of(native.DecodeJob& job, native.DecodeOptions& options):
    cdef size_t k
    pieces = [piece_of(job.pieces[k], job, options) for k in range(job.pieces.size())]
    leftovers = [
        (
            (each.box.begin.i, each.box.end.i, each.box.begin.j, each.box.end.j, "+-"[each.reverse]),
            each.is_second_copy,
        )
        for each in job.leftovers
    ]
    return pieces, job.is_whole, leftovers


cdef tuple piece_of(native.DecodedPiece& piece, native.DecodeJob& job, native.DecodeOptions& options):
    cdef size_t k
    alignments = [alignment_of(piece.alignments[k], job, options) for k in range(piece.alignments.size())]
    matrix = None
    if options.matrix_above > 0:
        matrix = array_of(piece.matrix.data(), piece.matrix.size() * sizeof(native.Match), MATCH)
    doubts = piece.alignments[0].surest_match, piece.unfollowed_loci, stretches_of(piece.uncovered)
    return piece.reverse, piece.log_likelihood, piece.log_odds, alignments, matrix, doubts


cdef list stretches_of(vector[native.Uncovered]& uncovered):
    cdef size_t k
    cdef native.Box box
    stretches = []
    for k in range(uncovered.size()):
        box = uncovered[k].box
        place = box.begin.i, box.end.i, box.begin.j, box.end.j
        stretches.append((CAUSES[uncovered[k].cause], *place, uncovered[k].copies))
    return stretches


cdef tuple alignment_of(
    native.RatedAlignment& found, native.DecodeJob& job, native.DecodeOptions& options
):
    overhangs = None
    cdef native.Point begin = found.columns.begin
    cdef int32_t x_after = job.pair.x.size() - found.end.i, y_after = job.pair.y.size() - found.end.j
    if begin.i or begin.j or x_after or y_after:
        size = found.overhangs.size() * sizeof(native.PosteriorRun)
        overhangs = begin.i, begin.j, x_after, y_after, array_of(found.overhangs.data(), size, RUN)
    return (
        <bytes>found.columns.states,
        floats_of(found.posterior),
        floats_of(found.state_posterior).reshape(-1, 3) if options.with_states else None,
        found.placement_error,
        overhangs,
    )


def base_scores(x, y, bytes columns, Runtime runtime not None):
    cdef native.SequencePair pair
    pair.x, pair.y = encoded(x), encoded(y)
    if columns:
        check_spells(columns, pair.x.size(), pair.y.size())
    scores = native.base_scores(pair, columns, deref(runtime.handle))
    return floats_of(scores)


def weigh_rivals(list claims, int64_t other_length):
    cdef vector[native.Claim] all = vector[native.Claim](len(claims))
    cdef size_t k
    for k, (begin, scores) in enumerate(claims):
        if begin < 0 or not len(scores):
            raise ValueError("a claim must have bases")
        all[k].begin, all[k].scores = begin, vector_of(scores)
    verdicts = native.weigh_rivals(all, other_length)
    return [
        (floats_of(verdicts[k].shares), array_of(verdicts[k].is_kept.data(), verdicts[k].is_kept.size(), bool))
        for k in range(verdicts.size())
    ]


def distances(
    CompiledModel model not None,
    CompiledModel even not None,
    vector[double] grid,
    list pairs,
    Runtime runtime not None,
    *,
    strand="forward",
    whole_lattice=False,
):
    cdef native.Search search = runtime.search_of(strand, whole_lattice)
    cdef vector[native.DistanceJob] jobs = vector[native.DistanceJob](len(pairs))
    cdef size_t k
    for k, (x, y) in enumerate(pairs):
        runtime.reference = encode_pair(x, y, runtime.reference, jobs[k].pair)
    with nogil:
        native.measure_distances(model.rates, even.rates, grid, search, jobs, deref(runtime.handle))
    return [measurement_of(jobs[k]) for k in range(jobs.size())]


cdef tuple measurement_of(native.DistanceJob& job):
    interval = job.distance.estimate, job.distance.low, job.distance.high
    changes = (
        job.changes.compared,
        job.changes.cpg_transitions,
        job.changes.other_transitions,
        job.changes.transversions,
        job.changes.indels,
    )
    doubts = job.surest_match, 0, stretches_of(job.uncovered)
    return job.reverse, job.log_odds, doubts, interval, changes, job.coverage


cdef native.Sequence encoded(calls, records=()) except *:
    cdef str sequence, qualities
    sequence, qualities = (calls, "") if isinstance(calls, str) else calls
    cdef Py_ssize_t length
    cdef const char* letters = PyUnicode_AsUTF8AndSize(sequence, &length)
    cdef vector[native.Extent] extents
    for begin, end in records:
        extents.push_back(native.Extent(begin, end))
    return native.Sequence(native.encode(letters, length), qualities.encode(), extents)


cdef int check_spells(bytes columns, n, m) except -1:
    both, x_only, y_only = columns.count(b"M"), columns.count(b"X"), columns.count(b"Y")
    if (both + x_only, both + y_only, both + x_only + y_only) != (n, m, len(columns)):
        raise ValueError("the given alignment does not spell the sequences")
    return 0


cdef vector[double] flatten(table, tuple shape) except *:
    if table.shape != shape:
        raise ValueError(f"a table has shape {table.shape}, not {shape}")
    cdef const double[::1] values = np.ascontiguousarray(table, np.float64).ravel()
    cdef vector[double] copy
    copy.assign(&values[0], &values[0] + values.shape[0])
    return copy


cdef vector[float] vector_of(array) except *:
    cdef const float[::1] values = np.ascontiguousarray(array, FLOAT32)
    cdef vector[float] copy
    if len(values):
        copy.assign(&values[0], &values[0] + len(values))
    return copy


cdef object array_of(const void* data, size_t size, dtype):
    return frombuffer(PyBytes_FromStringAndSize(<const char*>data, size), dtype)


cdef object floats_of(vector[float]& values):
    return array_of(values.data(), values.size() * sizeof(float), FLOAT32)


cdef object doubles_of(vector[double]& values, tuple shape):
    return array_of(values.data(), values.size() * sizeof(double), np.float64).reshape(shape)


cdef tuple arrays_of(native.Evidence& found):
    by_rate = [tables_of(found.counts[rate]) for rate in range(found.counts.size())]
    return found.log_likelihood, tuple([np.array(table) for table in zip(*by_rate)])


cdef tuple tables_of(native.Tables& tables):
    states = tables.matches + 2 * tables.gaps
    return (
        doubles_of(tables.transitions, (states, states)),
        doubles_of(tables.plain, (tables.matches, 4, 4)),
        doubles_of(tables.context, (tables.matches, 4, 4, 4, 4)),
        doubles_of(tables.gap_x, (5, 4)),
        doubles_of(tables.gap_y, (5, 4)),
        doubles_of(tables.flanks, (5, 2)),
        doubles_of(tables.calls, (2,)),
    )
