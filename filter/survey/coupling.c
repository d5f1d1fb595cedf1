#include "filter/survey/coupling.h"

#include "dsp/arithmetic.h"

#include <kissfft/kiss_fft.h>
#include <stdlib.h>
#include <sys/param.h>

static const double HALF_BAND = 0.25; /* of the base frequency */

/* Of the peak's power. A microphone's own distortion gives a stable mode a fainter harmonic. */
static const double FAINTEST_BAND = 0.01;

/* Times one bin's share. Noise is coherent by about three such shares, and seldom by more. */
static const double CHANCE = 6;

enum {
    POINTS = 256,              /* in time, in a segment */
    MOST_BINS = POINTS / 4 - 1 /* on each side: a product of four bands is not aliased */
};

struct coupling {
    kiss_fft_cfg inverse;
};

bool foreign_lines_hold(const struct foreign_lines *lines, double bin)
{
    for (unsigned index = 0; index < lines->count; index++)
        if (fabs(lines->frequencies[index] / lines->resolution - bin) < CELL_BINS)
            return true;
    return false;
}

struct coupling *coupling_create(void)
{
    struct coupling *coupling = malloc(sizeof *coupling);
    if (coupling && (coupling->inverse = kiss_fft_alloc(POINTS, true, NULL, NULL)))
        return coupling;
    free(coupling);
    return NULL;
}

void coupling_destroy(struct coupling *coupling)
{
    if (coupling)
        kiss_fft_free(coupling->inverse);
    free(coupling);
}

static kiss_fft_cpx bin_of(const struct segment_bins *segment, unsigned microphone, size_t bin)
{
    const struct complex4_array *bins = &segment->bins[microphone / FFT4_CHANNELS];
    const size_t at = bin * segment->stride, lane = microphone % FFT4_CHANNELS;
    return bin < CELL_BINS * segment->cells
               ? (kiss_fft_cpx){bins->real[at][lane], bins->imaginary[at][lane]}
               : (kiss_fft_cpx){};
}

static unsigned loudest_microphone(const struct segment_bins *segment, size_t peak)
{
    double powers[MAX_MICROPHONES] = {};
    unsigned loudest = 0;
    for (unsigned m = 0; m < segment->microphones; m++) {
        for (size_t bin = peak - CELL_BINS / 2; bin < peak + CELL_BINS / 2; bin++)
            powers[m] += square(bin_of(segment, m, bin).r) + square(bin_of(segment, m, bin).i);
        loudest = powers[m] > powers[loudest] ? m : loudest;
    }
    return loudest;
}

/* The band's envelope through the segment. Returns its power. */
static double envelope_of(struct coupling *coupling, const struct segment_bins *segment,
                          const struct foreign_lines *foreign, unsigned microphone, size_t centre,
                          long half, double complex *envelope)
{
    kiss_fft_cpx bins[POINTS] = {}, points[POINTS];
    for (long offset = -half; offset <= half; offset++)
        if (!foreign_lines_hold(foreign, (double)(centre + offset)))
            bins[(offset + POINTS) % POINTS] = bin_of(segment, microphone, centre + offset);
    kiss_fft(coupling->inverse, bins, points);
    double power = 0;
    for (int point = 0; point < POINTS; point++)
        power += power_of(envelope[point] = CMPLX(points[point].r, points[point].i));
    return power;
}

static void add_products(struct product_sums sums[COUPLING_PRODUCTS], double complex z[3][POINTS],
                         long bins)
{
    for (int kind = 0; kind < COUPLING_PRODUCTS; kind++)
        sums[kind].bins += (double)bins;
    for (int point = 0; point < POINTS; point++) {
        const double complex first = z[0][point], squared = first * first;
        const double complex products[] = {squared, first * z[1][point], first * squared};
        for (int kind = 0; kind < COUPLING_PRODUCTS; kind++) {
            double complex child = z[kind == 0 ? 1 : 2][point];
            sums[kind].cross += conj(products[kind]) * child;
            sums[kind].product += power_of(products[kind]);
            sums[kind].child += power_of(child);
        }
    }
}

void coupling_add(struct coupling *coupling, const struct segment_bins *segment,
                  const struct foreign_lines *foreign, size_t peak, struct coupling_sums *older,
                  struct coupling_sums *newer)
{
    const struct coupling_sums *known = newer->peak ? newer : older;
    if (fabs((double)peak - (double)known->peak) > HALF_BAND / 2 * (double)peak) {
        *older = (struct coupling_sums){};
        *newer =
            (struct coupling_sums){.peak = peak, .microphone = loudest_microphone(segment, peak)};
    } else {
        newer->peak = known->peak;
        newer->microphone = known->microphone;
    }
    for (size_t divisor = 1; divisor <= COUPLING_BASES; divisor++) {
        const size_t base = (peak + divisor / 2) / divisor;
        const long half = MIN((long)(HALF_BAND * (double)base), MOST_BINS);
        double complex z[3][POINTS];
        double powers[3];
        for (size_t k = 0; k < 3; k++)
            powers[k] = envelope_of(coupling, segment, foreign, newer->microphone, (k + 1) * base,
                                    half, z[k]);
        newer->powers[divisor - 1] += powers[0];
        add_products(newer->each[divisor - 1], z, 2 * half + 1);
    }
}

double coupling_of(const struct coupling_sums *older, const struct coupling_sums *newer)
{
    const double faintest = FAINTEST_BAND * (older->powers[0] + newer->powers[0]);
    double largest = 0;
    for (int base = 0; base < COUPLING_BASES; base++)
        for (int kind = 0; kind < COUPLING_PRODUCTS; kind++) {
            const struct product_sums *a = &older->each[base][kind], *b = &newer->each[base][kind];
            double coupled = power_of(a->cross + b->cross) / (a->product + b->product);
            if (lesser(coupled, older->powers[base] + newer->powers[base]) > faintest)
                largest = greater(coupled / (a->child + b->child) - CHANCE / (a->bins + b->bins),
                                  largest);
        }
    return largest;
}
