# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The per-letter loops of output: gapped rows, tallies and table text.

`states` has M, X or Y for each column; `x` and `y` are the ungapped letters in the order of the
columns. Each entry point checks that they agree, so the loops need no bounds checks.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport NAN, fabs, isnan, pow, rint, signbit
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy, strcmp

from cpalign_ext.letters cimport checked_path, is_identical, letters_of, plain_base, put_number

cdef enum:
    CHUNK_BYTES = 1 << 18
    # More than the numbers, letters and tabs of any table row.
    ROW_BYTES = 160
    MAX_PHRED = 60


cdef int check_length(Py_ssize_t found, Py_ssize_t expected) except -1:
    if found != expected:
        raise ValueError(f"expected {expected} values, found {found}")
    return 0


@cython.final
cdef class Floats:
    """A float32 array's values. A typed memoryview takes longer to make than a read to tally."""

    cdef Py_buffer view
    cdef const float* values
    cdef Py_ssize_t count, step

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_RECORDS_RO)
        if self.view.ndim != 1 or strcmp(self.view.format, b"f") != 0:
            raise ValueError("expected a vector of float32")
        self.values, self.count = <const float*> self.view.buf, self.view.shape[0]
        self.step = self.view.strides[0] // <Py_ssize_t> sizeof(float)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


# Rows and states


cdef str gapped(const char* path, Py_ssize_t columns, const char* letters, char gap_state):
    cdef bytearray row = bytearray(columns)
    cdef char* out = row
    cdef Py_ssize_t column
    for column in range(columns):
        if path[column] == gap_state:
            out[column] = c"-"
        else:
            out[column] = letters[0]
            letters += 1
    return out[:columns].decode("ascii")


def gapped_rows(bytes states not None, str x not None, str y not None):
    cdef const char* path = checked_path(states, x, y)
    return (
        gapped(path, len(states), letters_of(x), c"Y"),
        gapped(path, len(states), letters_of(y), c"X"),
    )


def column_states(str x_row not None, str y_row not None):
    check_length(len(y_row), len(x_row))
    cdef const char* x = letters_of(x_row)
    cdef const char* y = letters_of(y_row)
    cdef bytearray states = bytearray(len(x_row))
    cdef char* out = states
    cdef Py_ssize_t column, kept = 0
    for column in range(len(x_row)):
        if x[column] != c"-" or y[column] != c"-":
            out[kept] = c"Y" if x[column] == c"-" else c"X" if y[column] == c"-" else c"M"
            kept += 1
    return out[:kept]


cdef class Tally:
    cdef readonly Py_ssize_t matches, identical, start, stop, x_start, x_stop, y_start, y_stop
    cdef readonly Py_ssize_t unambiguous, rated, bases
    cdef readonly double identity, known_identity, expected_accuracy
    # The columns that were counted, and where the aligned span lies among them.
    cdef bytes states
    cdef str x, y
    cdef object posterior
    cdef Py_ssize_t first_column, first_x, first_y

    def __init__(
        self,
        bytes states not None,
        str x not None,
        str y not None,
        bint reverse,
        posterior not None,
        *,
        Py_ssize_t x_before=0,
        Py_ssize_t y_before=0,
        Py_ssize_t x_after=0,
        Py_ssize_t y_after=0,
        double outside_posterior=0,
        Py_ssize_t outside_known=0,
    ):
        cdef const char* path = checked_path(states, x, y)
        cdef const char* x_letters = letters_of(x)
        cdef const char* y_letters = letters_of(y)
        cdef Py_ssize_t column, bases, i = 0, j = 0, matches = 0, identical = 0, unambiguous = 0
        cdef Py_ssize_t rated = outside_known
        cdef double right = outside_posterior
        cdef Floats floats = Floats.__new__(Floats, posterior)
        cdef float chance
        check_length(floats.count, len(states))

        for column in range(len(states)):
            bases = 1
            if path[column] == c"X":
                i += 1
            elif path[column] == c"Y":
                j += 1
            else:
                if matches == 0:
                    self.start, self.x_start, self.y_start = column, i, j
                matches += 1
                identical += is_identical(x_letters[i], y_letters[j])
                unambiguous += (plain_base(x_letters[i]) != 0) & (plain_base(y_letters[j]) != 0)
                bases = 2
                i += 1
                j += 1
                self.stop, self.x_stop, self.y_stop = column + 1, i, j
            chance = floats.values[column * floats.step]
            if not isnan(chance):
                right += bases * chance
                rated += bases

        self.states, self.x, self.y, self.posterior = states, x, y, posterior
        self.first_column, self.first_x, self.first_y = self.start, self.x_start, self.y_start
        if matches:
            self.start += x_before + y_before
            self.stop += x_before + y_before
            self.x_start += x_before
            self.x_stop += x_before
            if reverse:
                self.y_start, self.y_stop = j - self.y_stop, j - self.y_start
            self.y_start += y_after if reverse else y_before
            self.y_stop += y_after if reverse else y_before
        self.matches, self.identical = matches, identical
        self.bases = i + j + x_before + y_before + x_after + y_after
        self.unambiguous, self.rated = unambiguous, rated
        self.identity = <double> identical / matches if matches else NAN
        self.known_identity = <double> identical / unambiguous if unambiguous else NAN
        self.expected_accuracy = right / rated if rated else NAN

    def move(self, Py_ssize_t x_offset, Py_ssize_t y_offset):
        if self.matches:
            self.x_start, self.x_stop = self.x_start + x_offset, self.x_stop + x_offset
            self.y_start, self.y_stop = self.y_start + y_offset, self.y_stop + y_offset

    @property
    def span(self):
        cdef Py_ssize_t columns = self.stop - self.start
        if columns == len(self.states):
            return self.states, self.posterior, self.x, self.y
        return (
            self.states[self.first_column : self.first_column + columns],
            self.posterior[self.first_column : self.first_column + columns],
            self.x[self.first_x : self.first_x + self.x_stop - self.x_start],
            self.y[self.first_y : self.first_y + self.y_stop - self.y_start],
        )


