#include "filter/survey/survey.h"

#include "dsp/spectrum.h"
#include "filter/frequency.h"
#include "filter/survey/family.h"
#include "filter/survey/line_measure.h"

#include <stdlib.h>
#include <sys/param.h>

static const double SEGMENT_TIME = 0.6; /* s, at least: parts two modes 4 % apart at 100 Hz */

/* The fit goes past the range of the modes, so that one at its edge has both its flanks. */
static const double FITTED_BELOW = 0.6, LISTED_BELOW = 0.95, LISTED_ABOVE = 1.03;

static const double VALLEY = 0.95;  /* of the lower of two tops: a dip that makes them two peaks */
static const double COHERENT = 0.4; /* of a line: it is another channel's mode, heard again */
static const double LEAK =
    0.03; /* of a mode's sound: errors of gain put less into another channel */
static const double BAND_RATIO = 0.15; /* of a band's width to its lower edge */

enum {
    FIRST_BIN = 3,  /* clear of the offset's main lobe */
    MOST_ADDED = 8, /* lines, to one channel in one fit of a running survey: it bounds the time */
};

/* A line of some channel, and the peak that it has joined. */
struct channel_line {
    unsigned channel;
    const struct spectral_line *line;
    struct peak *peak;
    bool at_home; /* the peak was first found in this channel */
};

struct survey {
    struct spectra spectra;
    unsigned epoch; /* of the spectra, to which the models were fitted */
    struct spectral_model models[MAX_MICROPHONES];
    struct spectral_fit *fit;
    float *powers; /* of one channel */
    struct line_measure measure;
    struct channel_line lines[MAX_MICROPHONES * MAX_SPECTRAL_LINES];
};

size_t survey_length(double rate)
{
    return spectrum_length_for(SEGMENT_TIME, rate);
}

struct survey *survey_create(const struct twin_config *config, size_t length, double memory)
{
    struct survey *survey = lanes_allocate(1, sizeof *survey);
    if (!survey)
        return NULL;
    survey->fit = spectral_fit_create(length / 2);
    survey->powers = lanes_allocate(length / 2, sizeof(float));
    if (spectra_create(&survey->spectra, config, length, memory) && survey->fit && survey->powers)
        return survey;
    survey_destroy(survey);
    return NULL;
}

void survey_destroy(struct survey *survey)
{
    if (!survey)
        return;
    spectra_destroy(&survey->spectra);
    spectral_fit_destroy(survey->fit);
    free(survey->powers);
    free(survey);
}

struct spectra *survey_spectra(struct survey *survey)
{
    return &survey->spectra;
}

static bool is_in_range(const struct spectra *spectra, double bin)
{
    double frequency = bin * spectra_resolution(spectra);
    return frequency >= LISTED_BELOW * MIN_FREQUENCY &&
           frequency <= LISTED_ABOVE * MAX_FREQUENCY_RATIO * spectra->config->rate;
}

static void fit_channel(struct survey *survey, unsigned index, struct survey_result *result)
{
    const struct spectra *spectra = &survey->spectra;
    const struct spatial_channel channel = spectra->channels.each[index];
    struct spectral_model *model = &survey->models[index];
    spectra_channel(spectra, channel, survey->powers);
    /* Two components are two independent values, or only one if the mode stands still. */
    struct measured_spectrum spectrum = {
        .power = survey->powers,
        .first = MAX((int)(FITTED_BELOW * MIN_FREQUENCY / result->resolution), FIRST_BIN),
        .end = (int)(CELL_BINS * spectra->cells),
        .weight = spectra->averages * (channel.size > 1 ? 1.5 : 1),
        .duration = 1 / result->resolution};
    if (survey->epoch != spectra->epoch)
        *model = (struct spectral_model){};
    spectral_fit_run(survey->fit, &spectrum,
                     isinf(spectra->memory) ? MAX_SPECTRAL_LINES : MOST_ADDED, model);
    double excess =
        model->excess_power * spectra->unit * channel.size / __builtin_popcount(spectra->usable);
    if (excess > result->unexplained_power && is_in_range(spectra, model->excess_centre)) {
        result->unexplained_power = excess;
        result->unexplained_frequency = model->excess_centre * result->resolution;
    }
}

static double height_at(const struct spectral_model *model, double place)
{
    return spectral_model_in_bin(model, NULL, place).rest[0];
}

/* Whether `place` lies on the line's flank, and the spectrum between the two has no valley. */
static bool is_shoulder(const struct spectral_model *model, double place,
                        const struct spectral_line *line)
{
    const int steps = 16;
    const struct model_powers there = spectral_model_in_bin(model, line, place);
    const double height = there.own[0] + there.rest[0],
                 ends = lesser(height, height_at(model, line->centre));
    bool joined = there.own[0] > (1 - VALLEY) * spectral_model_floor(model, (int)place);
    for (int step = 1; joined && step < steps; step++) {
        double along = square(sin(M_PI / 2 * step / steps)); /* closer together near the tops */
        joined = height_at(model, place + along * (line->centre - place)) >= VALLEY * ends;
    }
    return joined;
}

