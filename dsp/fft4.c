/* Stockham's radix-4 transform of half the length, with even and odd samples as its two parts. */
#include "dsp/fft4.h"

#include "dsp/simd/isa.h"

#include <math.h>
#include <stdlib.h>

struct twiddle {
    float real, imaginary;
};

struct fft4 {
    size_t half;
    struct complex4 *data;
    struct twiddle *twiddles; /* exp(-2 pi i k / length), for k below the length */
};

struct fft4 *fft4_create(size_t length)
{
    struct fft4 *fft = malloc(sizeof *fft);
    if (!fft)
        return NULL;
    *fft = (struct fft4){length / 2, lanes_allocate(length / 2, sizeof *fft->data),
                         lanes_allocate(length, sizeof *fft->twiddles)};
    if (!fft->data || !fft->twiddles) {
        fft4_destroy(fft);
        return NULL;
    }
    for (size_t k = 0; k < length; k++) {
        double angle = -2 * M_PI * (double)k / (double)length;
        fft->twiddles[k] = (struct twiddle){(float)cos(angle), (float)sin(angle)};
    }
    return fft;
}

void fft4_destroy(struct fft4 *fft)
{
    if (!fft)
        return;
    free(fft->data);
    free(fft->twiddles);
    free(fft);
}

float4 *fft4_input(struct fft4 *fft)
{
    return (float4 *)fft->data;
}

static inline struct complex4 sum(struct complex4 a, struct complex4 b)
{
    return (struct complex4){a.real + b.real, a.imaginary + b.imaginary};
}

static inline struct complex4 difference(struct complex4 a, struct complex4 b)
{
    return (struct complex4){a.real - b.real, a.imaginary - b.imaginary};
}

static inline struct complex4 rotated(struct complex4 a, struct twiddle w)
{
    return (struct complex4){a.real * w.real - a.imaginary * w.imaginary,
                             a.real * w.imaginary + a.imaginary * w.real};
}

/* `stride` interleaved transforms of `size` points become four times as many of a quarter of it. */
static void radix_four(const struct twiddle *twiddles, size_t size, size_t stride,
                       const struct complex4 *restrict from, struct complex4 *restrict to)
{
    const size_t quarter = size / 4 * stride;
    for (size_t point = 0; point < quarter; point += stride) {
        struct twiddle w1 = twiddles[2 * point], w2 = twiddles[4 * point], w3 = twiddles[6 * point];
        const struct complex4 *in = from + point;
        struct complex4 *out = to + 4 * point;
        for (size_t k = 0; k < stride; k++, in++, out++) {
            struct complex4 even = sum(in[0], in[2 * quarter]),
                            odd = sum(in[quarter], in[3 * quarter]);
            struct complex4 first = difference(in[0], in[2 * quarter]);
            struct complex4 second = difference(in[quarter], in[3 * quarter]);
            second = (struct complex4){second.imaginary, -second.real};
            out[0] = sum(even, odd);
            out[stride] = rotated(sum(first, second), w1);
            out[2 * stride] = rotated(difference(even, odd), w2);
            out[3 * stride] = rotated(difference(first, second), w3);
        }
    }
}

void fft4_transform(struct fft4 *fft, struct complex4 *bins)
{
    const size_t half = fft->half;
    struct complex4 *from = fft->data, *to = bins;
    size_t size = half;
    for (; size >= 4; size /= 4) {
        radix_four(fft->twiddles, size, half / size, from, to);
        struct complex4 *spare = from;
        from = to;
        to = spare;
    }
    for (size_t k = 0; size == 2 && k < half / 2; k++) {
        struct complex4 a = from[k], b = from[k + half / 2];
        from[k] = sum(a, b);
        from[k + half / 2] = difference(a, b);
    }

    /* Separates the even samples' transform from the odd ones', in pairs so that it can be in
     * place. */
    bins[0] = (struct complex4){from[0].real + from[0].imaginary, {0}};
    for (size_t k = 1; k <= half / 2; k++) {
        struct complex4 a = from[k], b = from[half - k];
        struct complex4 even = {0.5F * (a.real + b.real), 0.5F * (a.imaginary - b.imaginary)};
        struct complex4 odd = {0.5F * (a.imaginary + b.imaginary), 0.5F * (b.real - a.real)};
        odd = rotated(odd, fft->twiddles[k]);
        bins[half - k] = (struct complex4){even.real - odd.real, odd.imaginary - even.imaginary};
        bins[k] = sum(even, odd);
    }
}
