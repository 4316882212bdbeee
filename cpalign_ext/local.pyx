"""Local similarity on both strands, in any order. local.pyi documents the interface."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from cython.operator cimport dereference as deref
from libc.stdint cimport int32_t, uint8_t
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

import numpy as np


cdef extern from "<unordered/split_chain.hpp>" namespace "cpalign" nogil:
    cdef struct StrandedSeed:
        pass

    cdef struct Link:
        pass

    cdef cppclass NativeTarget "cpalign::Target":
        NativeTarget(vector[uint8_t]) except +
        void add_seeds(const vector[uint8_t]&, int32_t, int32_t, bint, vector[StrandedSeed]&) except +

    vector[uint8_t] encode(const char*, size_t) except +
    vector[Link] native_split_chain "cpalign::split_chain"(vector[StrandedSeed], int32_t) except +


# The fields of the C++ structs.
cdef list SEED_FIELDS = ["target", "query", "length", "score", "reverse"]
cdef object SEED = np.dtype([(name, np.int32) for name in SEED_FIELDS])
cdef object LINK = np.dtype([(name, np.int32) for name in [*SEED_FIELDS, "jumped"]])


cdef class Target:
    cdef unique_ptr[NativeTarget] handle

    def __cinit__(self, str sequence not None):
        cdef Py_ssize_t length
        cdef const char* letters = PyUnicode_AsUTF8AndSize(sequence, &length)
        with nogil:
            self.handle.reset(new NativeTarget(encode(letters, length)))

    def seeds(self, str query not None, stretches, int32_t least_score, *, bint repeats):
        cdef vector[StrandedSeed] found
        cdef Py_ssize_t length, start, stop
        cdef const char* letters = PyUnicode_AsUTF8AndSize(query, &length)
        for start, stop in stretches:
            if not 0 <= start <= stop <= length:
                raise ValueError("a stretch lies outside the query")
            with nogil:
                deref(self.handle).add_seeds(
                    encode(letters + start, stop - start), start, least_score, repeats, found
                )
        return array_of(found.data(), found.size(), SEED)


def split_chain(seeds, int32_t jump_cost):
    cdef bytes packed = seeds.astype(SEED, casting="no").tobytes()
    cdef const StrandedSeed* first = <const StrandedSeed*> <const char*> packed
    cdef vector[StrandedSeed] copy
    copy.assign(first, first + len(packed) // sizeof(StrandedSeed))
    with nogil:
        chain = native_split_chain(copy, jump_cost)
    return array_of(chain.data(), chain.size(), LINK)


cdef object array_of(const void* data, size_t count, dtype):
    return np.frombuffer(PyBytes_FromStringAndSize(<const char*> data, count * dtype.itemsize), dtype)
