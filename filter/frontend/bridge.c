#include "filter/frontend/bridge.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

/* Of a block, besides one sample: a twentieth of the samples, at random, seldom comes to more. */
static const double MOST_MISSING = 0.2;

enum {
    FEWEST_LEFT = 3 /* samples: two unknowns, and one to spare */
};

bool bridge_samples(struct frame_history *history, unsigned microphone, unsigned length,
                    double phase_step, double offset)
{
    const uint64_t first = history->end - length;
    const double *samples = frame_history_at(history, first) + microphone;
    const size_t width = history->width;
    const double complex step = cexp(I * phase_step);
    struct gram normal = {};
    double complex wave = 1, sum = 0;
    unsigned left = 0;
    for (size_t frame = 0; frame < length; frame++, wave *= step)
        if (isfinite(samples[frame * width])) {
            gram_add(&normal, creal(wave), cimag(wave), creal(wave), cimag(wave));
            sum += (samples[frame * width] - offset) * wave;
            left++;
        }
    const double determinant = gram_determinant(&normal);
    if (left < FEWEST_LEFT || length - left > 1 + MOST_MISSING * length || !(determinant > 0.1))
        return false;
    const double complex fit = CMPLX(normal.bb * creal(sum) - normal.ab * cimag(sum),
                                     normal.ab * creal(sum) - normal.aa * cimag(sum)) /
                               determinant;

    /* What the sinusoid leaves of the neighbours stands for the other sounds, if they are slow. */
    wave = fit;
    for (size_t frame = 0; frame < length; frame++, wave *= step) {
        if (isfinite(samples[frame * width]))
            continue;
        double rest = 0;
        if (frame > 0)
            rest += (samples[(frame - 1) * width] - offset - creal(wave * conj(step))) / 2;
        if (frame + 1 < length && isfinite(samples[(frame + 1) * width]))
            rest += (samples[(frame + 1) * width] - offset - creal(wave * step)) / 2;
        frame_history_set(history, first + frame, microphone, offset + creal(wave) + rest);
    }
    return true;
}
