/*
 * A radix-4 transform of half the length, with even and odd frames as its two parts. A block of n
 * points is their polynomial modulo z^n - w^4. A pass splits it into the remainders modulo
 * z^(n/4) - w, + w, + iw and - iw, in place and depth first, so that most passes stay in the cache.
 * A vector holds the four channels of one, two or four consecutive points.
 */
#include "dsp/fft4_kernels.h"

#include "dsp/simd/vector.h"

#include <math.h>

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
#define SPREAD_FROM(n) SAME(n), SAME(n + 2), SAME(n + 4), SAME(n + 6)
#define REVERSED POINT(3), POINT(2), POINT(1), POINT(0)
#elif POINTS == 2
#define SPREAD SAME(0), SAME(1)
#define SPREAD_FROM(n) SAME(n), SAME(n + 2)
#define REVERSED POINT(1), POINT(0)
#else
#define SPREAD SAME(0)
#define SPREAD_FROM(n) SAME(n)
#define REVERSED POINT(0)
#endif

enum {
    CACHED_POINTS = 512 /* 16 kB, which fit any first-level cache */
};

struct complex_points {
    points real, imaginary;
};

#define floats_of(value, chosen)                                                                   \
    ((float4)((mask4) __builtin_convertvector(value, float4) & (chosen)))

static void convert(struct four_channels *channels, const double *frames, size_t count, float4 *to)
{
    const size_t width = channels->width;
    const mask4 chosen = ((mask4){1, 2, 4, 8} & (int32_t)channels->chosen) != 0;
    const double4 slope = *(const double4 *)channels->slopes;
    double4 offset = *(const double4 *)channels->offsets;
    /* The offsets go on by several frames at once, so that no frame waits for the last. */
    const size_t run = 4;
    size_t frame = 0;
    for (; frame + run <= count; frame += run, offset += (double)run * slope)
        UNROLLED for (size_t k = 0; k < run; k++) to[frame + k] = floats_of(
            *(const double4 *)(frames + (frame + k) * width) - (offset + (double)k * slope),
            chosen);
    for (; frame < count; frame++, offset += slope)
        to[frame] = floats_of(*(const double4 *)(frames + frame * width) - offset, chosen);
    *(double4 *)channels->offsets = offset;
}

KERNEL_INLINE struct complex_points get(struct complex4_array from, size_t at)
{
    return (struct complex_points){*(points *)(from.real + at), *(points *)(from.imaginary + at)};
}

KERNEL_INLINE points joined(const float4 each[POINTS])
{
#if POINTS == 4
    return SHUFFLE(SHUFFLE(each[0], each[1], POINT(0), POINT(1)),
                   SHUFFLE(each[2], each[3], POINT(0), POINT(1)), POINT(0), POINT(1), POINT(2),
                   POINT(3));
#elif POINTS == 2
    return SHUFFLE(each[0], each[1], POINT(0), POINT(1));
#else
    return each[0];
#endif
}

/* The points at `order`, and those that follow it in steps of `step`. */
KERNEL_INLINE struct complex_points gather(struct complex4_array from, const uint32_t *order,
                                           ptrdiff_t step, size_t offset)
{
    float4 real[POINTS], imaginary[POINTS];
    UNROLLED for (ptrdiff_t k = 0; k < POINTS; k++)
    {
        real[k] = from.real[order[k * step] + offset];
        imaginary[k] = from.imaginary[order[k * step] + offset];
    }
    return (struct complex_points){joined(real), joined(imaginary)};
}

