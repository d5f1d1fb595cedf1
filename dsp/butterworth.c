#include "dsp/butterworth.h"

#include <complex.h>
#include <math.h>

/* Pole `index` of the analogue low-pass with a corner of 1. Its imaginary part is not negative. */
static double complex prototype_pole(unsigned order, unsigned index)
{
    return cexp(I * M_PI * (0.5 + (index + 0.5) / order));
}

static double complex bilinear(double complex pole)
{
    return (1 + pole) / (1 - pole);
}

/* Adds a section with two poles and the zeros of `section`, and a gain of 1 at the point `unit`. */
static void add_section(struct butterworth *filter, struct biquad section, double complex first,
                        double complex second, double complex unit)
{
    section.a1 = -creal(first + second);
    section.a2 = creal(first * second);
    double gain = cabs((unit - first) * (unit - second)) /
                  cabs((section.b0 * unit + section.b1) * unit + section.b2);
    section.b0 *= gain;
    section.b1 *= gain;
    section.b2 *= gain;
    filter->sections[filter->count++] = section;
}

bool butterworth_band_pass(struct butterworth *filter, unsigned order, double low, double high,
                           double rate)
{
    if (order < 1 || order > BUTTERWORTH_MAX_ORDER || !(0 < low && low < high && high < rate / 2))
        return false;
    low = tan(M_PI * low / rate);
    high = tan(M_PI * high / rate);
    const struct biquad zeros = {.b0 = 1, .b2 = -1};
    double complex centre = bilinear(I * sqrt(low * high));
    filter->count = 0;
    for (unsigned index = 0; 2 * index < order; index++) {
        double complex middle = prototype_pole(order, index) * (high - low) / 2;
        double complex offset = csqrt(middle * middle - low * high);
        double complex first = bilinear(middle + offset), second = bilinear(middle - offset);
        if (2 * index + 1 == order) {
            add_section(filter, zeros, first, second, centre);
        } else {
            add_section(filter, zeros, first, conj(first), centre);
            add_section(filter, zeros, second, conj(second), centre);
        }
    }
    return true;
}

bool butterworth_low_pass(struct butterworth *filter, unsigned order, double corner, double rate)
{
    if (order < 1 || order > BUTTERWORTH_MAX_ORDER || !(0 < corner && corner < rate / 2))
        return false;
    filter->count = 0;
    for (unsigned index = 0; 2 * index < order; index++) {
        double complex pole = bilinear(prototype_pole(order, index) * tan(M_PI * corner / rate));
        if (2 * index + 1 == order)
            add_section(filter, (struct biquad){.b0 = 1, .b1 = 1}, pole, 0, 1);
        else
            add_section(filter, (struct biquad){.b0 = 1, .b1 = 2, .b2 = 1}, pole, conj(pole), 1);
    }
    return true;
}

static void run_channel(const struct butterworth *filter, struct butterworth_state *state,
                        double *samples, size_t count, ptrdiff_t stride)
{
    /* Copies, which the samples cannot alias. */
    const struct butterworth local = *filter;
    struct butterworth_state now = *state;
    for (ptrdiff_t frame = 0; frame < (ptrdiff_t)count; frame++) {
        double value = samples[frame * stride];
        for (unsigned index = 0; index < local.count; index++) {
            const struct biquad *section = &local.sections[index];
            double *delays = now.delays[index];
            double out = section->b0 * value + delays[0];
            delays[0] = section->b1 * value + delays[1] - section->a1 * out;
            delays[1] = section->b2 * value - section->a2 * out;
            value = out;
        }
        samples[frame * stride] = value;
    }
    *state = now;
}

void butterworth_run(const struct butterworth *filter, struct butterworth_state *states,
                     double *frames, size_t count, unsigned channels)
{
    for (unsigned channel = 0; channel < channels; channel++)
        run_channel(filter, &states[channel], frames + channel, count, channels);
}

/* One pass, from the state that a constant input at the mean of its first samples would leave. */
static void run_settled(const struct butterworth *filter, double *samples, size_t count,
                        ptrdiff_t stride)
{
    size_t span = butterworth_memory(filter, 1e-2);
    span = span < count ? span : count;
    double level = 0;
    for (ptrdiff_t frame = 0; frame < (ptrdiff_t)span; frame++)
        level += samples[frame * stride] / (double)span;

    struct butterworth_state state = {0};
    for (unsigned index = 0; index < filter->count; index++) {
        const struct biquad *section = &filter->sections[index];
        double out =
            level * (section->b0 + section->b1 + section->b2) / (1 + section->a1 + section->a2);
        state.delays[index][0] = out - section->b0 * level;
        state.delays[index][1] = section->b2 * level - section->a2 * out;
        level = out;
    }
    run_channel(filter, &state, samples, count, stride);
}

void butterworth_zero_phase(const struct butterworth *filter, double *frames, size_t count,
                            unsigned channels)
{
    for (unsigned channel = 0; count > 0 && channel < channels; channel++) {
        run_settled(filter, frames + channel, count, channels);
        run_settled(filter, frames + (count - 1) * channels + channel, count, -(ptrdiff_t)channels);
    }
}

size_t butterworth_memory(const struct butterworth *filter, double fraction)
{
    double radius = 0;
    for (unsigned index = 0; index < filter->count; index++) {
        double half = fabs(filter->sections[index].a1) / 2;
        radius = fmax(radius, cabs(half + csqrt(half * half - filter->sections[index].a2)));
    }
    return (size_t)ceil(log(fraction) / log(radius)) + 2 * filter->count;
}
