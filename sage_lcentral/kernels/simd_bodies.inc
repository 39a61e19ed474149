/* In this order: derivative.inc uses the characters of exponential.inc, and taylor.inc the complexes of fft.inc. */
#include "exponential.inc"
#include "coset_points.inc"
#include "cubics.inc"
#include "derivative.inc"
#include "fft.inc"
#include "shift_add.inc"
#include "taylor.inc"

#define SIMD_KERNELS \
    {shift_add, fft_forward, fft_product, exponential_sums, derivative_sum, add_heegner_points, split_cubics, \
     add_coset, fold_terms}
