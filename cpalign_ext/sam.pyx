# cython: language_level=3
"""SAM's record, and the fields that it shares with PAF. x is the reference and y the query.

It is compiled for the sake of short reads, whose records are many and whose alignments are quick.
"""

from libc.math cimport isfinite, isnan

from cpalign_ext.cigars import cigar, md_string
from cpalign_ext.columns import phred, phred_letters, six_decimals

cdef enum:
    UNKNOWN_MAPPING_QUALITY = 255
    UNMAPPED = 0x4
    REVERSE = 0x10
    SECONDARY = 0x100
    SUPPLEMENTARY = 0x800
    LONGEST_OPERATION = 0xFFFFFFF  # BAM has 28 bits for its length


cpdef int mapping_quality(alignment) except -1:
    error = alignment.placement_error
    return UNKNOWN_MAPPING_QUALITY if isnan(error) else phred(error)


cpdef bint is_secondary(alignment) except -1:
    piece = alignment.pair.piece
    return (alignment.sample or 1) > 1 or (piece is not None and piece.role == "secondary")


cpdef str shared_tags(record):
    alignment, tally = record.alignment, record.tally
    cdef Py_ssize_t number = alignment.pair.number
    cdef Py_ssize_t edits = record.compared - tally.identical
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


cpdef str clip(Py_ssize_t bases, str operation):
    if bases > LONGEST_OPERATION:
        return clip(LONGEST_OPERATION, operation) + clip(bases - LONGEST_OPERATION, operation)
    return f"{bases}{operation}" if bases else ""


cpdef tuple clipped_bases(record):
    alignment, tally = record.alignment, record.tally
    before, after = tally.y_start, alignment.pair.whole_lengths[1] - tally.y_stop
    return (before, after) if alignment.strand == "+" else (after, before)


cdef inline str without_u(str letters):
    return letters.replace("U", "T").replace("u", "t")


def write_record(write, record, str reference, str query, letters, qualities, bint is_supplementary):
    alignment, tally = record.alignment, record.tally
    cdef int flag = SECONDARY * is_secondary(alignment) | SUPPLEMENTARY * is_supplementary
    cdef str tags = shared_tags(record)
    if not tally.matches:
        write(
            f"{query}\t{flag | UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t"
            f"{without_u(letters or '*')}\t{qualities or '*'}{tags}"
        )
        return

    cdef Py_ssize_t position = tally.x_start + 1
    cdef str operation = "H" if letters is None else "S"
    before, after = clipped_bases(record)
    if alignment.strand == "-":
        flag |= REVERSE
    write(f"{query}\t{flag}\t{reference}\t{position}\t{mapping_quality(alignment)}\t{clip(before, operation)}")
    for chunk in record.edits(cigar, "", "M"):
        write(chunk)
    write(f"{clip(after, operation)}\t*\t0\t0\t{without_u(letters or '')}")
    for _, _, _, y in record.spans() if letters is None else ():
        write(without_u(y))
    write(f"\t{qualities or '*'}{tags}\tMD:Z:")
    for chunk in record.edits(md_string):
        write(chunk)
    write("\tpp:Z:")
    for posterior in record.posteriors():
        write(phred_letters(posterior))
