# What the modules that read and write text share. All of it is inline, so there is no module.

from cpython.unicode cimport PyUnicode_AsUTF8AndSize


cdef inline char plain_base(char letter) noexcept nogil:
    """A, C, G or T, whatever the case, with T for U. Zero for an ambiguity code."""
    # A letter's low five bits are its place in the alphabet.
    cdef const char* bases = b"\0A\0C\0\0\0G\0\0\0\0\0\0\0\0\0\0\0\0TT\0\0\0\0\0\0\0\0\0\0"
    return bases[letter & 31]


cdef inline bint is_identical(char x, char y) noexcept nogil:
    """An ambiguity code is identical to nothing."""
    return (plain_base(x) != 0) & (plain_base(x) == plain_base(y))


cdef inline const char* letters_of(str sequence) except NULL:
    """The string's own bytes, without a copy."""
    cdef Py_ssize_t size
    cdef const char* letters = PyUnicode_AsUTF8AndSize(sequence, &size)
    if size != len(sequence):
        raise ValueError("a sequence holds a character that is not ASCII")
    return letters


cdef inline const char* checked_path(bytes states, str x, str y) except NULL:
    """The states, once they agree with the letters: loops over them need no bounds checks."""
    cdef const char* path = states
    cdef Py_ssize_t column, x_bases = 0, y_bases = 0
    for column in range(len(states)):
        x_bases += path[column] != c"Y"
        y_bases += (path[column] != c"X") & (path[column] != c"N")  # N is a base of an intron
    if x_bases != len(x) or y_bases != len(y):
        raise ValueError("the columns do not use each base of the pair once")
    return path


cdef inline char* put_number(char* out, size_t number) noexcept nogil:
    """Writes it in decimal, and returns the end."""
    cdef int place, width = 1
    cdef size_t limit = 10
    while number >= limit:
        width += 1
        limit *= 10
    for place in range(width - 1, -1, -1):
        out[place] = c"0" + number % 10
        number //= 10
    return out + width
