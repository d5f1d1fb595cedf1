#include "filter/identify/mode_fit.h"

#include "filter/identify/mode_work.h"
#include "filter/identify/nature.h"
#include "filter/identify/transients.h"
#include "filter/judge/regime.h"

#include <stdlib.h>

static const double NOISE_SHARE = 0.1; /* of the mode's power, that a wider band may let in */
static const double LOPSIDED = 4; /* between a band's edges, in density: another sound is there */
static const double MAX_SMOOTHING = 0.02;    /* s: the recovery time of a growth rate of 25 1/s */
static const double LEVEL_CHANGE = 0.1;      /* in log amplitude, that counts as a change */
static const double FREQUENCY_CHANGE = 0.01; /* of the frequency, likewise, on a limit cycle */

/* The mean density in each component, from `low` to `high` Hz. */
static double mean_density(const struct mode_work *work, double low, double high, double *strongest)
{
    const struct line_spectrum *periodogram = &work->periodogram;
    double sum = 0, count = 0, highest = 0;
    for (size_t bin = (size_t)greater((low - periodogram->first) / periodogram->resolution, 0);
         bin < periodogram->bins; bin++) {
        double frequency = periodogram->first + (double)bin * periodogram->resolution;
        double density = periodogram->density[bin].s[0];
        if (frequency > high)
            break;
        if (band_has_hole(&work->band, frequency))
            continue;
        sum += density;
        count++;
        if (strongest && density > highest) {
            highest = density;
            *strongest = frequency;
        }
    }
    return sum / (count * periodogram->components);
}

/* Chooses the band for the methods that work in time: wide enough for the line, and no noisier. */
static void choose_width(struct mode_work *work)
{
    struct line_band *band = &work->band;
    double margin = band_reach(band) / 4;
    band->centre = clamp(work->line.frequency.value, band->centre - margin, band->centre + margin);
    band->width = -work->line.terms.value[TERM_NU] / (2 * M_PI);
    double centre = band->centre, reach = band_reach(band);

    /* It keeps clear of roar, or any other sound that rises on one side. */
    double below, above;
    const double least = fmax(reach / 4, 10 * band->width);
    for (;;) {
        below = mean_density(work, centre - 0.8 * reach, centre - 0.5 * reach, NULL);
        above = mean_density(work, centre + 0.5 * reach, centre + 0.8 * reach, NULL);
        if (reach < least || !(fmax(below, above) > LOPSIDED * fmin(below, above)))
            break;
        reach *= 0.8;
    }
    /* A Lorentzian suits a limit cycle badly, but no floor lies above the band's edges. */
    work->floor = fmin(work->line.floor, sqrt(below * above));
    double density = mean_density(work, centre - reach, centre + reach, &work->strongest);
    double affordable = NOISE_SHARE * 2 * reach * (density / work->floor - 1);
    double above_floor = sqrt(work->line.forcing / work->floor) / (2 * M_PI);
    work->width =
        fmin(reach, fmax(fmax(4 * above_floor, affordable), fmax(20 * band->width, reach / 8)));
}

static void fit_drift(struct mode_work *work)
{
    double noise = work->floor * work->narrow.noise_bandwidth;
    moments_measure(&work->narrow, noise, &work->moments);
    /* The instruments are smoothed as a Kalman filter would smooth them. */
    double smoothing = lesser(sqrt(work->floor / work->line.forcing), MAX_SMOOTHING);
    noise = (work->moments.mean.s[0] - work->moments.power.value) / work->narrow.components;
    work->sums = drift_gather(&work->narrow, noise, work->moments.power.value,
                              NARROW_MEMORY / work->width, smoothing);
    if (work->sums)
        drift_solve(work->sums, TERM_CUBIC, NO_TERM, &work->cubic);
}

/* The twin's own test of the regime, run through the record. Most of the time decides. */
static void test_regime(struct mode_work *work, struct identified_mode *mode)
{
    const struct envelope_series *series = &work->wide;
    struct regime_test test = {};
    size_t sustained = 0, decided = 0;
    for (size_t index = 0; index < series->count; index++) {
        regime_test_add(&test, series->z[index], work->band.centre - series->centre,
                        1 / series->rate);
        sustained += test.regime == REGIME_SUSTAINED;
        decided += test.implied_damping > 0;
        mode->implied_damping += test.implied_damping / (double)series->count;
    }
    work->sustained = 2 * sustained > decided;
    /* A saturated mode's spectrum always shows damping, and only the drift could see past that. */
    mode->saturated = work->moments.scatter.value + work->moments.scatter.sd < SATURATED_SCATTER;
}

static void check_steadiness(const struct mode_work *work, struct identified_mode *mode)
{
    const struct envelope_moments *moments = &work->moments;
    struct uncertain growth = mode->growth_rate;
    /* A moving frequency matters once it widens the line, or on a cycle once it is large. */
    double tolerated =
        mode->extrapolated ? FREQUENCY_CHANGE * mode->frequency.value : work->band.width;
    bool compared = mode->extrapolated && !mode->unmeasured;
    mode->growth_low = compared ? mode->saturation.low : growth.value - RANGE_SDS * growth.sd;
    mode->growth_high = compared ? mode->saturation.high : growth.value + RANGE_SDS * growth.sd;
    if (moments->level_change > LEVEL_CHANGE || moments->frequency_change > tolerated) {
        /* A decay is as smooth as a cycle. One that falls throughout may be either. */
        mode->stability = (mode->extrapolated || moments->loud_cycle) && !moments->falls;
        identified_mode_forget_steady(mode);
    }
}

