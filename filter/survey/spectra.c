#include "filter/survey/spectra.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"
#include "filter/survey/peak.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double HIGHEST_BIN = 0.44; /* of the rate: a mode at the highest has a flank left */
static const double MOST_LOST = 0.25;   /* of a segment: a gap spreads as much of a line's power */

/* Under a Hann window, with segments that overlap by half: neighbouring bins and segments agree. */
static const double INDEPENDENT_SHARE = 0.44;

/* Ratios of power after which the average describes another rig: at a blow-out, or an ignition. */
static const double FADED = 30, RISEN = 1000;

enum {
    CACHED_FRAMES = 256, /* which stay in the cache until every group of microphones is read */
    SHORTEST_SHIFT = 2,
    FEWEST_SEGMENTS = 3 /* of one length, before the next length is taken up */
};

static size_t cells_for(size_t length)
{
    return (size_t)(HIGHEST_BIN * (double)length) / CELL_BINS;
}

static bool sums_create(struct spectra_sums *sums, const struct segment_bins *shape, size_t cells)
{
    sums->powers = lanes_allocate(cells * CELL_BINS * shape->groups, sizeof *sums->powers);
    sums->cross =
        lanes_allocate(cells * cross_slots(shape->groups, shape->microphones), sizeof *sums->cross);
    sums->totals = lanes_allocate(cells, sizeof *sums->totals);
    return sums->powers && sums->cross && sums->totals;
}

static void sums_clear(struct spectra_sums *sums, const struct segment_bins *shape)
{
    memset(sums->powers, 0, shape->cells * CELL_BINS * shape->groups * sizeof *sums->powers);
    memset(sums->cross, 0,
           shape->cells * cross_slots(shape->groups, shape->microphones) * sizeof *sums->cross);
    memset(sums->totals, 0, shape->cells * sizeof *sums->totals);
    *sums =
        (struct spectra_sums){.powers = sums->powers, .cross = sums->cross, .totals = sums->totals};
}

static bool create_corrections(struct spectra *spectra)
{
    const struct twin_config *config = spectra->config;
    const size_t bins = CELL_BINS * cells_for(spectra->length), groups = spectra->segment.groups;
    bool needed = false;
    for (unsigned m = 0; m < config->microphones; m++)
        needed |= config->delays[m] != 0 || config->calibration.curves[m].count > 0;
    if (!needed)
        return true;
    spectra->corrections = lanes_allocate(bins * groups, sizeof *spectra->corrections);
    for (size_t bin = 0; spectra->corrections && bin < bins; bin++)
        for (unsigned m = 0; m < config->microphones; m++) {
            double frequency = (double)bin * config->rate / (double)spectra->length;
            double complex correction = 1 / microphone_response(config, m, frequency);
            struct complex4 *four = &spectra->corrections[bin * groups + m / FFT4_CHANNELS];
            four->real[m % FFT4_CHANNELS] = (float)creal(correction);
            four->imaginary[m % FFT4_CHANNELS] = (float)cimag(correction);
        }
    return spectra->corrections != NULL;
}

bool spectra_create(struct spectra *spectra, const struct twin_config *config, size_t length,
                    double memory)
{
    const unsigned groups = (config->microphones + FFT4_CHANNELS - 1) / FFT4_CHANNELS;
    const size_t cells = cells_for(length);
    *spectra = (struct spectra){
        .config = config,
        .length = length,
        .memory = memory,
        .newest = {lanes_allocate(cells, sizeof(float)), lanes_allocate(cells, sizeof(float))},
        .ring = lanes_allocate(2 * length * groups, sizeof(float4)),
        .lost = lanes_allocate(2 * length, sizeof(bool)),
        .fft = fft4_create(length, groups),
        .segment = {.microphones = config->microphones, .groups = groups},
        .coupling = coupling_create(),
    };
    spectra_restart(spectra, all_microphones(config->microphones), 0);
    return spectra->newest[0] && spectra->newest[1] && spectra->ring && spectra->lost &&
           spectra->fft && spectra->coupling && create_corrections(spectra) &&
           sums_create(&spectra->newer, &spectra->segment, cells) &&
           sums_create(&spectra->older, &spectra->segment, cells);
}

void spectra_destroy(struct spectra *spectra)
{
    void *arrays[] = {spectra->newest[0],   spectra->newest[1],    spectra->ring,
                      spectra->lost,        spectra->corrections,  spectra->older.powers,
                      spectra->older.cross, spectra->older.totals, spectra->newer.powers,
                      spectra->newer.cross, spectra->newer.totals};
    for (size_t index = 0; index < sizeof arrays / sizeof *arrays; index++)
        free(arrays[index]);
    fft4_destroy(spectra->fft);
    coupling_destroy(spectra->coupling);
}

