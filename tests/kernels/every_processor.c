/* Run the C kernels on seeded input, and print what they give. scripts/test-processors compares that between builds. */
#include <stdio.h>

#include "lattices/neighbours.h"
#include "products/ternary.h"
#include "series/power_sums.h"
#include "simd/simd.h"
#include "symbols/cycles.h"

enum { LENGTH = 4096, TERMS = 300, N = 11 };

static const int32_t go_on = 0;
static const simd_kernels *simd;

static i64 random_below(i64 bound)
{
    static u64 state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (i64)(state >> 33) % bound;
}

static void print_digest(const char *name, const void *data, size_t bytes)
{
    u64 digest = 0;
    for (size_t i = 0; i < bytes; i++) digest = digest * 1000003 + ((const uint8_t *)data)[i];
    printf("%s %016llx\n", name, (unsigned long long)digest);
}

static void put_turn(double *out, i64 stride, long double turns)
{
    out[0] = (double)cosl(8 * atanl(1) * turns), out[stride] = (double)sinl(8 * atanl(1) * turns);
}

/* The tables of kernels/theta/fft.py, for the length 2 LENGTH. */
static fft_plan transform(void)
{
    enum { M = LENGTH / 4, LEAF = 64, BITS = 6 };
    static double roots[M + 4], circle[2 * M / LEAF], coarse[8 * (2 * LENGTH >> BITS)], fine[8 << BITS];
    for (i64 j = 0; j < M / 2; j++) {
        long double reversed = 0;
        for (int bit = 0; j >> bit; bit++) reversed += (j >> bit & 1) * powl(2, -bit - 2);
        put_turn(roots + 2 * j, 1, reversed);
    }
    for (i64 j = 0; j < M / LEAF; j++) put_turn(circle + 2 * j, 1, (long double)j * LEAF / M);
    for (i64 lane = 0; lane < 4; lane++)
        for (i64 e = 0; e < 2 * LENGTH; e++) {
            const long double turns = e * (4 * lane + 1.0L) / (4 * LENGTH);
            if (e < 1 << BITS) put_turn(fine + 8 * e + lane, 4, turns);
            if (e % (1 << BITS) == 0) put_turn(coarse + 8 * (e >> BITS) + lane, 4, turns);
        }
    return (fft_plan){M, LEAF, BITS, roots, circle, coarse, fine};
}

static void products(void)
{
    static int16_t words[LENGTH + 2 * PADDING];
    static uint8_t bytes[LENGTH + 2 * PADDING];
    static i64 start[TERMS], first[TERMS], series[TERMS];
    static int32_t weight[TERMS], out[4][LENGTH];
    static double spectrum[2 * LENGTH], work[2 * LENGTH];
    for (i64 j = 0; j < LENGTH; j++) words[PADDING + j] = (int16_t)(random_below(201) - 100);
    for (i64 j = 0; j < LENGTH + 2 * PADDING; j++) bytes[j] = (uint8_t)(words[j] + BYTE_BIAS);
    for (i64 i = 0; i < TERMS; i++)
        first[i] = 13 * i, start[i] = PADDING - first[i], weight[i] = 2 * (int32_t)random_below(2) - 1;
    const term_list terms = {TERMS, start, first, weight};
    const fft_plan plan = transform();
    simd->shift_add(bytes, 1, 100, &terms, 0, out[0], 0, LENGTH, &go_on);
    simd->shift_add(words, 2, 100, &terms, 0, out[1], 0, LENGTH, &go_on);
    simd->shift_add(words, 2, 100, &terms, 2039, out[2], 0, LENGTH, &go_on);
    simd->fft_forward(&plan, words + PADDING, 2, LENGTH, spectrum);
    const double distance =
        simd->fft_product(&plan, spectrum, TERMS, series, first, weight, work, 0, out[3], 4, 0, LENGTH, &go_on);
    if (distance > 1e-8 || memcmp(out[0], out[1], sizeof out[0]) || memcmp(out[0], out[3], sizeof out[0])) exit(1);
    print_digest("products", out, sizeof out);
}

static void lattices(void)
{
    static i64 vectors[4 * LENGTH];
    static int16_t out[2][LENGTH];
    const i64 gram[9] = {6, 2, 2, 2, 30, -14, 2, -14, 30};
    const i64 one = 1, planes[2] = {0, 1}, bases[2] = {0, 0}, starts[2] = {0, LENGTH};
    const plane_stack stack = {.lattices = 1, .gram = gram, .polynomial = &one, .period = 1, .divisor = 1, .unit = 1};
    ternary_vectors(gram, 1, 500, 1, 0, 20, vectors, LENGTH, &go_on);
    plane_series(&stack, 2, planes, bases, 0, LENGTH, 1, starts, out, 2, &go_on);
    print_digest("vectors", vectors, sizeof vectors), print_digest("binary series", out, sizeof out);
}

