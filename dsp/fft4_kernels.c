/*
 * A radix-4 transform of half the length, with even and odd frames as its two parts. A block of n
 * points is their polynomial modulo z^n - w^4. A pass splits it into the remainders modulo
 * z^(n/4) - w, + w, + iw and - iw, in place and depth first, so that most passes stay in the cache.
 * A vector holds the four channels of one, two or four consecutive points.
 */
#include "dsp/fft4_kernels.h"

#include "dsp/simd/vector.h"

#define POINTS (LANES / 2)

typedef float points __attribute__((vector_size(POINTS * sizeof(float4)), aligned(sizeof(float))));
typedef int32_t mask4 __attribute__((vector_size(sizeof(float4))));
typedef double double4
    __attribute__((vector_size(FFT4_CHANNELS * sizeof(double)), aligned(sizeof(double))));

/* Indices for SHUFFLE: a number for each point, repeated for its channels; and points reversed. */
#define SAME(n) n, n, n, n
#define POINT(n) 4 * (n), 4 * (n) + 1, 4 * (n) + 2, 4 * (n) + 3
#if POINTS == 4
#define SPREAD SAME(0), SAME(1), SAME(2), SAME(3)
#define REVERSED POINT(3), POINT(2), POINT(1), POINT(0)
#elif POINTS == 2
#define SPREAD SAME(0), SAME(1)
#define REVERSED POINT(1), POINT(0)
#else
#define SPREAD SAME(0)
#define REVERSED POINT(0)
#endif

enum {
    CACHED_POINTS = 512 /* 16 kB, which fit any first-level cache */
};

struct complex_points {
    points real, imaginary;
};

static void load(struct fft4 *fft, const struct four_channels *channels, const double *frames,
                 size_t first, size_t count)
{
    const size_t width = channels->width;
    const double4 offsets = *(const double4 *)channels->offsets;
    const mask4 chosen = ((mask4){1, 2, 4, 8} & (int32_t)channels->chosen) != 0;
    const float *window = fft->window;
    float4 *parts[2] = {fft->segment.real, fft->segment.imaginary};
    for (size_t pair = first / 2; pair < (first + count) / 2; pair++)
        UNROLLED for (size_t part = 0; part < 2; part++, frames += width)
        {
            float4 value = __builtin_convertvector(*(const double4 *)frames - offsets, float4);
            parts[part][pair] = (float4)((mask4)value & chosen) * window[2 * pair + part];
        }
}

static void load_floats(struct fft4 *fft, const float4 *frames, size_t first, size_t count,
                        unsigned shift, float scale)
{
    float4 *even = fft->segment.real, *odd = fft->segment.imaginary;
    const size_t end = (first + count) / 2, stride = (size_t)1 << shift;
    const float *window = fft->window + first * stride;
    for (size_t pair = first / 2; pair < end; pair++, frames += 2, window += 2 * stride) {
        even[pair] = frames[0] * scale * window[0];
        odd[pair] = frames[1] * scale * window[stride];
    }
    for (size_t pair = end; end == fft->half >> shift && pair < fft->half; pair++)
        even[pair] = odd[pair] = (float4){};
}

KERNEL_INLINE struct complex_points get(struct complex4_array from, size_t at)
{
    return (struct complex_points){*(points *)(from.real + at), *(points *)(from.imaginary + at)};
}

KERNEL_INLINE points gather(const float4 *from, const uint32_t at[POINTS])
{
#if POINTS == 4
    return SHUFFLE(SHUFFLE(from[at[0]], from[at[1]], POINT(0), POINT(1)),
                   SHUFFLE(from[at[2]], from[at[3]], POINT(0), POINT(1)), POINT(0), POINT(1),
                   POINT(2), POINT(3));
#elif POINTS == 2
    return SHUFFLE(from[at[0]], from[at[1]], POINT(0), POINT(1));
#else
    return from[at[0]];
#endif
}

