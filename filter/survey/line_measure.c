#include "filter/survey/line_measure.h"

#include <string.h>
#include <sys/param.h>

/* The bins of a narrow line are less independent than the fit takes them to be. */
static const double ERROR_FACTOR = 1.2;

static const double FLANK = 4; /* half-widths on each side of a line, and as many cells */

/* Of the line's power: the error of each microphone, against which louder sound is weighed. */
static const double SHAPE_ERROR = 0.5;

enum {
    MOST_CELLS = 48 /* that are read about one line */
};

typedef const double complex (*cross_matrix)[MAX_MICROPHONES];

/* Filters that are matched to the line. That of the excess passes nothing of the rest. */
static void gather(struct line_measure *measure, const struct spectra *spectra,
                   const struct spectral_model *model, const struct spectral_line *line)
{
    const double reach = FLANK * (spectral_line_half_width(line) + CELL_BINS);
    const int first = (int)greater((line->centre - reach) / CELL_BINS, 1),
              end = (int)lesser((line->centre + reach) / CELL_BINS + 1, (double)spectra->cells);
    const int stride = (end - first) / MOST_CELLS + 1;
    double own[MOST_CELLS] = {}, rest[MOST_CELLS] = {}, weights[MOST_CELLS];
    double own_own = 0, own_rest = 0, rest_rest = 0;
    for (int cell = first, index = 0; cell < end; cell += stride, index++) {
        double bins[BIN_BATCH];
        for (int lane = 0; lane < BIN_BATCH; lane++)
            bins[lane] = cell * CELL_BINS + MIN(lane, CELL_BINS - 1);
        const struct model_powers powers = spectral_model_at(model, line, bins);
        for (int lane = 0; lane < CELL_BINS; lane++) {
            own[index] += powers.own[lane];
            rest[index] += powers.rest[lane];
        }
        /* The error of a cross-spectrum comes from all that the microphones hear. */
        double weight = weights[index] =
            1 / ((own[index] + rest[index]) * spectra_power(spectra, cell, cell + 1));
        own_own += weight * square(own[index]);
        own_rest += weight * own[index] * rest[index];
        rest_rest += weight * square(rest[index]);
    }
    for (unsigned m = 0; m < spectra->config->microphones; m++) {
        memset(measure->total[m], 0, sizeof measure->total[m]);
        memset(measure->excess[m], 0, sizeof measure->excess[m]);
    }
    const double nulling = own_rest / rest_rest, gain = own_own - nulling * own_rest;
    for (int cell = first, index = 0; cell < end; cell += stride, index++) {
        const double weight = weights[index];
        spectra_add_cross(spectra, cell, weight * own[index] / own_own, measure->total);
        spectra_add_cross(spectra, cell, weight * (own[index] - nulling * rest[index]) / gain,
                          measure->excess);
    }
    measure->own_share = own_own / (own_own + own_rest);
}

/* What each microphone has in common with a component. */
static void column_of(const struct spectra *spectra, cross_matrix matrix, unsigned component,
                      double complex *column)
{
    for (unsigned m = 0; m < spectra->config->microphones; m++) {
        column[m] = 0;
        for (unsigned n = 0; n < spectra->config->microphones; n++)
            column[m] += matrix[m][n] * spectra->channels.weights[component][n];
    }
}

static double complex component_of(const struct spectra *spectra, const double complex *column,
                                   unsigned component)
{
    double complex sum = 0;
    for (unsigned m = 0; m < spectra->config->microphones; m++)
        sum += spectra->channels.weights[component][m] * column[m];
    return sum;
}

static double component_power(const struct spectra *spectra, cross_matrix matrix,
                              unsigned component)
{
    double complex column[MAX_MICROPHONES];
    column_of(spectra, matrix, component, column);
    return creal(component_of(spectra, column, component));
}

static double channel_power(const struct spectra *spectra, cross_matrix matrix,
                            struct spatial_channel channel)
{
    double power = 0;
    for (unsigned part = 0; part < channel.size; part++)
        power += component_power(spectra, matrix, channel.first + part) / channel.size;
    return power;
}

/* Sets `noise` to what is left of `total` once the channel's signals are known. */
static void regress_out(const struct line_measure *measure, const struct spectra *spectra,
                        struct spatial_channel channel,
                        double complex noise[MAX_MICROPHONES][MAX_MICROPHONES])
{
    const unsigned count = spectra->config->microphones;
    const double least = 1e-6 * channel_power(spectra, measure->total, channel);
    memcpy(noise, measure->total, count * sizeof *noise);
    for (unsigned component = channel.first; component < channel.first + channel.size;
         component++) {
        double complex column[MAX_MICROPHONES];
        column_of(spectra, noise, component, column);
        double power = creal(component_of(spectra, column, component));
        for (unsigned m = 0; power > least && m < count; m++)
            for (unsigned n = 0; n < count; n++)
                noise[m][n] -= column[m] * conj(column[n]) / power;
    }
}

static void factorise(double complex matrix[MAX_MICROPHONES][MAX_MICROPHONES], unsigned count,
                      double ridge)
{
    for (unsigned m = 0; m < count; m++)
        for (unsigned n = 0; n <= m; n++) {
            double complex rest = matrix[m][n];
            for (unsigned k = 0; k < n; k++)
                rest -= matrix[m][k] * conj(matrix[n][k]);
            matrix[m][n] =
                n < m ? rest / creal(matrix[n][n]) : sqrt(greater(creal(rest), 0) + ridge);
        }
}

