/* Channels lie along the lanes, as they do in a frame. Lanes past the last channel hold rubbish. */
#if defined(__AVX2__)
#define LANES 4 /* few rigs have the microphones to fill more */
#endif

#include "dsp/decimator_kernels.h"
#include "dsp/simd/vector.h"

static void fit_lanes(const struct decimator *decimator, const double *frames, unsigned first,
                      struct block_fit *fit)
{
    unsigned length = decimator->length, channels = decimator->channels;
    const double *early = frames + first, *late = early + (size_t)(length - 1) * channels;
    vector offset = vector_load(fit->offset + first);
    vector low = vector_load(early), high = low;
    vector even = {0}, odd = {0}, sum = {0}, even_power = {0}, odd_power = {0};

    /* The cosine is even about the centre and the sine is odd, so frames are taken in pairs. */
    for (unsigned frame = 0; frame < length / 2; frame++, early += channels, late -= channels) {
        vector before = vector_load(early), after = vector_load(late);
        low = vector_min(low, vector_min(before, after));
        high = vector_max(high, vector_max(before, after));
        vector both = (before + after) - 2 * offset, change = before - after;
        even += both * decimator->cosine[frame];
        odd += change * decimator->sine[frame];
        sum += both;
        even_power += both * both;
        odd_power += change * change;
    }
    vector power = (even_power + odd_power) / 2;
    if (length % 2) {
        vector centre = vector_load(early);
        low = vector_min(low, centre);
        high = vector_max(high, centre);
        centre -= offset;
        even += centre;
        sum += centre;
        power += centre * centre;
    }

    vector real = even * decimator->cosine_weight, imaginary = odd * decimator->sine_weight;
    double per_frame = 1.0 / length;
    vector_store(fit->real + first, real);
    vector_store(fit->imaginary + first, imaginary);
    vector_store(fit->mean + first, sum * per_frame);
    vector_store(fit->power + first, power * per_frame);
    vector_store(fit->residual + first, (power - even * real - odd * imaginary) * per_frame);
    vector_store(fit->low + first, low);
    vector_store(fit->high + first, high);
}

static void fit_block(const struct decimator *decimator, const double *frames,
                      struct block_fit *fit)
{
    for (unsigned first = 0; first < decimator->channels; first += LANES)
        fit_lanes(decimator, frames, first, fit);
}

KERNELS_DEFINE(decimator_kernels) = {.fit = fit_block};
