#include "dsp/fft4.h"

#include "dsp/arithmetic.h"
#include "dsp/fft4_kernels.h"

#include <stdlib.h>

enum {
    /* After each array, so that the same index of two does not fall in one set of the cache. */
    STAGGER = 20,
};

static struct complex4_array array_at(const struct fft4 *fft, size_t index)
{
    float4 *real = fft->storage + 2 * index * (fft->half + STAGGER);
    return (struct complex4_array){real, real + fft->half + STAGGER};
}

static void fill_tables(struct fft4 *fft)
{
    const size_t half = fft->half;
    const double step = -M_PI / (double)half;
    float *whole = fft->windows + 2 * half;
    for (size_t k = 1; k <= half; k++)
        whole[k] = whole[2 * half - k] = (float)square(sin(step * (double)k / 2)) / 2;
    for (size_t k = 2 * half; k-- > 1;)
        fft->windows[k] = fft->windows[2 * k];
    for (size_t k = 0; k < half / 4; k++) {
        fft->cosines[k] = (float)cos(step * (double)k);
        fft->sines[k] = (float)sin(step * (double)k);
    }
    for (size_t k = 1; k < half / 4; k++) /* k with its bits in reverse */
        fft->order[k] = fft->order[k / 2] / 2 + k % 2 * half / 2;
    for (size_t block = 0; block < half / 16; block++)
        for (int power = 1; power <= 3; power++)
            fft->roots[block][power - 1] =
                (float complex)cexp(I * step * power * fft->order[block] / 2);
}

struct fft4 *fft4_create(size_t length, unsigned spectra)
{
    struct fft4 *fft = malloc(sizeof *fft);
    if (!fft)
        return NULL;
    *fft = (struct fft4){
        .kernels = KERNELS_CHOOSE(fft4_kernels),
        .half = length / 2,
        .windows = lanes_allocate(2 * length + FFT4_OVERRUN, sizeof(float)),
        .cosines = lanes_allocate(length / 8 + FFT4_OVERRUN, sizeof(float)),
        .sines = lanes_allocate(length / 8 + FFT4_OVERRUN, sizeof(float)),
        .roots = lanes_allocate(length / 32, sizeof *fft->roots),
        .order = lanes_allocate(length / 8 + 1, sizeof *fft->order),
        .storage = lanes_allocate((spectra + 1) * (length / 2 + STAGGER) * 2, sizeof(float4)),
    };
    if (!fft->windows || !fft->cosines || !fft->sines || !fft->roots || !fft->order ||
        !fft->storage) {
        fft4_destroy(fft);
        return NULL;
    }
    fft->points = array_at(fft, 0);
    fill_tables(fft);
    return fft;
}

void fft4_destroy(struct fft4 *fft)
{
    if (!fft)
        return;
    free(fft->windows);
    free(fft->cosines);
    free(fft->sines);
    free(fft->roots);
    free(fft->order);
    free(fft->storage);
    free(fft);
}

void fft4_convert(const struct fft4 *fft, struct four_channels *channels, const double *frames,
                  size_t count, float4 *to)
{
    fft->kernels->convert(channels, frames, count, to);
}

struct complex4_array fft4_bins(const struct fft4 *fft, unsigned spectrum)
{
    return array_at(fft, spectrum + 1);
}

void fft4_transform(struct fft4 *fft, const struct fft4_segment *segment, unsigned spectrum)
{
    fft->kernels->transform(fft, segment, fft4_bins(fft, spectrum));
}

void fft4_powers(const struct fft4 *fft, unsigned spectrum, double scale, double *powers)
{
    fft->kernels->powers(fft4_bins(fft, spectrum), fft->half, scale, powers);
}
