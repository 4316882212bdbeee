# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""An alignment as edits of x, the reference: CIGAR, SAM's MD and minimap2's cs.

Beside M, X and Y, a column may be N: a base of x in an intron.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize

from cpalign_ext.letters cimport checked_path, is_identical, letters_of, plain_base, put_number

cdef enum:
    # The most that a column adds to any of these strings, as in "~an1an" for one base of an intron.
    COLUMN_BYTES = 6


cdef inline bytes room_for(bytes states):
    return PyBytes_FromStringAndSize(NULL, COLUMN_BYTES * len(states) + 2)


cdef inline str written(bytes text, const char* end):
    cdef const char* start = text
    return start[: end - start].decode("ascii")


def cigar(bytes states not None, x=None, y=None):
    cdef const char* path = states
    cdef bytes text = room_for(states)
    cdef char* out = text
    cdef Py_ssize_t column, start = 0
    for column in range(1, len(states) + 1):
        if path[column] != path[start]:  # The closing zero byte ends the last run.
            out = put_number(out, column - start)
            out[0] = c"D" if path[start] == c"X" else c"I" if path[start] == c"Y" else path[start]
            out += 1
            start = column
    return written(text, out)


def md_string(bytes states not None, str x not None, str y not None):
    cdef const char* path = checked_path(states, x, y)
    cdef const char* reference = letters_of(x)
    cdef const char* query = letters_of(y)
    cdef bytes text = room_for(states)
    cdef char* out = text
    cdef Py_ssize_t column, same = 0
    cdef bint deleted
    for column in range(len(states)):
        if path[column] == c"Y" or path[column] == c"N":
            query += path[column] == c"Y"
            reference += path[column] == c"N"
            continue
        deleted = path[column] == c"X"
        if not deleted and is_identical(reference[0], query[0]):
            same += 1
        else:
            if not (deleted and column and path[column - 1] == c"X"):
                out = put_number(out, same)
                same = 0
                if deleted:
                    out[0] = c"^"
                    out += 1
            out[0] = plain_base(reference[0]) or reference[0] & ~0x20  # in upper case
            out += 1
        reference += 1
        query += not deleted
    return written(text, put_number(out, same))


cdef inline char cs_letter(char letter) noexcept nogil:
    """One of acgtn."""
    return (plain_base(letter) or c"N") | 0x20


cdef inline char* put_identical(char* out, Py_ssize_t same) noexcept nogil:
    if not same:
        return out
    out[0] = c":"
    return put_number(out + 1, same)


cdef inline char* put_intron(char* out, const char* letters, Py_ssize_t length) noexcept nogil:
    """Its length, between its first two bases and its last two."""
    cdef bint is_long = length > 1
    out[0], out[1], out[2] = c"~", cs_letter(letters[0]), cs_letter(letters[is_long])
    out = put_number(out + 3, length)
    out[0], out[1] = cs_letter(letters[length - 1 - is_long]), cs_letter(letters[length - 1])
    return out + 2


def cs_string(bytes states not None, str x not None, str y not None):
    cdef const char* path = checked_path(states, x, y)
    cdef const char* reference = letters_of(x)
    cdef const char* query = letters_of(y)
    cdef bytes text = room_for(states)
    cdef char* out = text
    cdef Py_ssize_t column, same = 0
    cdef Py_ssize_t skipped = 0
    cdef bint has_x, has_y
    for column in range(len(states)):
        has_x, has_y = path[column] != c"Y", path[column] != c"X" and path[column] != c"N"
        if path[column] == c"N":
            skipped += 1
            if path[column + 1] != c"N":
                out = put_intron(put_identical(out, same), reference + 1 - skipped, skipped)
                same = skipped = 0
        elif has_x and has_y and cs_letter(reference[0]) == cs_letter(query[0]):
            same += 1
        else:
            out = put_identical(out, same)
            same = 0
            if (has_x and has_y) or column == 0 or path[column - 1] != path[column]:
                out[0] = c"*" if has_x and has_y else c"-" if has_x else c"+"
                out += 1
            if has_x:
                out[0] = cs_letter(reference[0])
                out += 1
            if has_y:
                out[0] = cs_letter(query[0])
                out += 1
        reference += has_x
        query += has_y
    return written(text, put_identical(out, same))