# Probabilities and other numbers as text


cdef inline double clamped(double probability) noexcept nogil:
    """Rounding in float32 can leave a probability just outside [0, 1]."""
    return min(probability, 1.0) if probability > 0 else 0.0


def confidence_digits(const float[:] posterior not None):
    cdef const char* digits = b"0123456789*"
    cdef bytearray line = bytearray(posterior.shape[0])
    cdef char* out = line
    cdef Py_ssize_t column
    for column in range(posterior.shape[0]):
        if isnan(posterior[column]):
            out[column] = c"?"
        else:
            out[column] = digits[<int> (10 * clamped(posterior[column]) + 0.5)]
    return line.decode("ascii")


# A table that gives Phred qualities without a logarithm. A float's top bits choose a bin that is
# narrower than one step of quality. So its quality is that of the bin's lower edge, or one less.
cdef enum:
    BIN_SHIFT = 20  # leaves the exponent and three bits
    BINS = (0x3F800000 >> BIN_SHIFT) + 1  # up to that of 1.0

cdef union FloatBits:
    float value
    uint32_t bits

cdef unsigned char[BINS] BIN_QUALITY
#: The greatest chance of error that still rounds to each quality.
cdef float[MAX_PHRED + 1] MOST_ERROR


cdef void fill_phred_tables() noexcept:
    cdef int bin, quality
    cdef FloatBits edge
    for quality in range(MAX_PHRED + 1):
        MOST_ERROR[quality] = pow(10, (0.5 - quality) / 10)
    quality = MAX_PHRED
    for bin in range(BINS):
        edge.bits = bin << BIN_SHIFT
        quality -= edge.value > MOST_ERROR[quality]
        BIN_QUALITY[bin] = quality


fill_phred_tables()


cdef inline int phred_of(float error) noexcept nogil:
    cdef FloatBits chance
    chance.value = min(error, <float> 1) if error > 0 else 0
    cdef int quality = BIN_QUALITY[chance.bits >> BIN_SHIFT]
    return quality - (chance.value > MOST_ERROR[quality])


def phred(float error):
    return phred_of(error)


def phred_letters(posterior not None):
    cdef Floats floats = Floats.__new__(Floats, posterior)
    cdef const float* chance = floats.values
    cdef Py_ssize_t step = floats.step
    cdef bytes line = PyBytes_FromStringAndSize(NULL, floats.count)
    cdef char* out = line
    cdef Py_ssize_t column
    for column in range(floats.count):
        out[column] = 33 + (-1 if isnan(chance[0]) else phred_of(1 - chance[0]))
        chance += step
    return line.decode("ascii")