KERNEL_INLINE void put(struct complex4_array to, size_t at, struct complex_points value)
{
    *(points *)(to.real + at) = value.real;
    *(points *)(to.imaginary + at) = value.imaginary;
}

KERNEL_INLINE struct complex_points sum(struct complex_points a, struct complex_points b)
{
    return (struct complex_points){a.real + b.real, a.imaginary + b.imaginary};
}

KERNEL_INLINE struct complex_points difference(struct complex_points a, struct complex_points b)
{
    return (struct complex_points){a.real - b.real, a.imaginary - b.imaginary};
}

KERNEL_INLINE struct complex_points product(struct complex_points a, struct complex_points b)
{
    return (struct complex_points){a.real * b.real - a.imaginary * b.imaginary,
                                   a.real * b.imaginary + a.imaginary * b.real};
}

KERNEL_INLINE struct complex_points reversed(struct complex_points a)
{
    return (struct complex_points){SHUFFLE(a.real, a.real, REVERSED),
                                   SHUFFLE(a.imaginary, a.imaginary, REVERSED)};
}

KERNEL_INLINE struct complex_points same(float complex value)
{
    return (struct complex_points){crealf(value) - (points){}, cimagf(value) - (points){}};
}

/* exp(-2 pi i k / length), with k rising from point to point. */
KERNEL_INLINE struct complex_points rising_twiddles(const struct fft4 *fft, size_t k)
{
    points cosines = *(points *)(fft->cosines + k), sines = *(points *)(fft->sines + k);
    return (struct complex_points){SHUFFLE(cosines, cosines, SPREAD),
                                   SHUFFLE(sines, sines, SPREAD)};
}

/* The transform of four points, which are first multiplied by 1 and the three twiddles. */
KERNEL_INLINE void butterfly(struct complex_points x[4], const struct complex_points twiddles[3])
{
    const struct complex_points a = x[0], b = product(x[1], twiddles[0]),
                                c = product(x[2], twiddles[1]), d = product(x[3], twiddles[2]);
    const struct complex_points even = sum(a, c), odd = sum(b, d), first = difference(a, c);
    const struct complex_points second = {b.imaginary - d.imaginary, d.real - b.real};
    x[0] = sum(even, odd);
    x[1] = sum(first, second);
    x[2] = difference(even, odd);
    x[3] = difference(first, second);
}

/* Splits `count` blocks of `size` points, from the block `first`. */
static void pass(const struct fft4 *fft, size_t size, size_t first, size_t count)
{
    const struct complex4_array segment = fft->segment;
    const size_t quarter = size / 4;
    for (size_t block = first; block < first + count; block++) {
        const float complex *roots = fft->roots[block];
        const struct complex_points twiddles[3] = {same(roots[0]), same(roots[1]), same(roots[2])};
        for (size_t at = block * size; at < block * size + quarter; at += POINTS) {
            struct complex_points x[4];
            UNROLLED for (size_t k = 0; k < 4; k++) x[k] = get(segment, at + k * quarter);
            butterfly(x, twiddles);
            put(segment, at, x[0]);
            put(segment, at + quarter, x[2]);
            put(segment, at + 2 * quarter, x[1]);
            put(segment, at + 3 * quarter, x[3]);
        }
    }
}

/* Splits one block down to those of four points. */
static void split(const struct fft4 *fft, size_t size, size_t block)
{
    if (size > CACHED_POINTS) {
        pass(fft, size, block, 1);
        for (size_t part = 0; part < 4; part++)
            split(fft, size / 4, 4 * block + part);
        return;
    }
    for (size_t count = 1; size > 4; size /= 4, count *= 4)
        pass(fft, size, block * count, count);
}

