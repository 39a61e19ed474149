# The series of L and of its derivative.

def exponential_sums(const double[::1] b, const i64[::1] terms, const i64[::1] D, const double[::1] scale, int k,
                     double[::1] out, const int32_t[::1] stop):
    """The sum of chi_D(n) b_n G_k(n / scale) over n <= terms, for each D."""
    cdef i64 i, status = 0
    for i in range(D.shape[0]):
        require(is_discriminant(D[i]), "D must be a fundamental discriminant")
        require(terms[i] < b.shape[0] and (terms[i] + 1) % C_SERIES_BLOCK == 0, "the terms must fill known blocks")
    i = 0
    with nogil:
        while i < D.shape[0] and status == 0 and not stop[0]:
            status = simd.exponential_sums(&b[0], min(D.shape[0] - i, SERIES_BATCH), &terms[i], &D[i], &scale[i], k,
                                           &out[i], &stop[0])
            i += SERIES_BATCH
    allocated(status)


def derivative_sums(const double[::1] b, i64 order, *, const i64[::1] D, const i64[::1] terms,
                    const double[::1] scale, const double[::1] top, double[:, ::1] out, const int32_t[::1] stop):
    """For each D, a line of ``out`` gets the sum and the last weight of its ``derivative_row``."""
    cdef i64 i, status = 0
    cdef derivative_row row
    require(1 <= order <= C_MAX_ORDER, "the order is out of range")
    for i in range(D.shape[0]):
        require(is_discriminant(D[i]), "D must be a fundamental discriminant")
        require(0 < terms[i] < b.shape[0] and terms[i] <= top[i] < 2**52, "the terms must be known, and below the top")
    with nogil:
        for i in range(D.shape[0]):
            if status == 0 and not stop[0]:
                row.D, row.terms, row.order, row.scale, row.top = D[i], terms[i], order, scale[i], top[i]
                status = simd.derivative_sum(&b[0], &row, &stop[0])
                out[i, 0], out[i, 1] = row.sum, row.last_weight
    allocated(status)


def prime_sums(const i64[::1] primes, const i64[::1] exponents, const double[:, ::1] weights, const i64[::1] D,
               const int32_t[::1] stop):
    """For each D, the sums of both columns of weights times the centred residue of D^exponent modulo the prime."""
    cdef i64 i, batch
    cdef prime_powers terms
    require(primes.shape[0] == exponents.shape[0] == weights.shape[0] and weights.shape[1] == 2, "the terms differ")
    for i in range(primes.shape[0]):
        require(2 < primes[i] < 2**27 and exponents[i] > 0, "a prime or an exponent is out of range")
    padded = np.concatenate([D, np.zeros(C_PRIME_SUM_ROWS, np.int64)])
    sums = np.zeros((len(padded), 2))
    cdef const i64[::1] rows = padded
    cdef double[:, ::1] out = sums
    terms.count, terms.primes, terms.exponents, terms.weights = primes.shape[0], &primes[0], &exponents[0], &weights[0, 0]
    with nogil:
        for batch in range((D.shape[0] + C_PRIME_SUM_ROWS - 1) // C_PRIME_SUM_ROWS):
            simd.prime_sums(&terms, &rows[batch * C_PRIME_SUM_ROWS], &out[batch * C_PRIME_SUM_ROWS, 0], &stop[0])
    return sums[: D.shape[0]]


cdef extern from "series/power_sums.h" nogil:
    enum:
        C_DIGIT_BITS "DIGIT_BITS"
    ctypedef struct power_series:
        const i64 *a
        const i64 *q
        i64 terms, digits, width
        double digits_per_term
    i64 c_power_sum "power_sum"(const power_series *, i64, i64, i64 *, stop_flag)

DIGIT_BITS = C_DIGIT_BITS


def power_sum(const i64[::1] a, const i64[:, ::1] q, *, i64 width, double digits_per_term, i64 part, i64 parts,
              const int32_t[::1] stop):
    """The digits of one share of the sum of a[n]/n q^n; see ``power_series``."""
    cdef power_series series
    cdef i64 status
    require(q.shape[0] == 2 and 2 <= q.shape[1] < 2**13, "q needs two parts, and a fair number of digits")
    require(0 < a.shape[0] <= 2**28 and 0 < width < 2**20 and digits_per_term >= 0, "the series is too long")
    require(0 <= part < parts, "there is no such part")
    series.a, series.q, series.terms, series.digits = &a[0], &q[0, 0], a.shape[0] - 1, q.shape[1]
    series.width, series.digits_per_term = width, digits_per_term
    out = np.zeros((2, q.shape[1]), np.int64)
    cdef i64[:, ::1] view = out
    with nogil:
        status = c_power_sum(&series, part, parts, &view[0, 0], &stop[0])
    allocated(status)
    return out


cdef extern from "series/fixed_point.h" nogil:
    ctypedef struct integral_series:
        i64 limbs
        double limbs_per_term
        const u64 *q
        const u64 *integrals
    i64 c_integral_sum "integral_sum"(const integral_series *, const i64 *, i64, u64 *, stop_flag)


def integral_sum(const i64[::1] a, const u64[::1] q, const u64[:, ::1] integrals, double limbs_per_term,
                 const int32_t[::1] stop):
    """The limbs of the sum of a[n]/n (E_1(n x) - E_1(len(a) x)); see ``integral_series``."""
    cdef integral_series series
    cdef i64 status, limbs = integrals.shape[1]
    require(q.shape[0] > limbs > 1 and integrals.shape[0] > 41 * (limbs - 1), "the limbs or the integrals are too few")
    require(a.shape[0] < 2**31 and limbs_per_term >= 0, "the series is too long")
    series.limbs, series.limbs_per_term, series.q, series.integrals = limbs, limbs_per_term, &q[0], &integrals[0, 0]
    out = np.empty(limbs, np.uint64)
    cdef u64[::1] view = out
    with nogil:
        status = c_integral_sum(&series, &a[0], a.shape[0] - 1, &view[0], &stop[0])
    allocated(status)
    return out


def folded(const double[::1] b, i64 period, double ratio):
    """For each residue j, the sum of ratio^i b[j + period i]. The length of b must be a multiple of the period."""
    require(period > 0 and b.shape[0] % period == 0, "the terms must fill whole turns")
    out = np.zeros(period)
    cdef double[::1] view = out
    with nogil:
        simd.fold_terms(&b[0], b.shape[0] // period, period, ratio, &view[0])
    return out
