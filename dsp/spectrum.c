#include "dsp/spectrum.h"

#include "dsp/simd/isa.h"

#include <kissfft/kiss_fftr.h>
#include <math.h>
#include <stdlib.h>

struct spectrum {
    size_t length;
    double rate;
    unsigned segments;
    kiss_fftr_cfg plan;
    float *window, *segment;
    kiss_fft_cpx *transform;
    double *density;
};

struct spectrum *spectrum_create(size_t length, double rate)
{
    struct spectrum *spectrum = calloc(1, sizeof *spectrum);
    if (!spectrum)
        return NULL;
    spectrum->length = length;
    spectrum->rate = rate;
    spectrum->plan = kiss_fftr_alloc((int)length, 0, NULL, NULL);
    spectrum->window = lanes_allocate(length, sizeof(float));
    spectrum->segment = lanes_allocate(length, sizeof(float));
    spectrum->transform = lanes_allocate(length / 2 + 1, sizeof(kiss_fft_cpx));
    spectrum->density = lanes_allocate(length / 2 + 1, sizeof(double));
    if (!spectrum->plan || !spectrum->window || !spectrum->segment || !spectrum->transform ||
        !spectrum->density) {
        spectrum_destroy(spectrum);
        return NULL;
    }
    for (size_t n = 0; n < length; n++)
        spectrum->window[n] = (float)(0.5 - 0.5 * cos(2 * M_PI * (double)n / (double)length));
    return spectrum;
}

void spectrum_destroy(struct spectrum *spectrum)
{
    if (!spectrum)
        return;
    kiss_fftr_free(spectrum->plan);
    free(spectrum->window);
    free(spectrum->segment);
    free(spectrum->transform);
    free(spectrum->density);
    free(spectrum);
}

size_t spectrum_length_for(double seconds, double rate)
{
    size_t length = 16;
    while ((double)length < seconds * rate)
        length *= 2;
    return length;
}

void spectrum_clear(struct spectrum *spectrum)
{
    spectrum->segments = 0;
    memset(spectrum->density, 0, spectrum_bins(spectrum) * sizeof(double));
}

static void add_segment(struct spectrum *spectrum)
{
    size_t length = spectrum->length, bins = spectrum_bins(spectrum);
    float *segment = spectrum->segment;
    double sums[4] = {0};
    for (size_t n = 0; n < length; n += 4)
        for (size_t part = 0; part < 4; part++)
            sums[part] += segment[n + part];
    float mean = (float)((sums[0] + sums[1] + sums[2] + sums[3]) / (double)length);
    for (size_t n = 0; n < length; n++)
        segment[n] = (segment[n] - mean) * spectrum->window[n];
    kiss_fftr(spectrum->plan, segment, spectrum->transform);

    const double window_power = 0.375;
    double scale = 2 / (spectrum->rate * window_power * (double)length);
    double weight = 1.0 / ++spectrum->segments;
    for (size_t bin = 0; bin < bins; bin++) {
        double real = spectrum->transform[bin].r, imaginary = spectrum->transform[bin].i;
        double sides = bin == 0 || bin == bins - 1 ? 0.5 : 1;
        double density = sides * scale * (real * real + imaginary * imaginary);
        spectrum->density[bin] += weight * (density - spectrum->density[bin]);
    }
}

void spectrum_add(struct spectrum *spectrum, const double *samples, size_t stride)
{
    /* A large offset would use up the precision of a float. */
    for (size_t n = 0; n < spectrum->length; n++)
        spectrum->segment[n] = (float)(samples[n * stride] - samples[0]);
    add_segment(spectrum);
}

void spectrum_add_floats(struct spectrum *spectrum, const float *samples, size_t stride)
{
    for (size_t n = 0; n < spectrum->length; n++)
        spectrum->segment[n] = samples[n * stride];
    add_segment(spectrum);
}

const double *spectrum_density(const struct spectrum *spectrum)
{
    return spectrum->density;
}

size_t spectrum_bins(const struct spectrum *spectrum)
{
    return spectrum->length / 2 + 1;
}

double spectrum_resolution(const struct spectrum *spectrum)
{
    return spectrum->rate / (double)spectrum->length;
}

unsigned spectrum_segments(const struct spectrum *spectrum)
{
    return spectrum->segments;
}