void spectra_restart(struct spectra *spectra, uint32_t usable, uint64_t kept)
{
    spectra->start = spectra->written - MIN(kept, spectra->written);
    spectra->start -= spectra->start % FFT4_ALIGNMENT;
    spectra->usable = usable;
    spectra->restarted = true;
    spectra->duration = 0;
}

/*
 * Whole groups are read, so the frames have DECIMATOR_SLACK, and the offsets MAX_MICROPHONES. New
 * offsets are approached gradually, since a step would be a click in every segment.
 */
static void convert(struct spectra *spectra, const double *frames, const double *offsets,
                    size_t position, size_t count)
{
    const size_t width = spectra->config->microphones, groups = spectra->segment.groups;
    struct four_channels channels[MAX_GROUPS];
    for (size_t m = 0; m < groups * FFT4_CHANNELS; m++) {
        struct four_channels *four = &channels[m / FFT4_CHANNELS];
        const double offset = spectra->restarted || !frames ? offsets[m] : spectra->offsets[m];
        const double slope = (offsets[m] - offset) / (double)MAX(count, spectra->length / 2);
        four->width = width;
        four->chosen = 15;
        four->offsets[m % FFT4_CHANNELS] = offset;
        four->slopes[m % FFT4_CHANNELS] = slope;
    }
    for (size_t done = 0; done < count; done += CACHED_FRAMES)
        for (size_t group = 0; group < groups; group++) {
            const size_t run = MIN(CACHED_FRAMES, count - done);
            float4 *to = spectra->ring + group * 2 * spectra->length + position + done;
            if (frames)
                fft4_convert(spectra->fft, &channels[group],
                             frames + done * width + group * FFT4_CHANNELS, run, to);
            else
                memset(to, 0, run * sizeof *to);
        }
    for (size_t group = 0; group < groups; group++)
        memcpy(spectra->offsets + group * FFT4_CHANNELS, channels[group].offsets,
               sizeof channels->offsets);
}

void spectra_write(struct spectra *spectra, const double *frames, const double *offsets,
                   size_t count)
{
    const size_t capacity = 2 * spectra->length;
    while (count > 0) {
        size_t position = spectra->written % capacity, run = MIN(count, capacity - position);
        convert(spectra, frames, offsets, position, run);
        memset(spectra->lost + position, !frames, run);
        frames = frames ? frames + run * spectra->config->microphones : NULL;
        spectra->written += run;
        count -= run;
    }
}

static uint64_t oldest_frame(const struct spectra *spectra)
{
    return MAX(spectra->start, spectra->written - MIN(spectra->written, 2 * spectra->length));
}

/* The largest finite sample at hand, on the microphones in use. */
static float largest_sample(const struct spectra *spectra)
{
    const size_t capacity = 2 * spectra->length;
    float largest = 0;
    for (unsigned m = 0; m < spectra->config->microphones; m++) {
        const float4 *ring = spectra->ring + m / FFT4_CHANNELS * capacity;
        for (uint64_t frame = oldest_frame(spectra);
             spectra->usable >> m & 1 && frame < spectra->written; frame++) {
            float size = fabsf(ring[frame & (capacity - 1)][m % FFT4_CHANNELS]);
            largest = size > largest && isfinite(size) ? size : largest;
        }
    }
    return largest;
}

static void begin_average(struct spectra *spectra, unsigned shift)
{
    const double length = (double)(spectra->length >> shift);
    struct segment_bins *segment = &spectra->segment;
    float largest = largest_sample(spectra);
    spectra->restarted = !isnormal(largest);
    spectra->silent = spectra->restarted && !memchr(spectra->lost, true, 2 * spectra->length);
    spectra->rising = false;
    spectra->epoch++;
    spectra->shift = shift;
    spectra->foreign.resolution = spectra_resolution(spectra);
    spectra->duration = 0;
    spectra->next_end = oldest_frame(spectra) + (spectra->length >> shift);
    spectra->next_end += -spectra->next_end % FFT4_ALIGNMENT;
    spectra->scale = 1 / (largest * (float)length);
    spectra->unit = 2 * square(largest) / HANN_POWER;

    spectra->cells = segment->cells = cells_for(spectra->length >> shift);
    segment->stride = 1U << shift;
    spatial_channels_init(&spectra->channels, spectra->config, spectra->usable);
    for (unsigned m = 0; m < segment->microphones; m++)
        for (unsigned component = 0; component < segment->groups * FFT4_CHANNELS; component++)
            segment->weights[m][component / FFT4_CHANNELS][component % FFT4_CHANNELS] =
                (float)spectra->channels.weights[component][m];
    sums_clear(&spectra->older, segment);
    sums_clear(&spectra->newer, segment);
}

