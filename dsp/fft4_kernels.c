/*
 * Stockham's radix-4 transform of half the length, with even and odd frames as its two parts. A
 * vector holds the four channels of one, two or four consecutive points.
 */
#include "dsp/fft4_kernels.h"

#include "dsp/simd/vector.h"

#define POINTS (LANES / 2)

typedef float points __attribute__((vector_size(POINTS * sizeof(float4)), aligned(sizeof(float))));
typedef float unaligned_float4 __attribute__((vector_size(sizeof(float4)), aligned(sizeof(float))));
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

KERNEL_INLINE struct complex_points get(struct complex4_array from, size_t at)
{
    return (struct complex_points){*(points *)(from.real + at), *(points *)(from.imaginary + at)};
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

/* exp(-2 pi i k / length) for every point. */
KERNEL_INLINE struct complex_points same_twiddle(const struct fft4 *fft, size_t k)
{
    return (struct complex_points){fft->cosines[k] - (points){0}, fft->sines[k] - (points){0}};
}

/* Likewise, with k rising from point to point. */
KERNEL_INLINE struct complex_points rising_twiddles(const struct fft4 *fft, size_t k)
{
    points cosines = *(points *)(fft->cosines + k), sines = *(points *)(fft->sines + k);
    return (struct complex_points){SHUFFLE(cosines, cosines, SPREAD),
                                   SHUFFLE(sines, sines, SPREAD)};
}

/* The transform of the four points that are `quarter` apart, times 1 and the three twiddles. */
KERNEL_INLINE void butterfly(struct complex4_array from, size_t at, size_t quarter,
                             const struct complex_points twiddles[3], struct complex_points out[4])
{
    struct complex_points a = get(from, at), b = get(from, at + quarter),
                          c = get(from, at + 2 * quarter), d = get(from, at + 3 * quarter);
    struct complex_points even = sum(a, c), odd = sum(b, d), first = difference(a, c);
    struct complex_points second = {b.imaginary - d.imaginary, d.real - b.real};
    out[0] = sum(even, odd);
    out[1] = product(sum(first, second), twiddles[0]);
    out[2] = product(difference(even, odd), twiddles[1]);
    out[3] = product(difference(first, second), twiddles[2]);
}

/* One transform becomes four interleaved ones. Here alone, a vector's points part ways. */
static void first_pass(const struct fft4 *fft, struct complex4_array from, struct complex4_array to)
{
    const size_t quarter = fft->half / 4;
    for (size_t at = 0; at < quarter; at += POINTS) {
        struct complex_points root = rising_twiddles(fft, at), twiddles[3], out[4];
        twiddles[0] = product(root, root);
        twiddles[1] = product(twiddles[0], twiddles[0]);
        twiddles[2] = product(twiddles[0], twiddles[1]);
        butterfly(from, at, quarter, twiddles, out);
        UNROLLED for (size_t point = 0; point < POINTS; point++)
            UNROLLED for (size_t k = 0; k < 4; k++)
        {
            to.real[4 * (at + point) + k] = ((unaligned_float4 *)&out[k].real)[point];
            to.imaginary[4 * (at + point) + k] = ((unaligned_float4 *)&out[k].imaginary)[point];
        }
    }
}

/* `stride` interleaved transforms become four times as many, of a quarter of the size. */
static void later_pass(const struct fft4 *fft, size_t stride, struct complex4_array from,
                       struct complex4_array to)
{
    const size_t quarter = fft->half / 4;
    for (size_t at = 0; at < quarter; at += stride) {
        struct complex_points out[4],
            twiddles[3] = {same_twiddle(fft, 2 * at), same_twiddle(fft, 4 * at),
                           same_twiddle(fft, 6 * at)};
        for (size_t next = 0; next < stride; next += POINTS) {
            butterfly(from, at + next, quarter, twiddles, out);
            UNROLLED for (size_t k = 0; k < 4; k++) put(to, 4 * at + k * stride + next, out[k]);
        }
    }
}

/* Separates the even frames' transform from the odd ones', in pairs so that it can be in place. */
static void separate(const struct fft4 *fft, struct complex4_array from, struct complex4_array to)
{
    to.real[0] = from.real[0] + from.imaginary[0];
    to.imaginary[0] = (float4){0};
    for (size_t k = 1; k <= fft->half / 2; k += POINTS) {
        size_t mirror = fft->half - k - (POINTS - 1);
        struct complex_points a = get(from, k), b = reversed(get(from, mirror));
        struct complex_points even = {0.5F * (a.real + b.real), 0.5F * (a.imaginary - b.imaginary)};
        struct complex_points odd = {0.5F * (a.imaginary + b.imaginary), 0.5F * (b.real - a.real)};
        odd = product(odd, rising_twiddles(fft, k));
        put(to, mirror,
            reversed(
                (struct complex_points){even.real - odd.real, odd.imaginary - even.imaginary}));
        put(to, k, sum(even, odd));
    }
}

static void transform(const struct fft4 *fft, struct complex4_array bins)
{
    const size_t half = fft->half;
    struct complex4_array from = bins, to = fft->segment;
    first_pass(fft, fft->segment, bins);
    size_t stride = 4;
    for (; 4 * stride <= half; stride *= 4) {
        later_pass(fft, stride, from, to);
        struct complex4_array spare = from;
        from = to;
        to = spare;
    }
    for (size_t k = 0; stride < half && k < stride; k += POINTS) {
        struct complex_points a = get(from, k), b = get(from, k + stride);
        put(from, k, sum(a, b));
        put(from, k + stride, difference(a, b));
    }
    separate(fft, from, bins);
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

static void add_powers(struct complex4_array bins, size_t count, double keep, double scale,
                       double *powers)
{
    for (size_t bin = 0, value = 0; bin < count; bin += LANES, value += FFT4_CHANNELS) {
        vector sums = pair_sums(pair_sums(powers_at(bins, value), powers_at(bins, value + 1)),
                                pair_sums(powers_at(bins, value + 2), powers_at(bins, value + 3)));
        vector_store(powers + bin, keep * vector_load(powers + bin) + scale * sums);
    }
}

KERNELS_DEFINE(fft4_kernels) = {.load = load, .transform = transform, .add_powers = add_powers};
