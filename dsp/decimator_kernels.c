/* Channels lie along the lanes, as they do in a frame. Lanes past the last channel hold rubbish. */
#if defined(__AVX2__)
#define LANES 4 /* few rigs have the microphones to fill more */
#endif

#include "dsp/decimator_kernels.h"
#include "dsp/simd/vector.h"

struct frame_sums {
    vector even, odd, plain, even_power, odd_power, low, high;
};

/* The cosine is even about the centre and the sine is odd, so frames are taken in pairs. */
KERNEL_INLINE void add_pair(struct frame_sums *sums, const struct decimator *decimator,
                            const double *frames, size_t frame, vector offset)
{
    const size_t channels = decimator->channels;
    const vector before = vector_load(frames + frame * channels),
                 after = vector_load(frames + (decimator->length - 1 - frame) * channels),
                 both = (before + after) - (offset + offset), change = before - after;
    sums->low = vector_min(sums->low, vector_min(before, after));
    sums->high = vector_max(sums->high, vector_max(before, after));
    sums->even += both * decimator->cosine[frame];
    sums->odd += change * decimator->sine[frame];
    sums->plain += both;
    sums->even_power += both * both;
    sums->odd_power += change * change;
}

/* With `whole` a constant, what is not stored is not computed. */
KERNEL_INLINE void fit_lanes(const struct decimator *decimator, const double *frames,
                             unsigned first, const bool whole, struct block_fit *fit)
{
    const size_t length = decimator->length;
    frames += first;
    const vector offset = vector_load(fit->offset + first);
    struct frame_sums sums = {.low = vector_load(frames), .high = vector_load(frames)}, more = {};
    size_t frame = 0;
    for (; !whole && frame + 2 <= length / 2; frame += 2) { /* or each sum would wait for itself */
        add_pair(&sums, decimator, frames, frame, offset);
        add_pair(&more, decimator, frames, frame + 1, offset);
    }
    for (; frame < length / 2; frame++)
        add_pair(&sums, decimator, frames, frame, offset);
    const vector sample = vector_load(frames + frame * decimator->channels),
                 centre = length % 2 ? sample - offset : (vector){},
                 even = sums.even + more.even + centre, odd = sums.odd + more.odd,
                 power = (sums.even_power + sums.odd_power + more.even_power + more.odd_power) / 2 +
                         centre * centre;

    const vector real = even * decimator->cosine_weight, imaginary = odd * decimator->sine_weight;
    const double per_frame = 1 / (double)length;
    vector_store(fit->real + first, real);
    vector_store(fit->imaginary + first, imaginary);
    vector_store(fit->residual + first, (power - even * real - odd * imaginary) * per_frame);
    if (!whole)
        return;
    vector_store(fit->mean + first, (sums.plain + centre) * per_frame);
    vector_store(fit->power + first, power * per_frame);
    vector_store(fit->low + first, vector_min(sums.low, sample));
    vector_store(fit->high + first, vector_max(sums.high, sample));
}

static void fit_block(const struct decimator *decimator, const double *frames,
                      struct block_fit *fit)
{
    for (unsigned first = 0; first < decimator->channels; first += LANES)
        fit_lanes(decimator, frames, first, true, fit);
}

static void fit_sinusoid(const struct decimator *decimator, const double *frames,
                         struct block_fit *fit)
{
    for (unsigned first = 0; first < decimator->channels; first += LANES)
        fit_lanes(decimator, frames, first, false, fit);
}

KERNELS_DEFINE(decimator_kernels) = {.fit = fit_block, .fit_sinusoid = fit_sinusoid};
