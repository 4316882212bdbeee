# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The quick way through FASTA and FASTQ. It stops at anything unusual, which Python then reads.

A block is bytes, whose closing zero ends every loop here: it is in no class of characters.
"""

from cpython.object cimport PyObject_GenericSetAttr
from cpython.unicode cimport Py_UNICODE_ISSPACE, PyUnicode_DecodeASCII
from libc.string cimport memchr, memcmp, memcpy


cdef extern from "Python.h":
    str PyUnicode_New(Py_ssize_t size, Py_UCS4 greatest)
    void* PyUnicode_DATA(str text)


LETTERS = "ACGTURYSWKMBDHVNacgturyswkmbdhvn.-"

cdef enum:
    IN_SEQUENCE = 1
    IN_QUALITIES = 2
    IN_HEADER = 4

cdef unsigned char[256] CLASSES
for code in range(1, 128):
    CLASSES[code] = (
        IN_SEQUENCE * (chr(code) in LETTERS)
        | IN_QUALITIES * ("!" <= chr(code) <= "~")
        | IN_HEADER * (chr(code) != "\n")
    )


cdef inline const char* place_in(bytes block, Py_ssize_t at) except NULL:
    if not 0 <= at <= len(block):
        raise IndexError("outside the block")
    return <const char*> block + at


cdef inline const char* past(const char* text, unsigned char wanted) noexcept nogil:
    while CLASSES[<unsigned char> text[0]] & wanted:
        text += 1
    return text


cdef inline str text_of(const char* start, const char* end):
    return PyUnicode_DecodeASCII(start, end - start, NULL)


cdef const char* past_lines_of_letters(const char* text, Py_ssize_t* lines) noexcept nogil:
    """Adds their number to `lines`."""
    cdef const char* end = past(text, IN_SEQUENCE)
    while end[0] == c"\n":
        lines[0] += 1
        text = end + 1
        end = past(text, IN_SEQUENCE)
    return text


cdef inline str joined(const char* start, const char* end, Py_ssize_t lines):
    if lines == 1:
        return text_of(start, end - 1)
    cdef str letters = PyUnicode_New(end - start - lines, 127)
    cdef char* out = <char*> PyUnicode_DATA(letters)
    cdef Py_ssize_t size
    while start < end:
        size = <const char*> memchr(start, c"\n", end - start) - start
        memcpy(out, start, size)
        out += size
        start += size + 1
    return letters


cdef object new_record(type kind, const char* start, const char* end, str sequence, qualities):
    """Its header is that line. A frozen dataclass's `__init__` would take longer than the scan."""
    while Py_UNICODE_ISSPACE(<unsigned char> (end - 1)[0]):  # The line's mark stops it.
        end -= 1
    record = object.__new__(kind)
    PyObject_GenericSetAttr(record, "header", text_of(start + 1, end))
    PyObject_GenericSetAttr(record, "sequence", sequence)
    PyObject_GenericSetAttr(record, "qualities", qualities)
    return record


def is_plain(str line not None):
    cdef bytes text = line.encode()
    cdef const char* end = past(text, IN_SEQUENCE)
    return end - <const char*> text + (end[0] == c"\n") == len(text)


def plain_lines(bytes block not None, Py_ssize_t at):
    cdef const char* start = place_in(block, at)
    cdef Py_ssize_t lines = 0
    cdef const char* end = past_lines_of_letters(start, &lines)
    return joined(start, end, lines), at + (end - start), lines


def plain_fasta(bytes block not None, Py_ssize_t at, Py_ssize_t longest_header, type record):
    cdef const char* start = place_in(block, at)
    cdef const char* header_end
    cdef const char* end
    cdef Py_ssize_t lines, all_lines = 0
    cdef list records = []
    while start[0] == c">":
        header_end = past(start, IN_HEADER)
        if header_end[0] != c"\n" or header_end - (start + 1) > longest_header:
            break
        lines = 0
        end = past_lines_of_letters(header_end + 1, &lines)
        if end[0] != c">":
            break
        records.append(
            new_record(record, start, header_end, joined(header_end + 1, end, lines), None)
        )
        all_lines += 1 + lines
        start = end
    return records, start - <const char*> block, all_lines


def plain_fastq(bytes block not None, Py_ssize_t at, Py_ssize_t longest_header, type record):
    cdef const char* start = place_in(block, at)
    # Where each of a record's four lines ends.
    cdef const char* header
    cdef const char* letters
    cdef const char* plus
    cdef const char* qualities
    cdef list records = []
    while start[0] == c"@":
        header = past(start, IN_HEADER)
        if header[0] != c"\n" or header - (start + 1) > longest_header:
            break
        letters = past(header + 1, IN_SEQUENCE)
        if letters[0] != c"\n" or letters[1] != c"+":
            break
        plus = past(letters + 1, IN_HEADER)
        if plus[0] != c"\n" or not is_blank_or_same(letters + 2, plus, start + 1, header):
            break
        qualities = past(plus + 1, IN_QUALITIES)
        if qualities[0] != c"\n" or qualities - plus != letters - header:
            break
        records.append(
            new_record(
                record, start, header, text_of(header + 1, letters), text_of(plus + 1, qualities)
            )
        )
        start = qualities + 1
    return records, start - <const char*> block, 4 * len(records)


cdef inline bint is_blank_or_same(
    const char* start, const char* end, const char* other, const char* other_end
) noexcept nogil:
    cdef Py_ssize_t size = end - start
    return size == 0 or (size == other_end - other and memcmp(start, other, size) == 0)