/* `part` describes `line`. A machine's line beside a mode is no part of it. */
static bool is_near(const struct channel_line *line, const struct peak *part,
                    const struct channel_line *other)
{
    const double widths =
                     spectral_line_half_width(line->line) + spectral_line_half_width(other->line),
                 reach =
                     part->pure || other->peak->pure ? 0 : SPLIT_TOLERANCE * other->line->centre;
    return fabs(line->line->centre - other->line->centre) < greater(reach, widths / 2 + 1);
}

/* Errors of gain let a mode into other channels. The line is in the survey's measure. */
static bool is_leak_of(const struct survey *survey, const struct channel_line *line,
                       const struct peak *part, const struct channel_line *other)
{
    const struct spectra *spectra = &survey->spectra;
    return line->channel != other->channel && other->at_home && is_near(line, part, other) &&
           line_measure_coherence(&survey->measure, spectra, spectra->channels.each[line->channel],
                                  spectra->channels.each[other->channel]) > COHERENT;
}

/* A wandering or drifting mode, and a limit cycle, take several lines. So does a split mode. */
static bool is_part_of(const struct survey *survey, const struct channel_line *line,
                       const struct peak *part, const struct channel_line *other)
{
    const struct peak *peak = other->peak;
    if (!is_near(line, part, other) &&
        (line->channel != other->channel ||
         !is_shoulder(&survey->models[line->channel], line->line->centre, other->line)))
        return false;
    /* On few microphones, one state of a mode may be that of a lower order as well. */
    return (part->incoherent && peak->incoherent) ||
           (peak->shape.components > 1 && mode_shape_allows(&part->shape, peak->shape.order)) ||
           mode_shape_overlap(survey->spectra.config, &part->shape, &peak->shape) > SAME_SHAPE;
}

/* Whether it has the centre and the width of the other line, as that line's leak would. */
static bool is_copy_of(const struct channel_line *line, const struct channel_line *other)
{
    const double width = spectral_line_half_width(other->line) + 1;
    return line->channel != other->channel && other->at_home &&
           fabs(line->line->centre - other->line->centre) < width &&
           spectral_line_half_width(line->line) < 2 * width;
}

/* Among the stronger lines. On a loud mode's flank, a leak has nearly that mode's shape. */
static struct peak *peak_of(const struct survey *survey, const struct channel_line *line,
                            const struct peak *part)
{
    const struct channel_line *parent = NULL;
    for (const struct channel_line *other = survey->lines; other < line; other++) {
        if (other->peak && is_leak_of(survey, line, part, other))
            return other->peak;
        if (other->peak && !parent && is_part_of(survey, line, part, other))
            parent = other;
    }
    for (const struct channel_line *other = survey->lines; parent && other < line; other++)
        if (other->peak && other->peak != parent->peak && is_copy_of(line, other) &&
            line->line->power < LEAK * other->line->power)
            return other->peak;
    return parent ? parent->peak : NULL;
}

static void join(struct peak *peak, const struct peak *part, bool same_channel)
{
    if (same_channel) {
        double share = part->power / (peak->power + part->power),
               offset = part->frequency - peak->frequency;
        peak->frequency +=
            peak_is_tone(peak) ? 0 : share * offset; /* its harmonics must match it */
        peak->half_width +=
            share * (part->half_width - peak->half_width + (1 - share) * fabs(offset));
        peak->recent += share * (part->recent - peak->recent);
        peak->contrast = greater(peak->contrast, part->contrast);
        peak->significance += part->significance;
        peak->power += part->power;
        peak->pure &= part->pure;
        peak->skirted |= part->skirted;
    } else { /* the quietest channel proves that first */
        peak->pure |= part->pure && !peak->skirted;
    }
    if (peak_most_damping(part, 2) < (same_channel ? 1 : 0.5) * peak_most_damping(peak, 2)) {
        peak->damping = part->damping;
        peak->damping_sd = part->damping_sd;
    }
}

static int stronger_line_first(const void *first, const void *second)
{
    double a = ((const struct channel_line *)first)->line->log_power,
           b = ((const struct channel_line *)second)->line->log_power;
    return (a < b) - (a > b);
}

static int stronger_peak_first(const void *first, const void *second)
{
    double a = ((const struct peak *)first)->power, b = ((const struct peak *)second)->power;
    return (a < b) - (a > b);
}