def six_decimals(double value):
    cdef double scaled = fabs(value) * 1e6, rounded = rint(scaled)
    # Below 2^43 the product is off by less than 0.001, which matters only close to a tie.
    if not (scaled < 8e12 and fabs(scaled - rounded) < 0.499):
        return f"{value:.6f}"
    cdef uint64_t millionths = <uint64_t> rounded
    cdef char[24] text
    text[0] = c"-"
    cdef char* point = put_number(&text[signbit(value) != 0], millionths // 1_000_000)
    cdef char* end = put_number(point, 1_000_000 + millionths % 1_000_000)
    point[0] = c"."  # in place of the 1 that kept the leading zeros
    return text[: end - &text[0]].decode("ascii")


# Table cells. Each function writes a cell and its tab, and returns the end of what it wrote.


cdef inline char* put_text(char* out, const char* text, Py_ssize_t size) noexcept nogil:
    memcpy(out, text, size)
    out[size] = c"\t"
    return out + size + 1


cdef inline char* put_letter(char* out, char letter) noexcept nogil:
    return put_text(out, &letter, 1)


cdef inline char* put_missing(char* out) noexcept nogil:
    return put_text(out, b"NA", 2)


cdef inline char* put_count(char* out, size_t count) noexcept nogil:
    out = put_number(out, count)
    out[0] = c"\t"
    return out + 1


cdef inline char* put_probability(char* out, float probability) noexcept nogil:
    if isnan(probability):
        return put_missing(out)
    cdef uint32_t millionths = <uint32_t> (1e6 * clamped(probability) + 0.5)
    cdef int place
    for place in range(7, 1, -1):
        out[place] = c"0" + millionths % 10
        millionths //= 10
    out[0] = c"0" + millionths
    out[1] = c"."
    out[8] = c"\t"
    return out + 9


cdef inline char* put_last_cells(char* out, bint reverse, size_t piece) noexcept nogil:
    """The strand, the piece unless that is 0, and the newline."""
    out = put_letter(out, c"-" if reverse else c"+")
    if piece:
        out = put_count(out, piece)
    (out - 1)[0] = c"\n"
    return out


# Tables


def posterior_rows(
    bytes label not None,
    bytes states not None,
    str x not None,
    str y not None,
    bint reverse,
    const float[:] posterior not None,
    const float[:, :] state_posterior,
    Py_ssize_t x_offset=0,
    Py_ssize_t y_offset=0,
    Py_ssize_t columns_before=0,
    Py_ssize_t piece=0,
):
    cdef const char* path = checked_path(states, x, y)
    cdef const char* x_letters = letters_of(x)
    cdef const char* y_letters = letters_of(y)
    cdef const char* label_text = label
    cdef Py_ssize_t label_size = len(label), columns = len(states), y_length = len(y)
    cdef bint has_states = state_posterior is not None
    check_length(posterior.shape[0], columns)
    if has_states:
        check_length(state_posterior.shape[0], columns)
        check_length(state_posterior.shape[1], 3)

    cdef Py_ssize_t chunk_rows = min(columns, 1 + CHUNK_BYTES // (label_size + ROW_BYTES))
    cdef bytearray buffer = bytearray(chunk_rows * (label_size + ROW_BYTES))
    cdef char* chunk = buffer
    cdef char* out
    cdef Py_ssize_t column, state, start = 0, i = 0, j = 0
    cdef bint has_x, has_y
    while start < columns:
        out = chunk
        with nogil:
            for column in range(start, min(start + chunk_rows, columns)):
                has_x, has_y = path[column] != c"Y", path[column] != c"X"
                i += has_x
                j += has_y
                out = put_text(out, label_text, label_size)
                out = put_count(out, columns_before + column + 1)
                out = put_count(out, x_offset + i) if has_x else put_missing(out)
                if has_y:
                    out = put_count(out, y_offset + (y_length + 1 - j if reverse else j))
                else:
                    out = put_missing(out)
                out = put_letter(out, x_letters[i - 1] if has_x else c"-")
                out = put_letter(out, y_letters[j - 1] if has_y else c"-")
                out = put_letter(out, path[column])
                out = put_probability(out, posterior[column])
                for state in range(3):
                    if has_states:
                        out = put_probability(out, state_posterior[column, state])
                    else:
                        out = put_missing(out)
                out = put_last_cells(out, reverse, piece)
        yield chunk[: out - chunk]
        start += chunk_rows


def matrix_rows(
    bytes label not None,
    str x not None,
    str y not None,
    bint reverse,
    const int32_t[:] x_pos not None,
    const int32_t[:] y_pos not None,
    const float[:] posterior not None,
    Py_ssize_t x_offset=0,
    Py_ssize_t y_offset=0,
    Py_ssize_t piece=0,
):
    cdef const char* x_letters = letters_of(x)
    cdef const char* y_letters = letters_of(y)
    cdef const char* label_text = label
    cdef Py_ssize_t label_size = len(label), rows = posterior.shape[0]
    cdef Py_ssize_t row, x_length = len(x), y_length = len(y)
    check_length(x_pos.shape[0], rows)
    check_length(y_pos.shape[0], rows)
    for row in range(rows):
        if not (1 <= x_pos[row] - x_offset <= x_length and 1 <= y_pos[row] - y_offset <= y_length):
            raise ValueError("a position lies outside its sequence")

    cdef Py_ssize_t chunk_rows = min(rows, 1 + CHUNK_BYTES // (label_size + ROW_BYTES))
    cdef bytearray buffer = bytearray(chunk_rows * (label_size + ROW_BYTES))
    cdef char* chunk = buffer
    cdef char* out
    cdef Py_ssize_t i, j, start = 0
    while start < rows:
        out = chunk
        with nogil:
            for row in range(start, min(start + chunk_rows, rows)):
                i, j = x_pos[row] - x_offset, y_pos[row] - y_offset
                out = put_text(out, label_text, label_size)
                out = put_count(out, x_pos[row])
                out = put_count(out, y_pos[row])
                out = put_letter(out, x_letters[i - 1])
                out = put_letter(out, y_letters[y_length - j if reverse else j - 1])
                out = put_probability(out, posterior[row])
                out = put_last_cells(out, reverse, piece)
        yield chunk[: out - chunk]
        start += chunk_rows