/* Calibrates the bins, and blanks the lanes of microphones that are not in use, or not there. */
static void correct(struct spectra *spectra, unsigned group)
{
    typedef int32_t mask4 __attribute__((vector_size(sizeof(float4))));
    const struct segment_bins *segment = &spectra->segment;
    const uint32_t four = spectra->usable >> group * FFT4_CHANNELS & 15;
    const mask4 used = ((mask4){1, 2, 4, 8} & (int32_t)four) != 0;
    float4 *real = segment->bins[group].real, *imaginary = segment->bins[group].imaginary;
    for (size_t at = 0;
         (four != 15 || spectra->corrections) && at < CELL_BINS * segment->cells * segment->stride;
         at += segment->stride) {
        struct complex4 value = {real[at], imaginary[at]};
        if (spectra->corrections) {
            struct complex4 by = spectra->corrections[at * segment->groups + group];
            value = complex4_product(value, by);
        }
        real[at] = (float4)((mask4)value.real & used);
        imaginary[at] = (float4)((mask4)value.imaginary & used);
    }
}

/* False if too much of the segment was lost. */
static bool transform(struct spectra *spectra, uint64_t end)
{
    const size_t capacity = 2 * spectra->length, length = spectra->length >> spectra->shift;
    const size_t position = (end - length) % capacity;
    size_t lost = 0;
    if (memchr(spectra->lost, true, capacity))
        for (size_t frame = 0; frame < length; frame++)
            lost += spectra->lost[(position + frame) & (capacity - 1)];
    if ((double)lost > MOST_LOST * (double)length)
        return false;
    for (unsigned group = 0; group < spectra->segment.groups; group++) {
        fft4_transform(spectra->fft,
                       &(struct fft4_segment){spectra->ring + group * capacity, capacity, position,
                                              spectra->shift, spectra->scale},
                       group);
        spectra->segment.bins[group] = fft4_bins(spectra->fft, group);
        correct(spectra, group);
    }
    return true;
}

static double segment_count(const struct spectra *spectra)
{
    return spectra->older.segments + spectra->newer.segments;
}

static void add_power(struct power_sums *sums, double power)
{
    sums->first += power;
    sums->second += square(power);
}

/* Loud segments outweigh the others, and leave fewer that count. */
static double effective_count(struct power_sums older, struct power_sums newer)
{
    return square(older.first + newer.first) / (older.second + newer.second);
}

/* Of those that may hold a mode. */
static size_t loudest_cell(const struct spectra *spectra)
{
    const float *older = spectra->older.totals, *newer = spectra->newer.totals;
    size_t loudest = (size_t)(MIN_FREQUENCY / spectra_resolution(spectra)) / CELL_BINS;
    float most = 0;
    for (size_t cell = loudest, cells = spectra->cells; cell < cells; cell++)
        if (__builtin_expect(older[cell] + newer[cell] > most, 0) &&
            !foreign_lines_hold(&spectra->foreign, ((double)cell + 0.5) * CELL_BINS)) {
            most = older[cell] + newer[cell];
            loudest = cell;
        }
    return loudest;
}

static void add_segment(struct spectra *spectra)
{
    const double hop = (double)(spectra->length >> spectra->shift) / 2 / spectra->config->rate;
    if (spectra->newer.segments * hop >= spectra->memory / 2) {
        struct spectra_sums spare = spectra->older;
        spectra->older = spectra->newer;
        spectra->newer = spare;
        sums_clear(&spectra->newer, &spectra->segment);
    }
    struct spectra_sums *sums = &spectra->newer;
    float *totals = spectra->newest[1];
    spectra->newest[1] = spectra->newest[0];
    spectra->newest[0] = totals;
    KERNELS_CHOOSE(spectra_kernels)->add(&spectra->segment, sums->powers, sums->cross, totals);

#pragma omp simd
    for (size_t cell = 0; cell < spectra->cells; cell++)
        sums->totals[cell] += totals[cell];

    /* The first cell holds what the offsets left. */
    const size_t lower = spectra->cells / 2;
    const double upper = sum_of_floats(totals + 1 + lower, spectra->cells - 1 - lower);
    sums->segments++;
    add_power(&sums->whole, sum_of_floats(totals + 1, lower) + upper);
    add_power(&sums->floor, upper);
    coupling_add(spectra->coupling, &spectra->segment, &spectra->foreign,
                 loudest_cell(spectra) * CELL_BINS + CELL_BINS / 2, &spectra->older.coupling,
                 &sums->coupling);

    spectra->averages =
        INDEPENDENT_SHARE * lesser(effective_count(spectra->older.floor, sums->floor),
                                   effective_count(spectra->older.whole, sums->whole));
    spectra->duration = (segment_count(spectra) + 1) * hop;
    if (segment_count(spectra) == 1)
        memcpy(spectra->newest[1], totals, spectra->cells * sizeof *totals);
}

