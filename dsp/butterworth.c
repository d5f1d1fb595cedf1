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

/* Two channels are filtered for the price of one. A last odd one is paired with itself. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

struct pair_run {
    double *first, *second; /* their first samples */
    ptrdiff_t count, stride;
    pair delays[BUTTERWORTH_MAX_ORDER][2];
};

static void run_pair(const struct butterworth *filter, struct pair_run *restrict run)
{
    struct {
        pair b0, b1, b2, a1, a2;
    } sections[BUTTERWORTH_MAX_ORDER];
    const pair both = {1, 1};
    unsigned count = filter->count;
    for (unsigned index = 0; index < count; index++) {
        const struct biquad *from = &filter->sections[index];
        sections[index].b0 = both * from->b0, sections[index].b1 = both * from->b1;
        sections[index].b2 = both * from->b2, sections[index].a1 = both * from->a1;
        sections[index].a2 = both * from->a2;
    }
    for (ptrdiff_t frame = 0, at = 0; frame < run->count; frame++, at += run->stride) {
        pair value = {run->first[at], run->second[at]};
        for (unsigned index = 0; index < count; index++) {
            pair *delays = run->delays[index];
            pair out = sections[index].b0 * value + delays[0];
            delays[0] = sections[index].b1 * value + delays[1] - sections[index].a1 * out;
            delays[1] = sections[index].b2 * value - sections[index].a2 * out;
            value = out;
        }
        run->first[at] = value[0];
        run->second[at] = value[1];
    }
}

/* One pass, from the state that a constant input at the mean of its first samples would leave. */
static void run_settled(const struct butterworth *filter, double *first, double *second,
                        size_t count, ptrdiff_t stride)
{
    size_t span = butterworth_memory(filter, 1e-2);
    span = span < count ? span : count;
    pair level = {0};
    for (ptrdiff_t frame = 0; frame < (ptrdiff_t)span; frame++)
        level += (pair){first[frame * stride], second[frame * stride]};
    level /= (double)span;

    struct pair_run run = {first, second, (ptrdiff_t)count, stride, {{{0}}}};
    for (unsigned index = 0; index < filter->count; index++) {
        const struct biquad *section = &filter->sections[index];
        pair out =
            level * (section->b0 + section->b1 + section->b2) / (1 + section->a1 + section->a2);
        run.delays[index][0] = out - section->b0 * level;
        run.delays[index][1] = section->b2 * level - section->a2 * out;
        level = out;
    }
    run_pair(filter, &run);
}

void butterworth_zero_phase(const struct butterworth *filter, double *frames, size_t count,
                            unsigned channels)
{
    for (unsigned channel = 0; count > 0 && channel < channels; channel += 2) {
        double *first = frames + channel, *second = first + (channel + 1 < channels);
        size_t last = (count - 1) * channels;
        run_settled(filter, first, second, count, channels);
        run_settled(filter, first + last, second + last, count, -(ptrdiff_t)channels);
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