static void discriminants(void)
{
    static uint8_t scratch[LENGTH];
    static uint32_t found[LENGTH + 16];
    const square_classes none = {0};
    const i64 count = sieve_discriminants(1000000000000, LENGTH, 1, 1, 0, &none, NULL, scratch, found);
    print_digest("discriminants", found, count * sizeof *found);
    uint32_t p[CUBIC_LANES], A[CUBIC_LANES], B[CUBIC_LANES], splits[CUBIC_LANES];
    for (uint32_t i = 0; i < CUBIC_LANES; i++) /* the cubics x^3 - 3x - 1, scaled, whose discriminant is a square */
        p[i] = i % 2 ? 2147483647 : 1009, A[i] = 3 * (i + 1) * (i + 1) % p[i],
        B[i] = (i + 1) * (i + 1) * (i + 1) % p[i];
    simd->split_cubics(p, A, B, splits);
    print_digest("cubics", splits, sizeof splits);
}

static void series(const double *b)
{
    const i64 terms = LENGTH - 1, D = -1003;
    const double scale = 200;
    double sums[3];
    for (int k = 1; k < 3; k++) simd->exponential_sums(b, 1, &terms, &D, &scale, k, sums + k, &go_on);
    derivative_row row = {.D = D, .terms = terms, .order = 3, .scale = scale, .top = 45 * scale + terms};
    simd->derivative_sum(b, &row, &go_on);
    printf("series %.9f %.9f %.9f\n", row.sum, sums[1], sums[2]);

    i64 a[TERMS + 1], q[6] = {0, (i64)3 << 54, 12345, -1, (i64)5 << 53, 678}, total[6] = {0};
    for (i64 n = 0; n <= TERMS; n++) a[n] = random_below(2 * n + 1) - n;
    power_sum(&(power_series){.a = a, .q = q, .terms = TERMS, .digits = 3, .width = 10}, 0, 1, total, &go_on);
    print_digest("powers", total, sizeof total);

    const i64 primes[3] = {3, 65537, 134217689}, exponents[3] = {1, 32768, 67108844};
    const double weights[6] = {1, 2, 4, 8, 16, 32};
    i64 twists[PRIME_SUM_ROWS];
    double over_primes[2 * PRIME_SUM_ROWS];
    for (int i = 0; i < PRIME_SUM_ROWS; i++) twists[i] = (random_below(2000001) - 1000000) * 9999999967;
    simd->prime_sums(&(prime_powers){3, primes, exponents, weights}, twists, over_primes, &go_on);
    for (int i = 0; i < 2 * PRIME_SUM_ROWS; i++) over_primes[i] += 0.0; /* no sign on a zero */
    print_digest("prime sums", over_primes, sizeof over_primes);
}

/* The samples of two twists on a turned ray, and the zeros of the sum that has those of the last as its terms. */
static void zeros(const double *b)
{
    enum { CELLS = 200, SAMPLES = 21, WANTED = 5 };
    static double centres[2 * CELLS], moments[2 * CELLS * MOMENTS];
    i64 starts[CELLS + 1];
    for (int c = 0; c < 2 * CELLS; c++) centres[c] = exp(0.04 * (c + 0.5));
    for (int c = 0; c <= CELLS; c++) starts[c] = (i64)ceil(exp(0.04 * c));
    const cell_list cells = {b, centres, starts, CELLS, 2 * CELLS};
    simd->cell_moments(&cells, 2, (i64[]){-8, 1009}, (i64[]){CELLS / 2, CELLS}, moments, &go_on);

    double samples[2 * SAMPLES], found[WANTED] = {0}, radii[WANTED];
    simd->theta_samples(&cells, &(sample_ray){5, SAMPLES, 0.8, 0.6, 30}, moments + CELLS * MOMENTS, CELLS, 60, samples);
    const sign_scan scan = {.spacing = 0.01, .top = 30, .wanted = WANTED, .capacity = WANTED};
    const i64 count = simd->sign_changes(&(trigonometric_sum){samples, SAMPLES, 0.2, 1e-13}, &scan, 1, found, radii);
    printf("zeros %.9f %.9f %d %.9f\n", moments[90 * MOMENTS + 1], samples[3], (int)count, found[max64(count, 1) - 1]);
}