static void find_peaks(struct survey *survey, struct survey_result *result)
{
    const struct spectra *spectra = &survey->spectra;
    struct channel_line *lines = survey->lines, *end = lines;
    for (unsigned channel = 0; channel < spectra->channels.count; channel++)
        for (unsigned index = 0; index < survey->models[channel].count; index++)
            if (is_in_range(spectra, survey->models[channel].lines[index].centre))
                *end++ = (struct channel_line){channel, &survey->models[channel].lines[index], NULL,
                                               false};
    qsort(lines, end - lines, sizeof *lines, stronger_line_first);

    unsigned home[MAX_PEAKS]; /* each peak's channel */
    for (struct channel_line *line = lines; line < end; line++) {
        struct peak part;
        line_measure_peak(&survey->measure, spectra, spectra->channels.each[line->channel],
                          &survey->models[line->channel], line->line, &part);
        line->peak = peak_of(survey, line, &part);
        if (line->peak) {
            line->at_home = home[line->peak - result->peaks] == line->channel;
            if (line->at_home || survey->measure.capture > LEAK)
                join(line->peak, &part, line->at_home);
        } else if (result->count < MAX_PEAKS && survey->measure.capture > LEAK) {
            line->at_home = true;
            home[result->count] = line->channel;
            *(line->peak = &result->peaks[result->count++]) = part;
        }
    }
    qsort(result->peaks, result->count, sizeof *result->peaks, stronger_peak_first);
}

/* The channels' floors, where they were fitted. Below that, whatever is there. */
static double band_power(const struct survey *survey, size_t first, size_t end, size_t lowest)
{
    const struct spectra *spectra = &survey->spectra;
    if (first < lowest)
        return spectra_power(spectra, first, end);
    double power = 0;
    for (unsigned channel = 0; channel < spectra->channels.count; channel++)
        power += spectra->channels.each[channel].size *
                 spectral_model_floor(&survey->models[channel], (int)(first + end) * CELL_BINS / 2);
    return power * (double)(end - first) * CELL_BINS / __builtin_popcount(spectra->usable);
}

static void measure_bands(const struct survey *survey, struct survey_result *result)
{
    const struct spectra *spectra = &survey->spectra;
    const double cell = CELL_BINS * result->resolution;
    const size_t lowest = (size_t)greater(LISTED_BELOW * MIN_FREQUENCY / cell, 1);
    for (size_t first = 0, end; first < spectra->cells && result->band_count < MAX_BANDS;
         first = end) {
        end =
            MIN(first + (size_t)greater(round(BAND_RATIO * (double)first), first < lowest ? 1 : 2),
                spectra->cells);
        const double power = band_power(survey, first, end, lowest) * spectra->unit,
                     width = (double)(end - first) * cell;
        *(first < lowest ? &result->rumble : &result->floor_power) += power;
        result->bands[result->band_count++] = (struct sound_band){
            (double)(first + end) / 2 * cell - result->resolution / 2, width, power / width};
    }
}

/* The sums begin afresh when they prove to hold a line that is not the flames'. */
static bool measure_coupling(struct spectra *spectra, struct survey_result *result)
{
    struct foreign_lines foreign = {.resolution = result->resolution};
    const struct peak *peaks = result->peaks, *end = peaks + result->count;
    bool clean = true;
    family_assign(result, spectra->config, 0);
    /* A cycle's faintest tones pass for machinery. */
    const bool cycle = peaks < end && peak_is_of_flames(peaks) && peak_is_tone(peaks);
    for (const struct peak *peak = peaks; peak < end; peak++)
        if (peak->kind == PEAK_IGNORED || peak->kind == PEAK_HUM ||
            (peak->kind == PEAK_MACHINERY && !cycle)) {
            foreign.frequencies[foreign.count++] = peak->frequency;
            clean &= peak->share < AUDIBLE_SHARE ||
                     foreign_lines_hold(&spectra->foreign, peak->frequency / result->resolution);
        }
    spectra->foreign = foreign;
    if (!clean)
        spectra->older.coupling = spectra->newer.coupling = (struct coupling_sums){};
    result->coupling = coupling_of(&spectra->older.coupling, &spectra->newer.coupling);
    return clean;
}

bool survey_explain(struct survey *survey, struct survey_result *result)
{
    const struct spectra *spectra = &survey->spectra;
    result->duration = spectra->duration;
    result->count = result->band_count = 0;
    result->floor_power = result->rumble = result->coupling = result->unexplained_power = 0;
    if (!(spectra->duration > 0 && spectra->averages > 0))
        return true;
    result->resolution = spectra_resolution(spectra);
    for (unsigned channel = 0; channel < spectra->channels.count; channel++)
        fit_channel(survey, channel, result);
    survey->epoch = spectra->epoch;
    measure_bands(survey, result);
    find_peaks(survey, result);
    return measure_coupling(&survey->spectra, result);
}
