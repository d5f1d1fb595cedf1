#include "dsp/decimator_kernels.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

struct decimator *decimator_create(unsigned channels, unsigned longest)
{
    struct decimator *decimator = calloc(1, sizeof *decimator);
    if (!decimator)
        return NULL;
    decimator->kernels = KERNELS_CHOOSE(decimator_kernels);
    decimator->channels = channels;
    decimator->cosine = lanes_allocate(longest / 2, sizeof(double));
    decimator->sine = lanes_allocate(longest / 2, sizeof(double));
    if (!decimator->cosine || !decimator->sine) {
        decimator_destroy(decimator);
        return NULL;
    }
    return decimator;
}

void decimator_destroy(struct decimator *decimator)
{
    if (!decimator)
        return;
    free(decimator->cosine);
    free(decimator->sine);
    free(decimator);
}

void decimator_tune(struct decimator *decimator, unsigned length, double phase_step)
{
    if (length == decimator->length && phase_step == decimator->phase_step)
        return;
    decimator->length = length;
    decimator->phase_step = phase_step;

    double complex wave = cexp(I * phase_step * (length - 1) / 2), step = cexp(-I * phase_step);
    double cosine_power = length % 2, sine_power = 0;
    for (unsigned frame = 0; frame < length / 2; frame++, wave *= step) {
        decimator->cosine[frame] = creal(wave);
        decimator->sine[frame] = cimag(wave);
        cosine_power += 2 * creal(wave) * creal(wave);
        sine_power += 2 * cimag(wave) * cimag(wave);
    }
    decimator->cosine_weight = cosine_power > 0 ? 1 / cosine_power : 0;
    decimator->sine_weight = sine_power > 0 ? 1 / sine_power : 0;
}

static void set_variances(const struct decimator *decimator, struct block_fit *fit)
{
    fit->real_variance = decimator->length * decimator->cosine_weight / 2;
    fit->imaginary_variance = decimator->length * decimator->sine_weight / 2;
}

void decimator_fit(const struct decimator *decimator, const double *frames, struct block_fit *fit)
{
    set_variances(decimator, fit);
    decimator->kernels->fit(decimator, frames, fit);
}

void decimator_fit_sinusoid(const struct decimator *decimator, const double *frames,
                            struct block_fit *fit)
{
    set_variances(decimator, fit);
    decimator->kernels->fit_sinusoid(decimator, frames, fit);
}
