# cython: language_level=3
"""SAM's record, and the fields that it shares with PAF. x is the reference and y the query.

It is compiled for the sake of short reads, whose records are many and whose alignments are quick.
"""

from libc.math cimport isfinite, isnan

from cpalign_ext.edits import cigar, md_string
from cpalign_ext.text import phred, phred_letters, six_decimals

cdef enum:
    UNKNOWN_MAPPING_QUALITY = 255

UNMAPPED, REVERSE, SECONDARY = 0x4, 0x10, 0x100
NO_PLACE, NO_MATE = "*\t0\t0\t*", "*\t0\t0"


cpdef int mapping_quality(alignment) except -1:
    error = alignment.placement_error
    return UNKNOWN_MAPPING_QUALITY if isnan(error) else phred(error)


cpdef bint is_secondary(alignment) except -1:
    piece = alignment.pair.piece
    return (alignment.sample or 1) > 1 or (piece is not None and piece.role == "secondary")


cpdef str shared_tags(alignment, tally):
    cdef Py_ssize_t number = alignment.pair.number
    cdef Py_ssize_t edits = tally.stop - tally.start - tally.identical
    cdef str distance = f"\tNM:i:{edits}" if tally.matches else ""
    cdef str sample = "" if alignment.sample is None else f"\tsn:i:{alignment.sample}"
    return (
        f"{distance}\tpn:i:{number}{sample}"
        + measure("\tll:f:", alignment.log_likelihood)
        + measure("\tlo:f:", alignment.log_odds)
        + measure("\tea:f:", tally.expected_accuracy)
    )


cdef inline str measure(str tag, value):
    return tag + <str> six_decimals(value) if isfinite(value) else ""


cpdef str clip(Py_ssize_t bases, str operation="S"):
    return f"{bases}{operation}" if bases else ""


cpdef str without_u(str letters):
    return letters.replace("U", "T").replace("u", "t")


def sam_record(alignment, str reference, str query):
    y, tally = alignment.pair.y, alignment.tally
    cdef str letters = y.sequence, qualities = y.qualities or "*"
    cdef str tags = shared_tags(alignment, tally)
    cdef int flag = SECONDARY if is_secondary(alignment) else 0
    if not tally.matches:
        flag |= UNMAPPED
        letters = without_u(letters) or "*"
        return f"{query}\t{flag}\t{NO_PLACE}\t{NO_MATE}\t{letters}\t{qualities}{tags}\n"

    cdef Py_ssize_t position = tally.x_start + 1
    cdef Py_ssize_t before = tally.y_start, after = len(letters) - tally.y_stop
    if alignment.strand == "-":
        flag |= REVERSE
        letters, qualities, before, after = alignment.aligned_y, qualities[::-1], after, before
    states, posterior, x_bases, y_bases = tally.span
    return (
        f"{query}\t{flag}\t{reference}\t{position}\t{mapping_quality(alignment)}\t"
        f"{clip(before)}{cigar(states)}{clip(after)}\t{NO_MATE}\t"
        f"{without_u(letters)}\t{qualities}{tags}"
        f"\tMD:Z:{md_string(states, x_bases, y_bases)}\tpp:Z:{phred_letters(posterior)}\n"
    )