/*
 * Other modes are not coherent with the line's own components, so they drop out of its columns.
 * Returns the mean square at the microphones, over that in the channel.
 */
static double take_sample(const struct line_measure *measure, const struct spectra *spectra,
                          struct spatial_channel channel, struct shape_sample *sample)
{
    double powers[MAX_MICROPHONES], at_microphones = 0, in_channel = 0;
    for (unsigned part = 0; part < channel.size; part++)
        powers[part] = component_power(spectra, measure->excess, channel.first + part);
    for (sample->count = 0; sample->count < MIN(channel.size, 2); sample->count++) {
        unsigned strongest = 0;
        for (unsigned part = 0; part < channel.size; part++)
            strongest = powers[part] > powers[strongest] ? part : strongest;
        powers[strongest] = -INFINITY;
        double complex *column = sample->phasors[sample->count];
        column_of(spectra, measure->excess, channel.first + strongest, column);
        for (unsigned m = 0; m < spectra->config->microphones; m++)
            at_microphones += power_of(column[m]) / __builtin_popcount(spectra->usable);
        for (unsigned part = 0; part < channel.size; part++)
            in_channel +=
                power_of(component_of(spectra, column, channel.first + part)) / channel.size;
    }
    return in_channel > 0 ? at_microphones / in_channel : 1;
}

/*
 * Separate noises are alike in every channel, and tr C^2 / (tr C)^2 is 1 / M for M of them. A
 * mode's two components give at least a half.
 */
static bool is_incoherent(const struct line_measure *measure, const struct spectra *spectra,
                          double averages)
{
    const unsigned count = spectra->config->microphones, used = __builtin_popcount(spectra->usable);
    double power = 0, squares = 0, least = INFINITY;
    for (unsigned m = 0; m < count; m++) {
        power += creal(measure->excess[m][m]);
        for (unsigned n = 0; n < count; n++)
            squares += power_of(measure->excess[m][n]);
    }
    for (unsigned index = 0; index < spectra->channels.count; index++)
        least =
            lesser(channel_power(spectra, measure->excess, spectra->channels.each[index]), least);
    return used > 2 && least > power / used / 4 &&
           squares / square(power) - lesser(1 / averages, 0.1) < (0.5 + 1.0 / used) / 2;
}

void line_measure_peak(struct line_measure *measure, const struct spectra *spectra,
                       struct spatial_channel channel, const struct spectral_model *model,
                       const struct spectral_line *line, struct peak *peak)
{
    const double resolution = spectra_resolution(spectra), width = spectral_line_half_width(line);
    struct shape_sample sample = {.noise = measure->noise};
    gather(measure, spectra, model, line);
    const double gain = take_sample(measure, spectra, channel, &sample);
    const size_t first = (size_t)greater((line->centre - width - 2) / CELL_BINS, 0),
                 end = (size_t)lesser((line->centre + width + 2) / CELL_BINS + 1,
                                      (double)spectra->cells);
    const struct model_powers top = spectral_model_in_bin(model, line, line->centre);
    *peak = (struct peak){
        .frequency = line->centre * resolution,
        .half_width = width * resolution,
        .damping = line->shape.damping * resolution,
        .damping_sd = line->shape.damping * resolution * line->damping_error * ERROR_FACTOR,
        .bandwidth = line->shape.bandwidth * resolution,
        .significance = line->significance,
        .contrast = top.own[0] / top.rest[0],
        .recent = spectra_recent_power(spectra, first, end) / spectra_power(spectra, first, end),
        .incoherent = is_incoherent(measure, spectra, spectra->averages * (2 * M_PI * width + 3))};
    /* Separate noises are as strong at each microphone as in each channel. */
    peak->power = line->power * (peak->incoherent ? 1 : gain) * spectra->unit;
    /* The likelihood hardly objects to a line that is too strong, if its skirts then fit. */
    peak->power = lesser(peak->power, spectra_power(spectra, first, end) * spectra->unit * M_PI_2 /
                                          atan(1 + 2 / width));
    peak->skirted = line->skirted;
    peak->pure = !line->skirted && spectra->duration > PURE_TIME &&
                 peak->damping + 2 * peak->damping_sd < PURE_DAMPING;

    measure->capture = channel.size / (gain * __builtin_popcount(spectra->usable));
    regress_out(measure, spectra, channel, measure->noise);
    factorise(measure->noise, spectra->config->microphones, sample.own_error = SHAPE_ERROR * gain);
    mode_shape_fit(spectra->config, spectra->usable, peak->frequency, &sample, &peak->shape);
}

double line_measure_coherence(const struct line_measure *measure, const struct spectra *spectra,
                              struct spatial_channel own, struct spatial_channel other)
{
    double complex rest[MAX_MICROPHONES][MAX_MICROPHONES];
    regress_out(measure, spectra, other, rest);
    double left = channel_power(spectra, rest, own) / channel_power(spectra, measure->total, own);
    return (1 - left) / measure->own_share;
}
