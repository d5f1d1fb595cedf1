#include "dsp/notch.h"

#include <math.h>

void notch_tune(struct notch *notch, double centre, double half_width)
{
    double radius = exp(-half_width);
    notch->zero = -2 * cos(centre);
    notch->pole = radius * notch->zero;
    notch->decay = radius * radius;
}

double complex notch_response(const struct notch *notch, double phase_step)
{
    double complex delay = cexp(-I * phase_step);
    return (1 + delay * (notch->zero + delay)) / (1 + delay * (notch->pole + delay * notch->decay));
}

void notch_filter(struct notch *notch, double *restrict frames, unsigned length, unsigned channels)
{
    double zero = notch->zero, pole = notch->pole, decay = notch->decay;
    for (unsigned frame = 0; frame < length; frame++, frames += channels)
        for (unsigned channel = 0; channel < channels; channel++) {
            double in = frames[channel], out = in + notch->first[channel];
            notch->first[channel] = zero * in + notch->second[channel] - pole * out;
            notch->second[channel] = in - decay * out;
            frames[channel] = out;
        }
}

void notch_clear(struct notch *notch, unsigned channel)
{
    notch->first[channel] = notch->second[channel] = 0;
}