/* Whether the sound has fallen away in any third of an octave, or has risen out of all scale. */
static bool is_outdated(struct spectra *spectra)
{
    const struct spectra_sums *older = &spectra->older, *newer = &spectra->newer;
    double risen = 0;
    spectra->rising = false;
    for (size_t first = 1, end; first < spectra->cells; first = end) {
        end = MIN(first + first / 4 + 1, spectra->cells);
        double recent = spectra_recent_power(spectra, first, end),
               mean = spectra_power(spectra, first, end);
        if (!(FADED * recent >= mean))
            return true;
        spectra->rising |= recent > RISING_PEAK * mean;
        risen += recent * __builtin_popcount(spectra->usable);
    }
    return risen > RISEN * (older->whole.first + newer->whole.first - 2 * risen) /
                       (segment_count(spectra) - 2);
}

bool spectra_update(struct spectra *spectra)
{
    const uint64_t age = spectra->written - spectra->start;
    unsigned shift = 0;
    while (shift <= SHORTEST_SHIFT && age < (FEWEST_SEGMENTS + 1) * (spectra->length >> shift) / 2)
        shift++;
    if (shift > SHORTEST_SHIFT || !spectra->usable)
        return false;
    if (spectra->restarted || shift != spectra->shift)
        begin_average(spectra, shift);
    if (spectra->restarted) {
        spectra_restart(spectra, spectra->usable, 0);
        return false;
    }
    const size_t length = spectra->length >> shift;
    bool added = false;
    for (; spectra->next_end <= spectra->written; spectra->next_end += length / 2)
        if (spectra->next_end - length >= oldest_frame(spectra) &&
            transform(spectra, spectra->next_end)) {
            add_segment(spectra);
            added = true;
        }
    if (!added || isinf(spectra->memory) || segment_count(spectra) <= FEWEST_SEGMENTS ||
        !is_outdated(spectra))
        return added;
    spectra_restart(spectra, spectra->usable, MAX(length, spectra->length / 2));
    return spectra_update(spectra);
}

double spectra_resolution(const struct spectra *spectra)
{
    return spectra->config->rate / (double)(spectra->length >> spectra->shift);
}

void spectra_channel(const struct spectra *spectra, struct spatial_channel channel, float *powers)
{
    const size_t bins = CELL_BINS * spectra->cells, width = spectra->segment.groups * FFT4_CHANNELS;
    const float *older = (const float *)spectra->older.powers,
                *newer = (const float *)spectra->newer.powers;
    const float scale = (float)(1 / (segment_count(spectra) * channel.size));
    const float rounding =
        (float)(1e-12 * (spectra->older.whole.first + spectra->newer.whole.first));
    for (size_t part = 0; part < channel.size; part++)
#pragma GCC unroll 4
        for (size_t bin = 0, at = channel.first + part; bin < bins; bin++, at += width)
            powers[bin] = (part ? powers[bin] : scale * rounding) + scale * (older[at] + newer[at]);
}

static double sum_of(const float *first, const float *second, size_t count)
{
    return sum_of_floats(first, count) + sum_of_floats(second, count);
}

double spectra_power(const struct spectra *spectra, size_t first, size_t end)
{
    return sum_of(spectra->older.totals + first, spectra->newer.totals + first, end - first) /
           (segment_count(spectra) * __builtin_popcount(spectra->usable));
}

double spectra_recent_power(const struct spectra *spectra, size_t first, size_t end)
{
    return sum_of(spectra->newest[0] + first, spectra->newest[1] + first, end - first) /
           (2 * __builtin_popcount(spectra->usable));
}

void spectra_add_cross(const struct spectra *spectra, size_t cell, double weight,
                       double complex matrix[MAX_MICROPHONES][MAX_MICROPHONES])
{
    const unsigned count = spectra->segment.microphones, groups = spectra->segment.groups;
    weight /= segment_count(spectra);
    for (unsigned m = 0; m < count; m++)
        for (unsigned n = m; n < count; n++) {
            size_t at =
                       cell * cross_slots(groups, count) + cross_slot(groups, m, n / FFT4_CHANNELS),
                   lane = n % FFT4_CHANNELS;
            const struct complex4 *older = &spectra->older.cross[at],
                                  *newer = &spectra->newer.cross[at];
            matrix[m][n] += weight * CMPLX(older->real[lane] + newer->real[lane],
                                           older->imaginary[lane] + newer->imaginary[lane]);
            matrix[n][m] = conj(matrix[m][n]);
        }
}
