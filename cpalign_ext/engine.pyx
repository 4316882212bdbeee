"""The lattice: letters and tables in; alignments, posteriors and counts out.

Every computation runs without the GIL. engine.pyi documents the interface.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from cython.operator cimport dereference as deref
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from cpalign_ext cimport native

import numpy as np

# In the order of the C++ enums.
cdef tuple STRANDS = ("forward", "reverse", "both")
cdef tuple DECODERS = ("mea", "viterbi", "consensus", "samples", "given")

cdef object FLOAT32 = np.dtype(np.float32)
cdef object MATCH = np.dtype([("i", np.int32), ("j", np.int32), ("posterior", np.float32)])
cdef object frombuffer = np.frombuffer


class OverBudget(Exception):
    pass


native.set_over_budget_type(OverBudget)


def vector_paths():
    return [name.decode() for name in native.vector_paths()]


def whole_lattice_bytes(n, m, states):
    return native.whole_lattice_bytes(n, m, states)


cdef class Runtime:
    cdef unique_ptr[native.Runtime] handle

    def __cinit__(self, int threads, int64_t budget):
        self.handle.reset(new native.Runtime(threads, budget, native.signal_raised))

    def stop(self):
        deref(self.handle).stop()


cdef class Model:
    cdef unique_ptr[native.Model] handle

    def __cinit__(
        self, tables, background, *, free_ends, flank_chance, unrelated_prior, str vector_path
    ):
        cdef native.Tables own
        own.matches = len(tables.plain)
        own.gaps = (len(tables.transitions) - own.matches) // 2
        states = own.matches + 2 * own.gaps
        own.transitions = flatten(tables.transitions, (states, states))
        own.plain = flatten(tables.plain, (own.matches, 4, 4))
        own.context = flatten(tables.context, (own.matches, 4, 4, 4, 4))
        own.gap_x = flatten(tables.gap_x, (5, 4))
        own.gap_y = flatten(tables.gap_y, (5, 4))
        self.handle.reset(
            new native.Model(
                own,
                flatten(background, (5, 4)),
                free_ends,
                flank_chance,
                unrelated_prior,
                vector_path.encode(),
            )
        )


cdef class TrainingSet:
    cdef unique_ptr[native.TrainingSet] handle
    cdef Runtime runtime  # the handle refers to it

    def __cinit__(self, list pairs, Runtime runtime not None, *, strand, whole_lattice):
        cdef vector[native.SequencePair] encoded = vector[native.SequencePair](len(pairs))
        cdef vector[uint64_t] numbers
        cdef native.Search search = search_of(strand, whole_lattice)
        for k, (number, x, y) in enumerate(pairs):
            encode_pair(x, y, encoded[k])
            numbers.push_back(number)
        self.runtime = runtime
        with nogil:
            self.handle.reset(
                new native.TrainingSet(encoded, numbers, search, deref(runtime.handle))
            )

    def settle(self, Model model not None):
        with nogil:
            total = deref(self.handle).settle(deref(model.handle))
        return total

    def log_likelihood(self, Model model not None):
        with nogil:
            total = deref(self.handle).log_likelihood(deref(model.handle))
        return total

    def expected_counts(self, Model model not None):
        with nogil:
            found = deref(self.handle).expected_counts(deref(model.handle))
        return found.log_likelihood, arrays_of(found.counts)

    def sampled_counts(self, Model model not None, int draws, uint64_t seed, uint64_t iteration):
        with nogil:
            found = deref(self.handle).sampled_counts(deref(model.handle), draws, seed, iteration)
        return found.log_likelihood, arrays_of(found.counts)

    def window_counts(
        self, Model model not None, int draws, int32_t window, uint64_t seed, uint64_t iteration
    ):
        with nogil:
            counts = deref(self.handle).window_counts(
                deref(model.handle), draws, window, seed, iteration
            )
        return arrays_of(counts)

    def alignments(self, Model model not None, size_t member):
        return deref(self.handle).alignments(deref(model.handle), member)

    def is_reverse(self, size_t member):
        return deref(self.handle).is_reverse(member)

    def cells(self):
        return deref(self.handle).cells()


def simulate(Model model not None, int64_t columns, uint64_t seed, uint64_t number):
    with nogil:
        drawn = native.simulate(deref(model.handle), columns, seed, number)
    return drawn.x.decode("ascii"), drawn.y.decode("ascii"), <bytes>drawn.states


def waypoints(str x, str y, Runtime runtime not None, *, strand):
    cdef native.SequencePair pair
    cdef native.Search search = search_of(strand, False)
    encode_pair(x, y, pair)
    with nogil:
        strands = native.candidate_strands(pair, search, deref(runtime.handle))
    cdef size_t best = strands.size() == 2 and strands[1].anchor_score() > strands[0].anchor_score()
    points = [(point.at.i, point.at.j) for point in native.waypoints_of(strands[best].anchors)]
    return strands[best].reverse, np.array(points, np.int64).reshape(-1, 2)


def decode(
    Model model not None,
    list pairs,
    Runtime runtime not None,
    *,
    strand="forward",
    whole_lattice=False,
    decoder="mea",
    draws=0,
    min_posterior=0.0,
    with_states=False,
    matrix_above=0.0,
    seed=0,
):
    cdef native.DecodeOptions options
    options.search = search_of(strand, whole_lattice)
    options.decoder = <native.Decoder><int>DECODERS.index(decoder)
    options.draws = draws
    options.min_posterior = min_posterior
    options.with_states = with_states
    options.matrix_above = matrix_above
    options.seed = seed

    cdef vector[native.DecodeJob] jobs = vector[native.DecodeJob](len(pairs))
    cdef size_t k
    for k, (number, x, y, given, given_reverse) in enumerate(pairs):
        encode_pair(x, y, jobs[k].pair)
        jobs[k].number = number
        jobs[k].given_reverse = given_reverse
        if decoder == "given" and len(given) != 1:
            raise ValueError("no alignment was given")
        for columns in given:
            check_spells(columns, len(x), len(y))
            jobs[k].given.push_back(columns)
    with nogil:
        native.decode_batch(deref(model.handle), options, jobs, deref(runtime.handle))
    return [result_of(jobs[k], options) for k in range(jobs.size())]


cdef tuple result_of(native.DecodeJob& job, native.DecodeOptions& options):
    alignments = [
        (
            <bytes>job.alignments[k].states,
            floats_of(job.alignments[k].posterior),
            floats_of(job.alignments[k].state_posterior).reshape(-1, 3)
            if options.with_states
            else None,
        )
        for k in range(job.alignments.size())
    ]
    matrix = None
    if options.matrix_above > 0:
        matrix = array_of(job.matrix.data(), job.matrix.size() * sizeof(native.Match), MATCH)
    uncovered = [(box.begin.i, box.end.i, box.begin.j, box.end.j) for box in job.uncovered]
    return job.reverse, job.log_likelihood, job.log_odds, alignments, matrix, uncovered


cdef native.Search search_of(strand, bint whole_lattice) except *:
    cdef native.Search search
    search.strands = <native.Strands><int>STRANDS.index(strand)
    search.whole_lattice = whole_lattice
    return search


cdef int encode_pair(str x, str y, native.SequencePair& pair) except -1:
    cdef Py_ssize_t length
    cdef const char* letters = PyUnicode_AsUTF8AndSize(x, &length)
    pair.x = native.encode(letters, length)
    letters = PyUnicode_AsUTF8AndSize(y, &length)
    pair.y = native.encode(letters, length)
    return 0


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


cdef object array_of(const void* data, size_t size, dtype):
    return frombuffer(PyBytes_FromStringAndSize(<const char*>data, size), dtype)


cdef object floats_of(vector[float]& values):
    return array_of(values.data(), values.size() * sizeof(float), FLOAT32)


cdef object doubles_of(vector[double]& values, tuple shape):
    return array_of(values.data(), values.size() * sizeof(double), np.float64).reshape(shape)


cdef tuple arrays_of(native.Tables& tables):
    states = tables.matches + 2 * tables.gaps
    return (
        doubles_of(tables.transitions, (states, states)),
        doubles_of(tables.plain, (tables.matches, 4, 4)),
        doubles_of(tables.context, (tables.matches, 4, 4, 4, 4)),
        doubles_of(tables.gap_x, (5, 4)),
        doubles_of(tables.gap_y, (5, 4)),
    )
