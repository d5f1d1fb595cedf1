#include "filter/identify/peak_shape.h"

#include "filter/frontend/mode_shape.h"
#include "filter/model/geometry.h"

#include <lapacke.h>

static const double FAINTEST_SHARE = 0.02; /* of the mean noise: the least that a microphone has */

static double complex excess_of(const struct peak_spectra *spectra, unsigned row, unsigned column)
{
    return spectra->peak[row][column] - spectra->flank[row][column];
}

static uint32_t live_mask(const struct whole_record *record)
{
    uint32_t mask = 0;
    for (unsigned live = 0; live < record->live_count; live++)
        mask |= 1U << record->live[live];
    return mask;
}

/* Least squares on cos n theta and sin n theta. False if the live microphones cannot see both. */
static bool project_on_order(const struct whole_record *record, const struct twin_config *config,
                             unsigned order, struct surveyed_peak *peak)
{
    struct geometry geometry;
    struct gram hth = {0};
    geometry_init(&geometry, config, order);
    for (unsigned live = 0; live < record->live_count; live++) {
        unsigned at = record->live[live];
        gram_add(&hth, geometry.cosine[at], geometry.sine[at], geometry.cosine[at],
                 geometry.sine[at]);
    }
    if (!geometry_observes(&geometry, live_mask(record)))
        return false;
    for (unsigned live = 0; live < record->live_count; live++) {
        double cosine = geometry.cosine[record->live[live]],
               sine = geometry.sine[record->live[live]];
        peak->projection[0][live] = (hth.bb * cosine - hth.ab * sine) / gram_determinant(&hth);
        peak->projection[1][live] = (hth.aa * sine - hth.ab * cosine) / gram_determinant(&hth);
    }
    return true;
}

/* The leading eigenvectors of the peak's matrix, with each microphone in units of its own noise. */
static void measure_shapes(const struct peak_spectra *spectra, unsigned count,
                           struct surveyed_peak *peak)
{
    double complex vectors[MAX_MICROPHONES][MAX_MICROPHONES], work[2 * MAX_MICROPHONES];
    double noise[MAX_MICROPHONES], values[MAX_MICROPHONES], spare[3 * MAX_MICROPHONES], mean = 0;
    for (unsigned row = 0; row < count; row++)
        mean += creal(spectra->flank[row][row]) / count;
    for (unsigned row = 0; row < count; row++)
        noise[row] = mean > 0 ? sqrt(creal(spectra->flank[row][row]) / mean + FAINTEST_SHARE) : 1;
    for (unsigned row = 0; row < count; row++)
        for (unsigned column = 0; column < count; column++)
            vectors[column][row] = excess_of(spectra, row, column) / (noise[row] * noise[column]);
    LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'V', 'U', (int)count, *vectors, MAX_MICROPHONES, values,
                       work, 2 * MAX_MICROPHONES, spare);
    for (unsigned component = 0; component < peak->components; component++)
        for (unsigned row = 0; row < count; row++) {
            peak->shapes[component][row] = vectors[count - 1 - component][row] * noise[row];
            peak->weights[component][row] = conj(vectors[count - 1 - component][row]) / noise[row];
        }
}

/* One component is the pressure at the loudest microphone, or their RMS if the shape is uniform. */
static void project_on_shape(unsigned count, bool uniform, struct surveyed_peak *peak)
{
    double loudest = 0, mean = 0;
    for (unsigned row = 0; row < count; row++) {
        loudest = greater(loudest, power_of(peak->shapes[0][row]));
        mean += power_of(peak->shapes[0][row]) / count;
    }
    for (unsigned row = 0; row < count; row++) {
        peak->projection[0][row] = sqrt(uniform ? mean : loudest) * peak->weights[0][row];
        peak->projection[1][row] = 0;
    }
}

static bool has_angles(const struct twin_config *config)
{
    for (unsigned microphone = 1; microphone < config->microphones; microphone++)
        if (config->angles[microphone] != config->angles[0])
            return true;
    return false;
}

static struct mode_shape find_order(const struct whole_record *record,
                                    const struct twin_config *config,
                                    const struct peak_spectra *spectra)
{
    struct cross_spectrum cross;
    cross_spectrum_clear(&cross, record->microphones);
    cross_spectrum_count(&cross, spectra->samples);
    for (unsigned row = 0; row < record->live_count; row++)
        for (unsigned column = 0; column <= row; column++)
            cross.excess[record->live[row]][record->live[column]] = excess_of(spectra, row, column);
    return mode_shape_fit(&cross, config, live_mask(record), NO_ORDER);
}

static void fit_aligned(const struct whole_record *record, const struct twin_config *config,
                        const struct peak_spectra *spectra, struct surveyed_peak *peak)
{
    unsigned count = record->live_count;
    bool annulus = has_angles(config);
    if (peak->order == NO_ORDER && count > 1) {
        struct mode_shape shape = find_order(record, config, spectra);
        peak->order = shape.order;
        peak->alias = annulus ? shape.alias : 0;
        if (!shape.coherent && !peak->named)
            peak->kind = "incoherent";
    }
    if (!annulus)
        peak->order = 0;
    if (peak->order > 0 && !project_on_order(record, config, (unsigned)peak->order, peak))
        peak->order = NO_ORDER;
    peak->components = peak->order > 0 ? COMPONENTS : 1;
    measure_shapes(spectra, count, peak);
    if (peak->components == 1)
        project_on_shape(count, annulus && peak->order == 0, peak);
}

/* The shapes are those of one instant: the projection and the weights undo input.delay. */
void peak_shape_fit(const struct whole_record *record, const struct twin_config *config,
                    const struct peak_spectra *spectra, struct surveyed_peak *peak)
{
    unsigned count = record->live_count;
    double complex turns[MAX_MICROPHONES];
    for (unsigned row = 0; row < count; row++)
        turns[row] = cexp(-2 * M_PI * I * peak->tone.frequency * config->delays[record->live[row]]);
    struct peak_spectra aligned = *spectra;
    for (unsigned row = 0; row < count; row++)
        for (unsigned column = 0; column < count; column++) {
            aligned.peak[row][column] *= turns[row] * conj(turns[column]);
            aligned.flank[row][column] *= turns[row] * conj(turns[column]);
        }
    fit_aligned(record, config, &aligned, peak);
    for (unsigned component = 0; component < COMPONENTS; component++)
        for (unsigned row = 0; row < count; row++) {
            peak->projection[component][row] *= turns[row];
            peak->weights[component][row] *= turns[row];
        }
}