static void forms(const double *b)
{
    int32_t inverse[N] = {0}, affine[N];
    u64 reciprocal[N] = {0};
    const uint16_t others[N] = {1};
    i64 table[N + 1], sums[2] = {0};
    for (i64 x = 0; x <= N; x++) table[x] = random_below(9) - 4;
    for (i64 x = 0; x < N; x++) affine[x] = (int32_t)x, inverse[x] = x ? (int32_t)inverse_mod(x, N) : 0;
    for (i64 x = 1; x < N; x++) reciprocal[x] = (u64)((((unsigned __int128)inverse[x] << 64) + N - 1) / N);
    const projective_line line = {
        .N = divisor_of(N), .count = 1, .factors = {{.q = divisor_of(N), .p = N, .stride = 1, .inverse = inverse}},
        .reciprocal = reciprocal, .others = others, .affine = affine,
    };
    const manin_symbol symbol = {&line, 1, 1, table, NULL, 0};
    const i64 D = -1000003, l = -3, r = 1;
    cycles_by_roots(&symbol, &(cycle_rows){1, &D, &l, &r, sums}, 0, 1, &go_on);
    hecke_sum(&symbol, 2, 1, 10007, sums + 1);
    printf("symbols %lld %lld\n", (long long)sums[0], (long long)sums[1]);

    static double cells[8 * 2 * TAYLOR_TERMS];
    for (size_t i = 0; i < sizeof cells / sizeof *cells; i++) cells[i] = b[i];
    const i64 starts[4] = {0, 1, 2, 4};
    const double errors[4] = {0};
    const taylor_table taylor = {4, LENGTH, starts, cells, errors, b, 40};
    heegner_total total = {&taylor, sqrt(1000007), {1, 1}, {0, 0}, 0, 0};
    const modular_curve X = {&line, &(int8_t){-1}, 6, 0};
    for_each_heegner_point(&X, -1000007, 1, 5, 0, 1, simd->add_heegner_points, &total, &go_on);
    printf("Heegner points %.9f %.9f\n", total.fractions[0] * 0x1p-64, total.fractions[1] * 0x1p-64);
}

static void genus(void)
{
    static int32_t probes[3 * PROBES];
    static i64 totals[LENGTH];
    const int8_t halves[N] = {0, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1}, symbols[3] = {0, 1, -1};
    const weight_list weights = {2, {{divisor_of(N), 1, HALVES, halves}, {divisor_of(3), 1, ANY_TABLE, symbols}}};
    const matrix3 row[3] = {{{{8, 0, 4}, {0, 22, 0}, {4, 0, 24}}}, {{{2, 0, 1}}}, {{{1, 1, 2}}}};
    class_sums out = {.divisor = 1, .modulus = 4, .residue = 3, .first = 100, .width = LENGTH, .totals = totals};
    theta_class(&weights, row, &(i64){7}, 1, &out, simd->add_coset, &go_on);
    print_digest("cosets", totals, sizeof totals);

    int32_t classes[8];
    int8_t signs[8];
    for (i64 i = 0; i < 3 * PROBES; i++) probes[i] = (int32_t)random_below(1 << 20);
    class_list list = {.weights = &weights, .probes = probes};
    add_class(&list, row), find_neighbours(&list, 0, 1, 7, 1, classes, signs, &go_on);
    print_digest("neighbours", list.rows, list.count * sizeof row), print_digest("signs", signs, sizeof signs);
    free_classes(&list);
}

static void characters(void)
{
    enum { BOUND = 16 };
    int16_t symbols[N + 1], tails[BOUND * BOUND / 2] = {0};
    int32_t inverses[N] = {0};
    for (i64 x = 1; x < N; x++) inverses[x] = (int32_t)inverse_mod(x, N);
    for (i64 i = 0; i <= N; i++) symbols[i] = (int16_t)random_below(100);
    for (i64 i = 1; i < BOUND * BOUND / 2; i++) tails[i] = (int16_t)random_below(100);
    const remainder_symbol symbol = {-1, 1, {{N, N, 1, inverses}}, symbols, tails, BOUND};
    const unit_function remainders = {simd->add_remainder_symbols, &symbol, simd->multiply_units, 1, 1};
    const unit_function cosines = {simd->add_cosines, &(double){0}, simd->multiply_units, 2, 0};
    for (i64 lo = 100000; lo < 10000000; lo *= 50) { /* in single and in double precision */
        i64 label[2], sums[3] = {0}, periods[6] = {0};
        list_characters(3, lo, lo + 100, label, 1, &go_on);
        sums_by_character(&remainders, 3, label, 1, 0, 1, sums, &go_on);
        sums_by_character(&cosines, 3, label, 1, 0, 1, periods, &go_on);
        print_digest("characters", sums, sizeof sums);
        printf("Gauss period %.6f\n", ldexp((double)periods[0], -COARSE_BITS) + ldexp((double)periods[1], -FINE_BITS));
    }
}

int main(void)
{
    static double b[LENGTH];
    simd = avx2_kernels() ? avx2_kernels() : &portable_kernels;
    for (i64 n = 1; n < LENGTH; n++) b[n] = (double)(random_below(21) - 10) / (double)n;
    products(), lattices(), discriminants(), series(b), zeros(b), forms(b), genus(), characters();
    return 0;
}
