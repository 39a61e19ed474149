/* The vectorised kernels. Their bodies are compiled twice: for any processor, and for AVX2. */
#ifndef LCENTRAL_SIMD_H
#define LCENTRAL_SIMD_H
#include "common.h"

/* A series has PADDING zeros at each end. One-byte series hold value + BYTE_BIAS. */
enum { PADDING = 32, BYTE_BIAS = 128, SERIES_BLOCK = 512, SERIES_BATCH = 4 };

typedef double reals __attribute__((vector_size(32), aligned(8), may_alias));

/* The terms of one output row: out[j] += weight * series[start + j] for j >= first. */
typedef struct {
    i64 count;
    const i64 *start, *first; /* by increasing `first` */
    const int32_t *weight;
} term_list;

/* Tables for real transforms of length 8 m; see fft.inc. */
typedef struct {
    i64 m, leaf, phase_bits;
    const double *roots;  /* [m / 2 + 2][2]: exp(pi i 0.(j reversed)) */
    const double *circle; /* [m / leaf][2]: exp(2 pi i j leaf / m) */
    const double *coarse, *fine; /* [.][2][4]: the lanes' phase at e is coarse[e >> bits] fine[e & mask] */
} fft_plan;

typedef struct {
    void (*shift_add)(const void *series, int width, i64 peak, const term_list *terms, i64 prime,
                      void *out, i64 j0, i64 j1, stop_flag stop);
    double (*fft_forward)(const fft_plan *plan, const void *series, int width, i64 length, double *spectrum);
    double (*fft_product)(const fft_plan *plan, const double *spectra, i64 count, const i64 *series,
                          const i64 *offset, const int32_t *weight, double *work, i64 prime,
                          void *out, int width, i64 first, i64 length, stop_flag stop);
    i64 (*exponential_sums)(const double *b, i64 count, const i64 *terms, const i64 *D, const double *scale, int k,
                            double *out, stop_flag stop);
} simd_kernels;

extern const simd_kernels portable_kernels;
const simd_kernels *avx2_kernels(void); /* NULL unless the processor has AVX2 and FMA */

#endif