static enum peak_finding fit_line(const struct whole_record *record, struct mode_work *work,
                                  struct identified_mode *mode)
{
    if ((double)record->usable < SHORTEST_STEADY * record->rate)
        return PEAK_FAINT;
    if (!envelope_extract(record, work->peak, &work->wide))
        return PEAK_NO_MEMORY;
    work->duration = envelope_duration(&work->wide);
    if (work->duration * band_reach(&work->band) < BATCHES / 2.0)
        return PEAK_FAINT; /* too few independent values in so narrow a band */
    if (!envelope_periodogram(&work->wide, &work->periodogram))
        return PEAK_NO_MEMORY;
    if (!whittle_fit(&work->periodogram, &work->band, LINE_MEAN, &work->line) ||
        work->line.gain < LEAST_GAIN)
        return PEAK_FAINT;
    /* A line that the fit moves off its peak is a neighbour's skirt. */
    double stray = fabs(work->line.frequency.value - work->band.centre);
    if (stray > lesser(3 * work->peak->band.width + 2, band_reach(&work->band)))
        return PEAK_FAINT;
    choose_width(work);
    if (work->band.width > (work->band.high - work->band.low) / 2)
        return PEAK_BROAD;
    /* Every batch must get a sample. */
    mode->bandwidth = work->width = greater(work->width, BATCHES / 2.0 / work->duration);
    if (!envelope_narrow(&work->wide, &work->band, work->width, &work->narrow))
        return PEAK_NO_MEMORY;
    fit_drift(work);
    if (!work->sums)
        return PEAK_NO_MEMORY;

    /* The narrow band lacks some of the line's skirts: G / (2 pi f)^2, less the gain squared. */
    const double trimmed = 0.22;
    double skirts = work->narrow.components * trimmed *
                    lesser(work->line.forcing, drift_forcing(work->sums).value) / work->width;
    skirts = lesser(skirts, work->moments.power.value);
    double amplitude = sqrt(work->moments.power.value + skirts);
    mode->amplitude = (struct uncertain){amplitude, work->moments.power.sd / (2 * amplitude)};
    for (int batch = 0; batch < BATCHES; batch++)
        mode->amplitudes[batch] = (float)sqrt(work->moments.batch_power[batch] + skirts);
    unsigned components = work->narrow.components;
    if (components > 1 &&
        !nature_measure(record, work->peak, &work->narrow,
                        (work->moments.mean.s[0] - work->moments.power.value) / components,
                        skirts / components, mode))
        return PEAK_NO_MEMORY;
    return moments_is_pure(&work->narrow, work->strongest, work->floor) ? PEAK_PURE : PEAK_MODE;
}

static bool fit_regime(struct mode_work *work, struct identified_mode *mode)
{
    test_regime(work, mode);
    if (!limit_cycle_fit(work, mode) || (!mode->extrapolated && !driven_mode_fit(work, mode)))
        return false;
    if (work->peak->components == 1)
        mode->parameters.nu = mode->growth_rate;
    check_steadiness(work, mode);
    return true;
}

static void set_shape(const struct whole_record *record, const struct surveyed_peak *peak,
                      struct identified_mode *mode)
{
    double power = 0;
    for (unsigned live = 0; live < record->live_count; live++)
        power += power_of(peak->shapes[0][live]);
    for (unsigned live = 0; peak->components == 1 && live < record->live_count; live++)
        mode->shape[record->live[live]] = (float complex)(peak->shapes[0][live] / sqrt(power));
}

enum peak_finding mode_fit_peak(const struct whole_record *record, const struct surveyed_peak *peak,
                                double confidence, struct identified_mode *mode)
{
    identified_mode_clear(mode);
    mode->order = peak->peak.shape.order == NO_ORDER ? NAN : (double)peak->peak.shape.order;
    mode->alias = peak->peak.shape.alias;
    mode->frequency.value = peak->peak.frequency;
    mode->bandwidth = band_reach(&peak->band);
    set_shape(record, peak, mode);
    struct mode_work work = {.peak = peak, .confidence = confidence, .band = peak->band};
    enum peak_finding finding = fit_line(record, &work, mode);
    if (finding == PEAK_MODE && !fit_regime(&work, mode))
        finding = PEAK_NO_MEMORY;
    drift_destroy(work.sums);
    free(work.periodogram.density);
    envelope_release(&work.narrow);
    envelope_release(&work.wide);
    if (finding == PEAK_NO_MEMORY || !transients_measure(record, peak, confidence, mode))
        return PEAK_NO_MEMORY;
    return mode->transients.count > 0 ? PEAK_MODE : finding;
}
