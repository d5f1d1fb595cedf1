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

struct band_bins {
    kiss_fft_cpx bins[POINTS];
    double power; /* of its envelope */
};

static void take_band(const struct segment_bins *segment, const struct foreign_lines *foreign,
                      unsigned microphone, size_t centre, long half, struct band_bins *band)
{
    *band = (struct band_bins){};
    for (long offset = -half; offset <= half; offset++)
        if (!foreign_lines_hold(foreign, (double)(centre + offset))) {
            const kiss_fft_cpx bin = band->bins[(size_t)offset % POINTS] =
                bin_of(segment, microphone, centre + offset);
            band->power += POINTS * (square(bin.r) + square(bin.i));
        }
}

/* A band's envelope through the segment. */
struct band_envelope {
    struct complex4 points[POINTS / 4];
};

static void envelope_of(struct coupling *coupling, const struct band_bins *band,
                        struct band_envelope *envelope)
{
    kiss_fft_cpx points[POINTS];
    kiss_fft(coupling->inverse, band->bins, points);
    for (size_t four = 0; four < POINTS / 4; four++) {
        const kiss_fft_cpx *at = points + 4 * four;
        envelope->points[four] = (struct complex4){{at[0].r, at[1].r, at[2].r, at[3].r},
                                                   {at[0].i, at[1].i, at[2].i, at[3].i}};
    }
}

/* The sum of conj(a) b. */
static double complex inner_product(const struct band_envelope *a, const struct band_envelope *b)
{
    struct complex4 sum = {};
    for (size_t four = 0; four < POINTS / 4; four++) {
        const struct complex4 x = a->points[four],
                              term = complex4_product((struct complex4){x.real, -x.imaginary},
                                                      b->points[four]);
        sum = (struct complex4){sum.real + term.real, sum.imaginary + term.imaginary};
    }
    return CMPLX(sum.real[0] + sum.real[1] + sum.real[2] + sum.real[3],
                 sum.imaginary[0] + sum.imaginary[1] + sum.imaginary[2] + sum.imaginary[3]);
}

/* Of the three bands, that which a kind of product is compared with. */
static int child_of(int kind)
{
    return kind == 0 ? 1 : 2;
}

static void add_products(struct coupling *coupling, struct product_sums sums[COUPLING_PRODUCTS],
                         const struct band_bins bands[3])
{
    struct band_envelope z[3], products[COUPLING_PRODUCTS];
    for (size_t k = 0; k < 3; k++)
        envelope_of(coupling, &bands[k], &z[k]);
    for (size_t four = 0; four < POINTS / 4; four++) {
        const struct complex4 first = z[0].points[four];
        products[0].points[four] = complex4_product(first, first);
        products[1].points[four] = complex4_product(first, z[1].points[four]);
        products[2].points[four] = complex4_product(first, products[0].points[four]);
    }
    for (int kind = 0; kind < COUPLING_PRODUCTS; kind++) {
        sums[kind].cross += inner_product(&products[kind], &z[child_of(kind)]);
        sums[kind].product += creal(inner_product(&products[kind], &products[kind]));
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
    double peak_power = 0;
    for (size_t divisor = 1; divisor <= COUPLING_BASES; divisor++) {
        const size_t base = (peak + divisor / 2) / divisor;
        const long half = MIN((long)(HALF_BAND * (double)base), MOST_BINS);
        struct product_sums *sums = newer->each[divisor - 1];
        struct band_bins bands[3];
        for (size_t k = 0; k < 3; k++)
            take_band(segment, foreign, newer->microphone, (k + 1) * base, half, &bands[k]);
        peak_power = divisor == 1 ? bands[0].power : peak_power;
        newer->powers[divisor - 1] += bands[0].power;
        for (int kind = 0; kind < COUPLING_PRODUCTS; kind++) {
            sums[kind].bins += (double)(2 * half + 1);
            sums[kind].child += bands[child_of(kind)].power;
        }
        /* The products of so faint a base would add next to nothing to any sums that count. */
        if (bands[0].power > FAINTEST_BAND / 2 * peak_power)
            add_products(coupling, sums, bands);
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
