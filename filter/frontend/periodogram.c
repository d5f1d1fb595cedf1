#include "filter/frontend/periodogram.h"

#include "dsp/arithmetic.h"
#include "dsp/fft4.h"
#include "dsp/simd/isa.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    GROUP = 4 /* microphones in one transform */
};

static const double HANN_POWER = 0.375; /* the window's mean square */

/* Powers are summed as doubles, since a pressure's square may not fit a float. */
typedef double double4 __attribute__((vector_size(GROUP * sizeof(double))));

struct periodogram {
    size_t length;
    double rate;
    const double *delays; /* s */
    struct fft4 *fft;
    float *window;
    struct complex4 *bins;                        /* [groups][length / 2] */
    unsigned count, microphones[MAX_MICROPHONES]; /* those that were loaded */
};

struct periodogram *periodogram_create(const struct twin_config *config, size_t length)
{
    struct periodogram *periodogram = malloc(sizeof *periodogram);
    if (!periodogram)
        return NULL;
    size_t groups = (config->microphones + GROUP - 1) / GROUP;
    *periodogram =
        (struct periodogram){.length = length,
                             .rate = config->rate,
                             .delays = config->delays,
                             .fft = fft4_create(length),
                             .window = lanes_allocate(length, sizeof(float)),
                             .bins = lanes_allocate(groups * length / 2, sizeof(struct complex4))};
    if (!periodogram->fft || !periodogram->window || !periodogram->bins) {
        periodogram_destroy(periodogram);
        return NULL;
    }
    for (size_t n = 0; n < length; n++)
        periodogram->window[n] = (float)square(sin(M_PI * (double)n / (double)length));
    return periodogram;
}

void periodogram_destroy(struct periodogram *periodogram)
{
    if (!periodogram)
        return;
    fft4_destroy(periodogram->fft);
    free(periodogram->window);
    free(periodogram->bins);
    free(periodogram);
}

/* Lanes past the last microphone repeat it, with a weight of zero. */
static void load_group(struct periodogram *periodogram, const struct frame_history *history,
                       uint64_t first, unsigned group, const double *offsets)
{
    unsigned at[GROUP];
    double4 offset;
    float4 weight, *input = fft4_input(periodogram->fft);
    for (unsigned lane = 0; lane < GROUP; lane++) {
        at[lane] = periodogram->microphones[MIN(group * GROUP + lane, periodogram->count - 1)];
        offset[lane] = offsets[at[lane]];
        weight[lane] = group * GROUP + lane < periodogram->count;
    }
    for (size_t done = 0; done < periodogram->length;) {
        const double *frame = frame_history_at(history, first + done);
        size_t end = MIN(done + history->overhang, periodogram->length);
        for (; done < end; done++, frame += history->width) {
            double4 value =
                (double4){frame[at[0]], frame[at[1]], frame[at[2]], frame[at[3]]} - offset;
            input[done] =
                __builtin_convertvector(value, float4) * (weight * periodogram->window[done]);
        }
    }
    fft4_transform(periodogram->fft, periodogram->bins + group * periodogram->length / 2);
}

void periodogram_load(struct periodogram *periodogram, const struct frame_history *history,
                      uint64_t end, uint32_t chosen, const double *offsets)
{
    periodogram->count = 0;
    for (unsigned m = 0; m < history->width; m++)
        if (chosen >> m & 1)
            periodogram->microphones[periodogram->count++] = m;
    for (unsigned group = 0; group * GROUP < periodogram->count; group++)
        load_group(periodogram, history, end - periodogram->length, group, offsets);
}

static inline double power_at(const struct periodogram *periodogram, size_t bin)
{
    double4 sum = {0};
    for (unsigned group = 0; group * GROUP < periodogram->count; group++) {
        const struct complex4 *value = periodogram->bins + group * periodogram->length / 2 + bin;
        double4 real = __builtin_convertvector(value->real, double4);
        double4 imaginary = __builtin_convertvector(value->imaginary, double4);
        sum += real * real + imaginary * imaginary;
    }
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

void periodogram_average(const struct periodogram *periodogram, double weight,
                         double *restrict density)
{
    double scale =
        2 * weight /
        (periodogram->rate * HANN_POWER * (double)periodogram->length * periodogram->count);
    for (size_t bin = 0; bin < periodogram->length / 2; bin++)
        density[bin] = (1 - weight) * density[bin] + scale * power_at(periodogram, bin);
}

struct bin_range {
    long first, last;
};

static struct bin_range range_of(const struct periodogram *periodogram, long first, long last)
{
    return (struct bin_range){MAX(first, 1), MIN(last, (long)periodogram->length / 2 - 1)};
}

static double mean_power(const struct periodogram *periodogram, struct bin_range range)
{
    double sum = 0;
    for (long bin = range.first; bin <= range.last; bin++)
        sum += power_at(periodogram, bin);
    return range.last < range.first ? INFINITY : sum / (double)(range.last - range.first + 1);
}

static void add_range(const struct periodogram *periodogram, struct bin_range range, double weight,
                      struct cross_spectrum *cross)
{
    for (long bin = range.first; bin <= range.last; bin++) {
        double omega = 2 * M_PI * (double)bin * periodogram->rate / (double)periodogram->length;
        double complex phasors[MAX_MICROPHONES] = {0};
        for (unsigned index = 0; index < periodogram->count; index++) {
            const struct complex4 *value =
                periodogram->bins + index / GROUP * periodogram->length / 2 + bin;
            unsigned m = periodogram->microphones[index];
            phasors[m] = CMPLX(value->real[index % GROUP], value->imaginary[index % GROUP]);
            if (periodogram->delays[m] != 0)
                phasors[m] *= cexp(-I * omega * periodogram->delays[m]);
        }
        cross_spectrum_add(cross, phasors, weight / (double)(range.last - range.first + 1));
    }
}

void periodogram_add_cross(const struct periodogram *periodogram, const struct tone *peak,
                           struct cross_spectrum *cross)
{
    double per_hertz = (double)periodogram->length / periodogram->rate;
    long bin = lround(peak->frequency * per_hertz),
         half = MAX(1, lround(peak->width * per_hertz / 4));
    struct bin_range below = range_of(periodogram, bin - 5 * half - 2, bin - 2 * half - 1);
    struct bin_range above = range_of(periodogram, bin + 2 * half + 1, bin + 5 * half + 2);
    add_range(periodogram, range_of(periodogram, bin - half, bin + half), 1, cross);
    add_range(periodogram,
              mean_power(periodogram, below) < mean_power(periodogram, above) ? below : above, -1,
              cross);
    cross_spectrum_count(cross, (double)half + 0.5); /* every other bin is independent */
}

void periodogram_measure(struct periodogram *periodogram, const struct frame_history *history,
                         uint64_t first, uint32_t chosen, const double *offsets,
                         const struct tone *peak, struct cross_spectrum *cross)
{
    cross_spectrum_clear(cross, history->width);
    uint64_t end = history->end;
    do {
        periodogram_load(periodogram, history, end, chosen, offsets);
        periodogram_add_cross(periodogram, peak, cross);
        end -= periodogram->length / 2;
    } while (end >= MAX(first, frame_history_start(history)) + periodogram->length);
}
