# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Who was first to use each name: a hash table of fixed size, with 16 bytes for a name."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t, uint64_t


cdef struct Slot:
    int64_t key  # Zero if the slot is free.
    int64_t owner


cdef uint64_t hashed(uint64_t state, str text, unsigned char ignored_bits) except? 0:
    """FNV-1a. Python's own hash differs from run to run, and shards must agree."""
    cdef Py_ssize_t at, size
    cdef const unsigned char* data = <const unsigned char*> PyUnicode_AsUTF8AndSize(text, &size)
    state ^= 0xCBF29CE484222325ULL
    for at in range(size):
        state = (state ^ (data[at] | ignored_bits)) * 0x100000001B3ULL
    return state ^ (state >> 32)  # The table goes by the low bits, which mix least.


def fingerprint(str name not None, str sequence not None):
    return <int64_t> hashed(hashed(0, name, 0), sequence, 0x20)


cdef class Claims:
    cdef Slot* slots
    cdef size_t mask, room
    cdef object overflow

    def __cinit__(self, int slot_bits, overflow):
        cdef size_t size = <size_t> 1 << slot_bits
        self.slots = <Slot*> PyMem_Calloc(size, sizeof(Slot))
        if self.slots == NULL:
            raise MemoryError
        self.mask = size - 1
        self.room = size * 3 // 4  # A fuller table is slow to search.
        self.overflow = overflow

    def __dealloc__(self):
        PyMem_Free(self.slots)

    def claim(self, str kind not None, str name not None, int64_t owner):
        cdef int64_t key = <int64_t> hashed(hashed(0, kind, 0), name, 0) or 1
        cdef size_t at = key & self.mask
        while self.slots[at].key != 0:
            if self.slots[at].key == key:
                return self.slots[at].owner
            at = (at + 1) & self.mask
        if self.room == 0:
            return self.overflow(key, owner)
        self.room -= 1
        self.slots[at] = Slot(key, owner)
        return owner
