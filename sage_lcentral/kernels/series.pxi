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


def derivative_sums(const double[::1] b, const i64[::1] terms, const i64[::1] D, const double[::1] scale,
                    double[::1] out, const int32_t[::1] stop):
    """The sum of chi_D(n) b_n (E_1(n / scale) - E_1(terms / scale)) over n <= terms, for each D."""
    cdef i64 i, status = 0
    for i in range(D.shape[0]):
        require(is_discriminant(D[i]), "D must be a fundamental discriminant")
        require(0 < terms[i] < b.shape[0], "the terms must be known")
    with nogil:
        for i in range(D.shape[0]):
            if status == 0 and not stop[0]:
                status = simd.derivative_sum(&b[0], terms[i], D[i], scale[i], &out[i], &stop[0])
    allocated(status)