/* The blocks lie in bit-reversed order, and each gives four bins that are a quarter apart. */
static void last_pass(const struct fft4 *fft, struct complex4_array bins)
{
    const struct complex4_array segment = fft->segment;
    const size_t quarter = fft->half / 4;
    for (size_t at = 0; at < quarter; at += POINTS) {
        struct complex_points root = rising_twiddles(fft, at), twiddles[3], x[4];
        twiddles[0] = product(root, root);
        twiddles[1] = product(twiddles[0], twiddles[0]);
        twiddles[2] = product(twiddles[0], twiddles[1]);
        UNROLLED for (size_t k = 0; k < 4; k++) x[k] =
            (struct complex_points){gather(segment.real + k, fft->order + at),
                                    gather(segment.imaginary + k, fft->order + at)};
        butterfly(x, twiddles);
        UNROLLED for (size_t k = 0; k < 4; k++) put(bins, at + k * quarter, x[k]);
    }
}

/* Separates the even frames' transform from the odd ones', in pairs so that it can be in place. */
static void separate(const struct fft4 *fft, struct complex4_array bins)
{
    bins.real[0] += bins.imaginary[0];
    bins.imaginary[0] = (float4){0};
    for (size_t k = 1; k <= fft->half / 2; k += POINTS) {
        size_t mirror = fft->half - k - (POINTS - 1);
        struct complex_points a = get(bins, k), b = reversed(get(bins, mirror));
        struct complex_points even = {0.5F * (a.real + b.real), 0.5F * (a.imaginary - b.imaginary)};
        struct complex_points odd = {0.5F * (a.imaginary + b.imaginary), 0.5F * (b.real - a.real)};
        odd = product(odd, rising_twiddles(fft, k));
        put(bins, mirror,
            reversed(
                (struct complex_points){even.real - odd.real, odd.imaginary - even.imaginary}));
        put(bins, k, sum(even, odd));
    }
}

static void transform(const struct fft4 *fft, struct complex4_array bins)
{
    /* An odd power of two is first split in two. */
    const size_t parts = 1 + __builtin_ctzl(fft->half) % 2, size = fft->half / parts;
    for (size_t k = 0; parts == 2 && k < size; k += POINTS) {
        struct complex_points a = get(fft->segment, k), b = get(fft->segment, k + size);
        put(fft->segment, k, sum(a, b));
        put(fft->segment, k + size, difference(a, b));
    }
    for (size_t part = 0; part < parts; part++)
        split(fft, size, part);
    last_pass(fft, bins);
    separate(fft, bins);
}

/* Powers are doubles, since a pressure's square may not fit a float. */
KERNEL_INLINE vector powers_at(struct complex4_array bins, size_t value)
{
    typedef float narrow __attribute__((vector_size(LANES * sizeof(float))));
    vector real = __builtin_convertvector(((narrow *)bins.real)[value], vector);
    vector imaginary = __builtin_convertvector(((narrow *)bins.imaginary)[value], vector);
    return real * real + imaginary * imaginary;
}

/* The sums of neighbouring lanes: a's, and then b's. */
KERNEL_INLINE vector pair_sums(vector a, vector b)
{
#if LANES == 8
    return SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14) + SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
#elif LANES == 4
    return SHUFFLE(a, b, 0, 2, 4, 6) + SHUFFLE(a, b, 1, 3, 5, 7);
#else
    return SHUFFLE(a, b, 0, 2) + SHUFFLE(a, b, 1, 3);
#endif
}

static void sum_powers(struct complex4_array bins, size_t count, double scale, double *powers)
{
    for (size_t bin = 0, value = 0; bin < count; bin += LANES, value += FFT4_CHANNELS) {
        vector sums = pair_sums(pair_sums(powers_at(bins, value), powers_at(bins, value + 1)),
                                pair_sums(powers_at(bins, value + 2), powers_at(bins, value + 3)));
        vector_store(powers + bin, scale * sums);
    }
}

KERNELS_DEFINE(fft4_kernels) = {
    .load = load, .load_floats = load_floats, .transform = transform, .powers = sum_powers};
