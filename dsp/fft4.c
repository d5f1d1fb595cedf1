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

struct fft4 *fft4_create(size_t length, unsigned spectra)
{
    struct fft4 *fft = malloc(sizeof *fft);
    if (!fft)
        return NULL;
    *fft = (struct fft4){
        .kernels = KERNELS_CHOOSE(fft4_kernels),
        .half = length / 2,
        .window = lanes_allocate(length, sizeof(float)),
        .cosines = lanes_allocate(length, sizeof(float)),
        .sines = lanes_allocate(length, sizeof(float)),
        .storage = lanes_allocate((spectra + 1) * (length / 2 + STAGGER) * 2, sizeof(float4)),
    };
    if (!fft->window || !fft->cosines || !fft->sines || !fft->storage) {
        fft4_destroy(fft);
        return NULL;
    }
    fft->segment = array_at(fft, 0);
    for (size_t k = 0; k < length; k++) {
        double angle = -2 * M_PI * (double)k / (double)length;
        fft->window[k] = (float)square(sin(angle / 2));
        fft->cosines[k] = (float)cos(angle);
        fft->sines[k] = (float)sin(angle);
    }
    return fft;
}

void fft4_destroy(struct fft4 *fft)
{
    if (!fft)
        return;
    free(fft->window);
    free(fft->cosines);
    free(fft->sines);
    free(fft->storage);
    free(fft);
}

void fft4_load(struct fft4 *fft, const struct four_channels *channels, const double *frames,
               size_t first, size_t count)
{
    fft->kernels->load(fft, channels, frames, first, count);
}

void fft4_load_floats(struct fft4 *fft, const float4 *frames, size_t first, size_t count,
                      unsigned shift, float scale)
{
    float4 *even = fft->segment.real, *odd = fft->segment.imaginary;
    const size_t end = (first + count) / 2;
    for (size_t pair = first / 2; pair < end; pair++, frames += 2) {
        even[pair] = frames[0] * (scale * fft->window[2 * pair << shift]);
        odd[pair] = frames[1] * (scale * fft->window[(2 * pair + 1) << shift]);
    }
    for (size_t pair = end; end == fft->half >> shift && pair < fft->half; pair++)
        even[pair] = odd[pair] = (float4){};
}

struct complex4_array fft4_bins(const struct fft4 *fft, unsigned spectrum)
{
    return array_at(fft, spectrum + 1);
}

void fft4_transform(struct fft4 *fft, unsigned spectrum)
{
    fft->kernels->transform(fft, fft4_bins(fft, spectrum));
}

void fft4_add_powers(const struct fft4 *fft, unsigned spectrum, double keep, double scale,
                     double *powers)
{
    fft->kernels->add_powers(fft4_bins(fft, spectrum), fft->half, keep, scale, powers);
}
