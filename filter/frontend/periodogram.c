#include "filter/frontend/periodogram.h"

#include "dsp/arithmetic.h"
#include "dsp/fft4.h"

#include <stdlib.h>
#include <sys/param.h>

struct periodogram {
    size_t length;
    double rate;
    const double *delays; /* s */
    struct fft4 *fft;     /* with a spectrum for each group of four microphones */
    unsigned groups;
    uint32_t loaded; /* a bit for each microphone */
};

struct periodogram *periodogram_create(const struct twin_config *config, size_t length)
{
    struct periodogram *periodogram = malloc(sizeof *periodogram);
    if (!periodogram)
        return NULL;
    unsigned groups = (config->microphones + FFT4_CHANNELS - 1) / FFT4_CHANNELS;
    *periodogram = (struct periodogram){.length = length,
                                        .rate = config->rate,
                                        .delays = config->delays,
                                        .fft = fft4_create(length, groups),
                                        .groups = groups};
    if (periodogram->fft)
        return periodogram;
    free(periodogram);
    return NULL;
}

void periodogram_destroy(struct periodogram *periodogram)
{
    if (!periodogram)
        return;
    fft4_destroy(periodogram->fft);
    free(periodogram);
}

static unsigned loaded_in(const struct periodogram *periodogram, unsigned group)
{
    return periodogram->loaded >> group * FFT4_CHANNELS & ((1U << FFT4_CHANNELS) - 1);
}

static void load_group(struct periodogram *periodogram, const struct frame_history *history,
                       uint64_t first, unsigned group, const double *offsets)
{
    const size_t channel = (size_t)group * FFT4_CHANNELS, run = history->overhang / 2 * 2;
    struct four_channels channels = {history->width, offsets + channel,
                                     loaded_in(periodogram, group)};
    for (size_t done = 0; done < periodogram->length; done += run)
        fft4_load(periodogram->fft, &channels, frame_history_at(history, first + done) + channel,
                  done, MIN(run, periodogram->length - done));
    fft4_transform(periodogram->fft, group);
}

void periodogram_load(struct periodogram *periodogram, const struct frame_history *history,
                      uint64_t end, uint32_t chosen, const double *offsets)
{
    periodogram->loaded = chosen;
    for (unsigned group = 0; group < periodogram->groups; group++)
        if (loaded_in(periodogram, group))
            load_group(periodogram, history, end - periodogram->length, group, offsets);
}

void periodogram_average(const struct periodogram *periodogram, double weight, double *density)
{
    double keep = 1 - weight,
           scale = 2 * weight /
                   (periodogram->rate * HANN_POWER * (double)periodogram->length *
                    __builtin_popcount(periodogram->loaded));
    for (unsigned group = 0; group < periodogram->groups; group++)
        if (loaded_in(periodogram, group)) {
            fft4_add_powers(periodogram->fft, group, keep, scale, density);
            keep = 1;
        }
}

/* Zero for the microphones that were not loaded. */
static void phasors_at(const struct periodogram *periodogram, long bin,
                       double complex phasors[MAX_MICROPHONES])
{
    for (unsigned group = 0, m = 0; group < periodogram->groups; group++) {
        struct complex4_array bins = fft4_bins(periodogram->fft, group);
        for (unsigned lane = 0; lane < FFT4_CHANNELS; lane++, m++)
            phasors[m] = periodogram->loaded >> m & 1
                             ? CMPLX(bins.real[bin][lane], bins.imaginary[bin][lane])
                             : 0;
    }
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
    for (long bin = range.first; bin <= range.last; bin++) {
        double complex phasors[MAX_MICROPHONES];
        phasors_at(periodogram, bin, phasors);
        for (unsigned m = 0; m < periodogram->groups * FFT4_CHANNELS; m++)
            sum += power_of(phasors[m]);
    }
    return range.last < range.first ? INFINITY : sum / (double)(range.last - range.first + 1);
}

static void add_range(const struct periodogram *periodogram, struct bin_range range, double weight,
                      struct cross_spectrum *cross)
{
    for (long bin = range.first; bin <= range.last; bin++) {
        double omega = 2 * M_PI * (double)bin * periodogram->rate / (double)periodogram->length;
        double complex phasors[MAX_MICROPHONES];
        phasors_at(periodogram, bin, phasors);
        for (unsigned m = 0; m < periodogram->groups * FFT4_CHANNELS; m++)
            if (periodogram->delays[m] != 0)
                phasors[m] *= cexp(-I * omega * periodogram->delays[m]);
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