/* The segment's points from `at`, under the window. Those past its end are zero. */
KERNEL_INLINE struct complex_points windowed(const float *window, struct fft4_segment segment,
                                             size_t half, size_t at)
{
    if (at >= half >> segment.shift)
        return (struct complex_points){};
    const float4 *frames = segment.ring + ((segment.first + 2 * at) & (segment.capacity - 1));
    const points weights = *(const points *)(window + 2 * at) * segment.scale;
    float4 even[POINTS], odd[POINTS];
    UNROLLED for (size_t k = 0; k < POINTS; k++)
    {
        even[k] = frames[2 * k];
        odd[k] = frames[2 * k + 1];
    }
    return (struct complex_points){joined(even) * SHUFFLE(weights, weights, SPREAD_FROM(0)),
                                   joined(odd) * SHUFFLE(weights, weights, SPREAD_FROM(1))};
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

/* Times -i. */
KERNEL_INLINE struct complex_points quarter_turned(struct complex_points a)
{
    return (struct complex_points){a.imaginary, -a.real};
}

KERNEL_INLINE struct complex_points conjugate(struct complex_points a)
{
    return (struct complex_points){a.real, -a.imaginary};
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

/* The transform of four points. */
KERNEL_INLINE void butterfly(struct complex_points x[4])
{
    const struct complex_points even = sum(x[0], x[2]), odd = sum(x[1], x[3]),
                                first = difference(x[0], x[2]),
                                second = quarter_turned(difference(x[1], x[3]));
    x[0] = sum(even, odd);
    x[1] = sum(first, second);
    x[2] = difference(even, odd);
    x[3] = difference(first, second);
}

/* Likewise, after they are multiplied by 1 and the three twiddles. */
KERNEL_INLINE void twiddled_butterfly(struct complex_points x[4],
                                      const struct complex_points twiddles[3])
{
    UNROLLED for (int k = 1; k < 4; k++) x[k] = product(x[k], twiddles[k - 1]);
    butterfly(x);
}

KERNEL_INLINE void put_quarters(struct complex4_array to, size_t at, size_t quarter,
                                const struct complex_points x[4])
{
    put(to, at, x[0]);
    put(to, at + quarter, x[2]);
    put(to, at + 2 * quarter, x[1]);
    put(to, at + 3 * quarter, x[3]);
}

/* Reads the segment, and splits it in `parts`: four, or two for an odd power of two. */
KERNEL_INLINE void first_pass(const struct fft4 *fft, struct fft4_segment segment,
                              const size_t parts)
{
    const struct complex4_array to = fft->points;
    const size_t half = fft->half, size = half / parts;
    const float *window = fft->windows + (2 * half >> segment.shift);
    for (size_t at = 0; at < size; at += POINTS) {
        struct complex_points x[4];
        UNROLLED for (size_t k = 0; k < parts; k++) x[k] =
            windowed(window, segment, half, at + k * size);
        if (parts == 4) {
            butterfly(x);
            put_quarters(to, at, size, x);
        } else {
            put(to, at, sum(x[0], x[1]));
            put(to, at + size, difference(x[0], x[1]));
        }
    }
}

/* Splits `count` blocks of `size` points, from the block `first`. */
KERNEL_INLINE void pass(const struct fft4 *fft, size_t size, size_t first, size_t count)
{
    const struct complex4_array all = fft->points;
    const size_t quarter = size / 4;
    for (size_t block = first; block < first + count; block++) {
        const float complex *roots = fft->roots[block];
        const struct complex_points twiddles[3] = {same(roots[0]), same(roots[1]), same(roots[2])};
        for (size_t at = block * size; at < block * size + quarter; at += POINTS) {
            struct complex_points x[4];
            UNROLLED for (size_t k = 0; k < 4; k++) x[k] = get(all, at + k * quarter);
            twiddled_butterfly(x, twiddles);
            put_quarters(all, at, quarter, x);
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
    size_t count = 1;
    for (; size > 16; size /= 4, count *= 4)
        pass(fft, size, block * count, count);
    if (size == 16) /* so short a loop must be unrolled */
        pass(fft, 16, block * count, count);
}

/* Separates the even frames' transform from the odd ones', in the bins `k` and their mirrors. */
KERNEL_INLINE void separate(struct complex4_array bins, size_t half, size_t k,
                            struct complex_points own, struct complex_points mirror,
                            struct complex_points twiddle)
{
    const struct complex_points even = sum(own, conjugate(mirror)),
                                odd = product(quarter_turned(difference(own, conjugate(mirror))),
                                              twiddle);
    put(bins, k, sum(even, odd));
    put(bins, half - k - (POINTS - 1), reversed(conjugate(difference(even, odd))));
}

/*
 * The blocks lie in bit-reversed order, and each gives four bins that are a quarter apart. Their
 * mirrors are those of another block, whose twiddles are the same but for turns and conjugates.
 */
static void last_pass(const struct fft4 *fft, struct complex4_array bins)
{
    const struct complex4_array from = fft->points;
    const size_t half = fft->half, quarter = half / 4;
    const uint32_t *order = fft->order;
    for (size_t at = 0; at <= quarter / 2; at += POINTS) {
        struct complex_points root = rising_twiddles(fft, at), twiddles[3], x[4], mirrors[4];
        twiddles[0] = product(root, root);
        twiddles[1] = product(twiddles[0], twiddles[0]);
        twiddles[2] = product(twiddles[0], twiddles[1]);
        UNROLLED for (size_t k = 0; k < 4; k++) x[k] = gather(from, order + at, 1, k);
        twiddled_butterfly(x, twiddles);
        UNROLLED for (size_t k = 0; k < 3; k++) twiddles[k] = conjugate(twiddles[k]);
        UNROLLED for (size_t k = 0; k < 4; k++) mirrors[k] =
            gather(from, order + quarter - at, -1, k);
        twiddled_butterfly(mirrors, twiddles);

        const struct complex_points eighth = product(root, same((float)M_SQRT1_2 * (1 - I)));
        separate(bins, half, at, x[0], mirrors[0], root);
        separate(bins, half, at + quarter, x[1], mirrors[3], eighth);
        separate(bins, half, at + 2 * quarter, x[2], mirrors[2], quarter_turned(root));
        separate(bins, half, at + 3 * quarter, x[3], mirrors[1], quarter_turned(eighth));
    }
}

static void transform(const struct fft4 *fft, const struct fft4_segment *segment,
                      struct complex4_array bins)
{
    const size_t parts = __builtin_ctzl(fft->half) % 2 ? 2 : 4;
    if (parts == 4)
        first_pass(fft, *segment, 4);
    else
        first_pass(fft, *segment, 2);
    for (size_t part = 0; part < parts; part++)
        split(fft, fft->half / parts, part);
    last_pass(fft, bins);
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

KERNELS_DEFINE(fft4_kernels) = {.convert = convert, .transform = transform, .powers = sum_powers};
