/* sum_{n <= terms} chi_D(n) b_n G_k(n / scale),  G_k(x) = exp(-x) sum_{j < k} x^j / j!. */

/* Repeat the first `period` entries until there are `length`. */
static void repeat(int8_t *table, i64 period, i64 length)
{
    for (; period < length; period *= 2) memcpy(table + period, table, min64(period, length - period));
}

/* chi[n] = (D/n) for n < length, D fundamental and length >= |D|; `factor` is scratch. */
static void kronecker_table(i64 D, int8_t *restrict chi, int8_t *restrict factor, i64 length)
{
    static const int8_t at_two[3][8] = {
        {0, 1, 0, -1, 0, 1, 0, -1}, {0, 1, 0, -1, 0, -1, 0, 1}, {0, 1, 0, 1, 0, -1, 0, -1}}; /* -4, 8, -8 */
    const int twos = __builtin_ctzll(abs64(D));
    i64 odd = abs64(D) >> twos, period = twos ? (i64)1 << twos : 1;
    chi[0] = 1;
    if (twos) memcpy(chi, at_two[twos == 2 ? 0 : mod(D / 8, 4) == 1 ? 1 : 2], period);
    for (i64 p = 3; odd > 1; p += 2) {
        if (p * p > odd) p = odd;
        if (odd % p) continue;
        odd /= p;
        memset(factor, -1, p);
        for (i64 x = 0, square = 0; 2 * x < p; x++) {
            factor[square] = x > 0;
            square += 2 * x + 1 - p;
            square += square < 0 ? p : 0;
        }
        repeat(chi, period, period * p);
        period *= p;
        repeat(factor, p, period);
        for (i64 n = 0; n < period; n++) chi[n] = (int8_t)(chi[n] * factor[n]);
    }
    repeat(chi, period, length);
}

/* `terms` + 1 is a multiple of SERIES_BLOCK, and b[0] = 0. Returns NaN when out of memory. */
static double exponential_sum(const double *b, i64 terms, i64 D, double scale, int k, stop_flag stop)
{
    enum { SUMS = 16 };
    const i64 period = abs64(D);
    int8_t *chi = malloc(2 * period + SERIES_BLOCK);
    if (!chi) return NAN;
    kronecker_table(D, chi, chi + period + SERIES_BLOCK, period + SERIES_BLOCK);
    double decay[SERIES_BLOCK], weight[SERIES_BLOCK], total = 0;
    for (int j = 0; j < SERIES_BLOCK; j++)
        decay[j] = j < 32 || j % 32 == 0 ? exp(-j / scale) : decay[j - j % 32] * decay[j % 32];
    for (i64 n = 0; n <= terms && !*stop; n += SERIES_BLOCK) {
        const int8_t *signs = chi + n % period;
        const double *w = k == 1 ? decay : weight;
        double sums[SUMS] = {0}, block = 0;
        if (k > 1) {
            for (int j = 0; j < SERIES_BLOCK; j++) weight[j] = 1;
            for (int i = k - 1; i > 0; i--) {
                const double rate = 1 / (scale * i);
                for (int j = 0; j < SERIES_BLOCK; j++) weight[j] = 1 + weight[j] * ((double)n + j) * rate;
            }
            for (int j = 0; j < SERIES_BLOCK; j++) weight[j] *= decay[j];
        }
        for (int j = 0; j < SERIES_BLOCK; j += SUMS)
#pragma GCC unroll 1
            for (int i = 0; i < SUMS; i++) sums[i] += signs[j + i] * b[n + j + i] * w[j + i];
        for (int i = 0; i < SUMS; i++) block += sums[i];
        total += block * exp(-(double)n / scale);
    }
    free(chi);
    return total;
}
