#include "series/traces.h"

/* Baby steps and giant steps on x-coordinates alone, which serve the curve and its twist alike.
   Residues are in Montgomery's form, x 2^32 mod p, and only loosely reduced. */

enum { MOST_STEPS = 512, SLOTS = 1024, ATTEMPTS = 12 };

typedef struct {
    u64 p, inverse, one, A, B; /* y^2 = x^3 + A x + B; inverse = -1/p mod 2^32 */
} curve;

typedef struct {
    u64 X, Z;
} point;

/* Below 2p, if a b < 2^32 p. As p < 2^28, products of two numbers below 4p qualify. */
static inline u64 times(const curve *E, u64 a, u64 b)
{
    return (a * b + (u64)(uint32_t)(a * b * E->inverse) * E->p) >> 32;
}

static inline u64 tight(const curve *E, u64 a) { return a >= E->p ? a - E->p : a; }
static inline u64 plus(const curve *E, u64 a, u64 b) { return a + b >= 2 * E->p ? a + b - 2 * E->p : a + b; }

static inline point doubled(const curve *E, point P)
{
    const u64 XX = times(E, P.X, P.X), ZZ = times(E, P.Z, P.Z), XZ = times(E, 2 * P.X, P.Z);
    const u64 AZZ = times(E, E->A, ZZ), BZZ = times(E, 4 * E->B, ZZ), d = XX + 2 * E->p - AZZ;
    return (point){plus(E, times(E, d, d), 2 * E->p - times(E, BZZ, XZ)),
                   plus(E, times(E, 2 * XZ, XX + AZZ), times(E, BZZ, ZZ))};
}

/* P + Q, from D = P - Q. It degenerates to (0 : 0) or to infinity if a coordinate of D is zero. */
static inline point added(const curve *E, point P, point Q, point D)
{
    const u64 ZZ = times(E, P.Z, Q.Z), XZ = times(E, P.X, Q.Z), ZX = times(E, P.Z, Q.X), gap = XZ + 2 * E->p - ZX;
    const u64 d = times(E, P.X, Q.X) + 2 * E->p - times(E, E->A, ZZ);
    const u64 top = times(E, d, d) + 2 * E->p - times(E, times(E, 4 * E->B, ZZ), XZ + ZX);
    return (point){times(E, D.Z, top), times(E, D.X, times(E, gap, gap))};
}

/* n P and (n + 1) P, for n > 0. */
static void ladder(const curve *E, point P, i64 n, point pair[2])
{
    pair[0] = P, pair[1] = doubled(E, P);
    for (int bit = 62 - __builtin_clzll(n); bit >= 0; bit--) {
        const int set = n >> bit & 1;
        const point sum = added(E, pair[0], pair[1], P), twice = doubled(E, pair[set]);
        pair[set] = twice, pair[!set] = sum;
    }
}

/* The order of the group of the point with this x, if it is the only multiple of the point's
   order in a stretch that covers Hasse's interval; otherwise 0. */
static i64 group_order(const curve *E, u64 x)
{
    const i64 p = E->p, radius = isqrt(4 * p), babies = isqrt(radius), stride = 2 * babies + 1;
    const i64 first = (p + 1 - radius + babies) / stride, giants = (p + 1 + radius + babies) / stride - first + 1;
    point steps[MOST_STEPS] = {{x, E->one}}, *giant = steps + babies, pair[2];
    steps[1] = doubled(E, steps[0]);
    for (i64 j = 2; j <= babies; j++) steps[j] = added(E, steps[j - 1], steps[0], steps[j - 2]);
    const point G = added(E, steps[babies], steps[babies - 1], steps[0]);
    if (!tight(E, G.X) || !tight(E, G.Z)) return 0;
    ladder(E, G, first, giant);
    for (i64 i = 2; i < giants; i++) giant[i] = added(E, giant[i - 1], G, giant[i - 2]);

    /* Clear all the denominators by one common factor, which needs no inverse. */
    u64 xs[MOST_STEPS], before = E->one, after = E->one;
    for (i64 i = 0; i < babies + giants; i++) {
        xs[i] = times(E, steps[i].X, before);
        before = times(E, before, steps[i].Z);
    }
    for (i64 i = babies + giants - 1; i >= 0; i--) {
        if (!(xs[i] = tight(E, times(E, xs[i], after)))) return 0;
        after = times(E, after, steps[i].Z);
    }
    if (!tight(E, before)) return 0;

    uint8_t slots[SLOTS] = {0};
    i64 centre = 0, offset = 0, matches = 0;
    for (i64 i = 0; i < babies + giants; i++) {
        u64 slot = xs[i] % SLOTS;
        for (; slots[slot]; slot = (slot + 1) % SLOTS)
            if (xs[slots[slot] - 1] == xs[i]) {
                matches += i < babies ? 2 : 1; /* two equal baby steps mean a small order */
                centre = (first + i - babies) * stride, offset = slots[slot];
            }
        if (i < babies) slots[slot] = (uint8_t)(i + 1);
    }
    if (matches != 1) return 0;
    ladder(E, steps[0], centre + offset, pair);
    return tight(E, pair[0].Z) ? centre - offset : centre + offset;
}

/* a_p of y^2 = x^3 - A x - B at a prime 1000 < p < 2^28 of good reduction, or UNDECIDED. */
i64 frobenius_trace(const i64 *cubic, i64 limbs, i64 p)
{
    const u64 A = mod(-(i64)residue(cubic, limbs, p), p), B = mod(-(i64)residue(cubic + limbs, limbs, p), p);
    uint32_t inverse = (uint32_t)p;
    for (int i = 0; i < 4; i++) inverse *= 2 - (uint32_t)p * inverse;
    const curve E = {p, -inverse, ((u64)1 << 32) % p, (A << 32) % p, (B << 32) % p};
    for (u64 x = 1; x <= ATTEMPTS; x++) {
        const int sign = jacobi((x * x + A) * x + B, p);
        const i64 order = sign ? group_order(&E, x * E.one % p) : 0;
        if (order) return sign * (p + 1 - order);
    }
    return UNDECIDED;
}

/* a[n] for n < length, from a_p at all the primes below that; `a` starts as zeros. */
void extend_multiplicatively(const i64 *primes, const i64 *traces, const i64 *norms, i64 count, i64 *a, i64 length)
{
    a[1] = 1;
    for (i64 i = 0; i < count; i++) { /* so far a[n] is 0 unless n has only smaller primes */
        const i64 p = primes[i], back = norms[i];
        for (i64 n = 1, rest = 1; n * p < length; n++, rest = rest + 1 == p ? 0 : rest + 1)
            a[n * p] = traces[i] * a[n] - (rest ? 0 : back * a[n / p]);
    }
}
