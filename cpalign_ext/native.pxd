# The C++ engine, as far as engine.pyx uses it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp cimport bool
from libcpp.memory cimport shared_ptr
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

    cdef cppclass Sequence:
        Sequence()
        Sequence(vector[uint8_t], string, vector[Extent]) except +raise_python_error
        size_t size()

    cdef cppclass SequencePair:
        Sequence x, y

    cdef cppclass HmmOptions:
        bool free_ends, block_gaps, weighs_bases
        double unrecognised_share, far_share, repeat_chance
        string vector_path

    cdef cppclass Tables:
        int matches, gaps
        vector[double] transitions, plain, context, gap_x, gap_y, flanks, calls

    cdef cppclass RateCategories:
        void add(double, Tables, vector[double]&, HmmOptions&) except +raise_python_error

    cdef cppclass Runtime:
        Runtime(int, int64_t, string, bool (*)() noexcept nogil)
        void stop()

    cdef enum Strands:
        pass

    cdef enum Decoder:
        pass

    cdef enum Cutting:
        pass

    cdef struct Extent:
        int32_t begin, end

    cdef cppclass SeededStrand:
        pass

    cdef cppclass Search:
        Strands strands
        bool whole_lattice, whole_window, masks_repeats
        int64_t allowance
        shared_ptr[vector[SeededStrand]] seeded

    cdef cppclass Stranded:
        bool reverse
        vector[Waypoint] waypoints() except +raise_python_error

    cdef cppclass DecodeOptions:
        Search search
        Cutting cutting
        Decoder decoder
        int draws
        float min_posterior, matrix_above
        bool left_aligned, with_states
        uint64_t seed

    cdef cppclass Columns:
        Point begin
        string states

    cdef struct PosteriorRun:
        int64_t column
        int32_t length
        float posterior

    cdef cppclass RatedAlignment:
        Columns columns
        Point end
        vector[float] posterior, state_posterior
        vector[PosteriorRun] overhangs
        float surest_match
        double placement_error

    cdef cppclass Uncovered:
        int cause, copies
        Box box

    cdef cppclass DecodedPiece:
        bool reverse
        double log_likelihood, log_odds
        vector[RatedAlignment] alignments
        vector[Match] matrix
        vector[Uncovered] uncovered
        int unfollowed_loci

    cdef struct Leftover:
        Box box
        bool reverse, is_second_copy

    cdef cppclass DecodeJob:
        SequencePair pair
        uint64_t number
        vector[string] given
        bool given_reverse, is_whole
        string guide
        vector[float] shares
        vector[DecodedPiece] pieces
        vector[Leftover] leftovers

    int64_t kFilledCells "cpalign::tuning::kFilledCells"
    int64_t bases_done "cpalign::Progress::all_done.load()"
    int64_t bases_planned "cpalign::Progress::all_planned.load()"

    vector[string] vector_paths()
    double whole_lattice_bytes(int64_t, int64_t, int)
    vector[uint8_t] encode(const char*, size_t) except +raise_python_error
    Stranded best_anchored(SequencePair&, Search, Runtime&, vector[SeededStrand]&) except +raise_python_error
    void decode_batch(
        RateCategories&, DecodeOptions&, vector[DecodeJob]&, Runtime&
    ) except +raise_python_error


cdef extern from "<jobs/training.hpp>" namespace "cpalign" nogil:
    cdef cppclass Evidence:
        double log_likelihood
        vector[Tables] counts

    cdef cppclass TrainingSet:
        TrainingSet(vector[SequencePair]&, Search, Runtime&) except +raise_python_error
        void set_rates(vector[size_t]&) except +raise_python_error
        double adapt_bands(RateCategories&, float) except +raise_python_error
        vector[double] log_likelihoods(RateCategories&, double) except +raise_python_error
        vector[double] log_odds(RateCategories&) except +raise_python_error
        Evidence expected_counts(RateCategories&) except +raise_python_error
        Evidence sampled_counts(RateCategories&, int, uint64_t, uint64_t) except +raise_python_error
        Evidence window_counts(
            RateCategories&, int, int32_t, uint64_t, uint64_t
        ) except +raise_python_error
        vector[string] alignments(RateCategories&, size_t) except +raise_python_error
        bool is_reverse(size_t) except +raise_python_error
        int64_t cells()
        pair[double, double] anchor_summary()
        bool are_all_anchored()


cdef extern from "<jobs/distance.hpp>" namespace "cpalign" nogil:
    cdef cppclass Interval:
        double estimate, low, high

    cdef cppclass Changes:
        double compared, cpg_transitions, other_transitions, transversions, indels

    cdef cppclass DistanceJob:
        SequencePair pair
        bool reverse
        double log_odds, surest_match, coverage
        vector[Uncovered] uncovered
        Interval distance
        Changes changes

    void measure_distances(
        RateCategories&, RateCategories&, vector[double]&, Search, vector[DistanceJob]&, Runtime&
    ) except +raise_python_error


cdef extern from "<jobs/rivalry.hpp>" namespace "cpalign" nogil:
    cdef cppclass Claim:
        int32_t begin
        vector[float] scores

    cdef cppclass Verdict:
        vector[float] shares
        vector[uint8_t] is_kept

    vector[float] base_scores(SequencePair&, string&, Runtime&) except +raise_python_error
    vector[Verdict] weigh_rivals(vector[Claim]&, int64_t) except +raise_python_error


cdef extern from "<jobs/simulate.hpp>" namespace "cpalign" nogil:
    cdef cppclass Simulated:
        string x, y, states

    Simulated simulate(RateCategories&, int64_t, uint64_t, uint64_t) except +raise_python_error


cdef extern from "base/tuning.hpp" namespace "cpalign::tuning" nogil:
    const int32_t kLopsided
