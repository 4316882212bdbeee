# The C++ engine, as far as engine.pyx uses it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp cimport bool
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector


cdef extern from "<jobs/python_errors.hpp>" namespace "cpalign":
    void raise_python_error()
    void set_over_budget_type(object)
    bool signal_raised() nogil


cdef extern from "<jobs/decode.hpp>" namespace "cpalign" nogil:
    cdef struct Point:
        int32_t i, j

    cdef struct Box:
        Point begin, end

    cdef struct Match:
        Point at
        float posterior

    cdef struct Waypoint:
        Point at

    cdef cppclass Anchor:
        pass

    cdef cppclass SequencePair:
        vector[uint8_t] x, y

    cdef cppclass Tables:
        int matches, gaps
        vector[double] transitions, plain, context, gap_x, gap_y, flanks

    cdef cppclass RateCategories:
        void add(double, Tables, vector[double]&, bool, double, string) except +raise_python_error

    cdef cppclass Runtime:
        Runtime(int, int64_t, bool (*)() noexcept nogil)
        void stop()

    cdef enum Strands:
        pass

    cdef enum Decoder:
        pass

    cdef cppclass Search:
        Strands strands
        bool whole_lattice

    cdef cppclass Stranded:
        bool reverse
        vector[Anchor] anchors

    cdef cppclass DecodeOptions:
        Search search
        Decoder decoder
        int draws
        float min_posterior, matrix_above
        bool left_aligned, with_states
        uint64_t seed

    cdef cppclass Columns:
        string states
        vector[float] posterior, state_posterior

    cdef cppclass DecodeJob:
        SequencePair pair
        uint64_t number
        vector[string] given
        bool given_reverse, reverse
        double log_likelihood, log_odds
        vector[Columns] alignments
        vector[Match] matrix
        vector[Box] uncovered

    vector[string] vector_paths()
    double whole_lattice_bytes(int64_t, int64_t, int)
    vector[uint8_t] encode(const char*, size_t) except +raise_python_error
    vector[Stranded] candidate_strands(SequencePair&, Search, Runtime&) except +raise_python_error
    Stranded best_anchored(vector[Stranded]&) except +raise_python_error
    vector[Waypoint] waypoints_of(vector[Anchor]&) except +raise_python_error
    void decode_batch(
        RateCategories&, DecodeOptions&, vector[DecodeJob]&, Runtime&
    ) except +raise_python_error


cdef extern from "<jobs/training.hpp>" namespace "cpalign" nogil:
    cdef cppclass Evidence:
        double log_likelihood
        vector[Tables] counts

    cdef cppclass TrainingSet:
        TrainingSet(vector[SequencePair]&, Search, Runtime&) except +raise_python_error
        double adapt_bands(RateCategories&, float) except +raise_python_error
        vector[double] log_likelihoods(RateCategories&) except +raise_python_error
        Evidence expected_counts(RateCategories&) except +raise_python_error
        Evidence sampled_counts(RateCategories&, int, uint64_t, uint64_t) except +raise_python_error
        Evidence window_counts(
            RateCategories&, int, int32_t, uint64_t, uint64_t
        ) except +raise_python_error
        vector[string] alignments(RateCategories&, size_t) except +raise_python_error
        bool is_reverse(size_t) except +raise_python_error
        int64_t cells()
        pair[double, double] anchor_summary()


cdef extern from "<jobs/simulate.hpp>" namespace "cpalign" nogil:
    cdef cppclass Simulated:
        string x, y, states

    Simulated simulate(RateCategories&, int64_t, uint64_t, uint64_t) except +raise_python_error
