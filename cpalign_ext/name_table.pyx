# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Who was first to use each name: a hash table of fixed size, with 16 bytes for a name."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy


cdef struct Slot:
    int64_t key  # Zero if the slot is free.
    int64_t owner


cdef inline uint64_t mixed(uint64_t state) noexcept nogil:
    """SplitMix64's last steps."""
    state = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9ULL
    state = (state ^ (state >> 27)) * 0x94D049BB133111EBULL
    return state ^ (state >> 31)


cdef uint64_t hashed(uint64_t state, str text, uint64_t ignored_bits) except? 0:
    """Python's own hash differs from run to run, and shards must agree."""
    cdef Py_ssize_t at, size
    cdef const char* data = PyUnicode_AsUTF8AndSize(text, &size)
    cdef uint64_t word
    state = mixed(state + size + 1)
    for at in range(0, size - 7, 8):
        memcpy(&word, data + at, 8)
        state = mixed(state ^ (word | ignored_bits))
    word = 0
    memcpy(&word, data + size - size % 8, size % 8)
    return mixed(state ^ (word | ignored_bits))


def fingerprint(str name not None, str sequence not None):
    cdef uint64_t case_bits = 0x2020202020202020ULL
    return <int64_t> hashed(hashed(0, name, 0), sequence, case_bits)


def is_plain_name(str name not None):
    cdef Py_UCS4 letter
    for letter in name:
        if not (letter < 128 and letter.isalnum() or letter in "_.:/|-"):
            return False
    return True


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
