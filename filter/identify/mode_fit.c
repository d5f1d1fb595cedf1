#include "filter/identify/mode_fit.h"

#include "filter/identify/autocorrelation.h"
#include "filter/identify/moments.h"
#include "filter/identify/saturation_laws.h"
#include "filter/identify/whittle.h"
#include "filter/model/saturation.h"

#include <stdlib.h>

static const double LEAST_GAIN = 10;      /* in log-likelihood, for a line to count */
static const double SECOND_SHARE = 0.06;  /* of the first component's power, for a fit of both */
static const double NOISE_SHARE = 0.1;    /* of the mode's power, that a wider band may let in */
static const double MAX_SMOOTHING = 0.02; /* s: the recovery time of a growth rate of 25 1/s */

/* The scatter is 0.57 for a cubic flame exactly at the limit, 1 far below it and 0 far above. */
static const double CYCLE_SCATTER = 0.45, SATURATED_SCATTER = 0.7, CLEAN_SCATTER = 0.03;
static const double DEVELOPED_SCATTER =
    0.2;                                    /* below it, the amplitude recovers at twice the rate */
static const double FEWEST_RECOVERIES = 10; /* recovery times in a record, to measure that rate */

static const double CLEAR_PEAK = 15;        /* times the floor */
static const double LONGEST_LAG = 0.4;      /* in decay times of the envelope */
static const double CLEAR_DAMPING = 5;      /* 1/s: more than saturation adds without showing */
static const double SATURATION_SCORE = 2.2; /* sds of kappa, at which it is as likely real as not */
static const double MANY_DECAYS = 300, HIGHEST_ODDS = 10; /* see allow_for_drift() */
static const double SHARPER = 2; /* the drift's sd over the spectrum's, at which that is taken */
static const double MODEL_ERROR =
    0.04; /* of a growth rate by the drift, from the sensors' errors */
/* Two methods see the same noise, so their difference is about 0.6 of what their sds would make it.
 */
static const double DISAGREEMENT = 2, TOLERATED = 0.15; /* sds, and a share of the growth rate */
static const double LOPSIDED = 4; /* between a band's edges, in density: another sound is there */
static const double USUAL_GROWTH = 0.01;     /* of omega: the size of growth rates in combustors */
static const double LEVEL_CHANGE = 0.1;      /* in log amplitude, that counts as a change */
static const double FREQUENCY_CHANGE = 0.01; /* of the frequency, likewise, on a limit cycle */

struct mode_work {
    const struct surveyed_peak *peak;
    double confidence, duration;
    struct envelope_series wide, narrow;
    struct periodogram periodogram;
    struct line_band band; /* about the fitted line */
    struct line_fit line;
    double floor, width; /* Pa^2/Hz in each component; Hz on each side, of `narrow` */
    double strongest;    /* the frequency of the highest bin */
    struct envelope_moments moments;
    struct drift_sums *sums;
    struct drift_fit cubic;
    bool clear_recovery; /* the amplitude's fluctuations stand well above the noise */
};

static const struct uncertain unknown = {NAN, NAN};

/* The mean density in each component, from `low` to `high` Hz. */
static double mean_density(const struct mode_work *work, double low, double high, double *strongest)
{
    const struct periodogram *periodogram = &work->periodogram;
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

    double below, above;
    for (double least = fmax(reach / 4, 10 * band->width);; reach *= 0.8) {
        below = mean_density(work, centre - 0.8 * reach, centre - 0.5 * reach, NULL);
        above = mean_density(work, centre + 0.5 * reach, centre + 0.8 * reach, NULL);
        if (reach < least || !(fmax(below, above) > LOPSIDED * fmin(below, above)))
            break;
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

/* Replaces a series by its strongest combination of the components. Its Stokes vector is lost. */
static void keep_principal(struct envelope_series *series, struct stokes mean)
{
    double complex vector[COMPONENTS];
    stokes_principal(mean, vector);
    for (size_t index = 0; index < series->count; index++) {
        double complex *z = series->z[index];
        z[0] = conj(vector[0]) * z[0] + conj(vector[1]) * z[1];
        z[1] = 0;
    }
    series->components = 1;
}

/* Fits both components, or the stronger alone if the other is too faint to show its own line. */
static bool refit_line(struct mode_work *work)
{
    if (work->wide.components == 1)
        return true;
    double polarised = stokes_length(work->moments.mean), power = work->moments.power.value;
    if (power - polarised < SECOND_SHARE * (power + polarised)) {
        keep_principal(&work->wide, work->moments.mean);
        free(work->periodogram.density);
        if (!envelope_periodogram(&work->wide, &work->periodogram))
            return false;
    }
    struct line_fit line = {0};
    if (whittle_fit(&work->periodogram, &work->band, LINE_MATRIX, &line))
        work->line = line;
    return true;
}

static struct uncertain scaled(struct uncertain estimate, double factor, double shift)
{
    return (struct uncertain){factor * estimate.value + shift, fabs(factor) * estimate.sd};
}

/* The mean and the spread of a mixture that has `share` of the second. */
static struct uncertain mixed(struct uncertain first, struct uncertain second, double share)
{
    if (!(share > 0) || isnan(second.value + second.sd))
        return first;
    double difference = second.value - first.value;
    return (struct uncertain){first.value + share * difference,
                              sqrt((1 - share) * square(first.sd) + share * square(second.sd) +
                                   share * (1 - share) * square(difference))};
}

static struct uncertain cubic_growth_rate(const struct mode_work *work)
{
    struct uncertain rate = work->cubic.growth_rate;
    return (struct uncertain){rate.value, hypot(rate.sd, MODEL_ERROR * rate.value)};
}

/* The drift needs a peak well above the floor, and a decay that outlasts the band's memory. */
static bool drift_applies(const struct mode_work *work, double damping)
{
    return work->line.forcing / square(damping) > CLEAR_PEAK * work->floor &&
           damping * NARROW_MEMORY / work->width < LONGEST_LAG;
}

/* Where a method disagrees, the error bar is widened until two of them reach it. */
static void compare_methods(struct identified_mode *mode)
{
    struct uncertain best = mode->growth_rate;
    for (const struct uncertain *method = mode->methods; method < mode->methods + METHODS;
         method++) {
        double difference = fabs(method->value - best.value);
        if (difference > DISAGREEMENT * hypot(method->sd, best.sd) &&
            difference > TOLERATED * fabs(best.value)) {
            mode->agree = false;
            mode->growth_rate.sd = greater(mode->growth_rate.sd, difference / 2);
        }
    }
}

static void set_parameters(const struct mode_work *work, const struct linear_terms *terms,
                           unsigned components, struct identified_mode *mode)
{
    /* One component of an azimuthal mode does not tell nu from the asymmetry. */
    if (components == work->peak->components)
        linear_parameters(terms, components > 1, mode->frequency.value, &mode->parameters);
}

/* Sets the estimates by the spectrum and by the autocorrelation, for a mode that noise drives. */
static void fit_decay(struct mode_work *work, struct identified_mode *mode)
{
    /* Gusts raise the variance as they do the fourth moment, and no line is sharper than 1 / T. */
    const struct uncertain scatter = work->moments.scatter;
    double components = work->narrow.components;
    double gusts = greater((1 + components * scatter.value - scatter.sd) / (1 + components), 1);
    struct uncertain spectral = linear_growth_rate(&work->line.terms);
    spectral.sd = hypot(spectral.sd * sqrt(gusts), 1 / work->duration);
    mode->methods[METHOD_SPECTRUM] = spectral;
    mode->spectrum = work->line.trace;

    keep_principal(&work->narrow, work->moments.mean);
    struct uncertain decay = autocorrelation_decay(&work->narrow, fabs(spectral.value),
                                                   NARROW_MEMORY / work->width, &mode->correlation);
    mode->methods[METHOD_AUTOCORRELATION] = scaled(decay, -1, 0);
}

/* The probability that the drift's saturation is real, if the `odds` of that are raised so far. */
static double saturation_share(const struct mode_work *work, double odds)
{
    struct uncertain loss = work->cubic.terms[TERM_CUBIC], scatter = work->moments.scatter;
    if (!(loss.value > 0))
        return 0;
    if (scatter.value + 2 * scatter.sd < SATURATED_SCATTER)
        return 1;
    return odds / (odds + exp((square(SATURATION_SCORE) - square(loss.value / loss.sd)) / 2));
}

/* Widens the error bar for the two things that would make the mode less stable than its spectrum.
 */
static void allow_for_drift(const struct mode_work *work, struct identified_mode *mode)
{
    struct uncertain spectral = mode->methods[METHOD_SPECTRUM], *best = &mode->growth_rate;

    /* Saturation is the likelier, and the harder to see, the fewer decay times were recorded. */
    double odds = clamp(square(MANY_DECAYS / (spectral.value * work->duration)), 1, HIGHEST_ODDS);
    struct uncertain wary = mixed(spectral, cubic_growth_rate(work), saturation_share(work, odds));
    best->sd = greater(best->sd, hypot(wary.sd, wary.value - best->value));

    /* A wandering frequency widens the line, and leaves the drift alone. */
    struct uncertain drift = mode->methods[METHOD_DRIFT];
    double excess = greater(drift.value - best->value, drift.sd);
    best->sd = sqrt(square(best->sd) + (square(excess) - square(drift.sd)) / 4);
}

/*
 * The spectrum and the autocorrelation show the damping at the mode's own amplitude. Near the limit
 * some of that is saturation, so the drift's estimate takes over as far as it finds any.
 */
static bool fit_driven(struct mode_work *work, struct identified_mode *mode)
{
    if (!refit_line(work))
        return false;
    fit_decay(work, mode);
    mode->frequency = work->line.frequency;
    mode->forcing = work->line.forcing;
    mode->growth_rate = mode->methods[METHOD_SPECTRUM];

    double share = 0;
    if (drift_applies(work, fabs(mode->growth_rate.value))) {
        struct drift_fit linear;
        drift_solve(work->sums, NO_TERM, NO_TERM, &linear);
        share = saturation_share(work, 1);
        mode->methods[METHOD_DRIFT] = mixed(linear.growth_rate, cubic_growth_rate(work), share);
        mode->growth_rate = mixed(mode->growth_rate, cubic_growth_rate(work), share);
    }
    if (share > 0.5) {
        set_parameters(work, &work->cubic.linear, work->peak->components, mode);
        mode->parameters.kappa = drift_kappa(work->sums, &work->cubic);
    } else {
        set_parameters(work, &work->line.terms, work->wide.components, mode);
        compare_methods(mode);
    }
    if (!isnan(mode->methods[METHOD_DRIFT].value))
        allow_for_drift(work, mode);
    if (work->peak->components == 1)
        mode->parameters.nu = mode->growth_rate;
    return true;
}

/* Gusts raise the variance of a fitted rate as they do the kurtosis of a real series. */
static double gust_factor(const struct envelope_series *series)
{
    double second = 0, fourth = 0;
    for (size_t index = 0; index < series->count; index++) {
        second += power_of(series->z[index][0]);
        fourth += square(power_of(series->z[index][0]));
    }
    return greater(fourth * (double)series->count / (3 * square(second)), 1);
}

/* The rate at which the amplitude recovers, by its spectrum and by its autocorrelation. */
static bool fit_recovery(struct mode_work *work, struct identified_mode *mode)
{
    struct envelope_series amplitude;
    struct periodogram periodogram = {0};
    bool done = envelope_amplitude(&work->narrow, &amplitude) &&
                envelope_periodogram(&amplitude, &periodogram);
    struct line_fit line = {0};
    struct line_band band = {.low = 0.5 / work->duration,
                             .high = work->width / 2,
                             .width =
                                 clamp(work->cubic.growth_rate.value / M_PI, 1, work->width / 4)};
    for (size_t bin = 0; done && bin < periodogram.bins; bin++) {
        double offset =
            lesser(fabs(periodogram.first + (double)bin * periodogram.resolution), band.high);
        periodogram.density[bin].s[0] /= square(envelope_narrow_gain(offset, work->width));
    }
    if (done && whittle_fit(&periodogram, &band, LINE_REAL, &line) && line.gain > LEAST_GAIN) {
        struct uncertain rate = scaled(linear_growth_rate(&line.terms), -1, 0);
        rate.sd *= sqrt(gust_factor(&amplitude));
        work->clear_recovery = line.forcing / square(rate.value) > CLEAR_PEAK * line.floor;
        mode->methods[METHOD_SPECTRUM] = rate;
        mode->methods[METHOD_AUTOCORRELATION] = autocorrelation_decay(
            &amplitude, rate.value, NARROW_MEMORY / work->width, &mode->correlation);
        mode->spectrum = line.trace;
    }
    free(periodogram.density);
    envelope_release(&amplitude);
    return done;
}

/* A lightly damped mode also looks steady for a while, so the record must hold many recoveries. */
static bool is_limit_cycle(const struct mode_work *work, double recovery)
{
    struct uncertain scatter = work->moments.scatter, growth = work->cubic.growth_rate;
    double highest = scatter.value + work->confidence * scatter.sd;
    bool recovers = recovery * work->duration > 2 * FEWEST_RECOVERIES;
    return highest < CLEAN_SCATTER || (highest < CYCLE_SCATTER && recovers) ||
           (highest < SATURATED_SCATTER && recovers && growth.value > work->confidence * growth.sd);
}

static void fit_limit_cycle(struct mode_work *work, struct identified_mode *mode)
{
    struct uncertain recovery = mode->methods[METHOD_SPECTRUM];
    mode->regime = REGIME_LIMIT_CYCLE;
    mode->stability = 1;
    mode->extrapolated = true;
    mode->frequency = work->moments.frequency;
    mode->forcing = drift_forcing(work->sums);
    mode->growth_rate = mode->methods[METHOD_DRIFT] = cubic_growth_rate(work);

    /* By the cubic law the recovery is twice the growth rate of the cycle's own shape. */
    double other_shape = mode->growth_rate.value - drift_growth_at(work->sums, &work->cubic, 0);
    for (int method = METHOD_SPECTRUM; method <= METHOD_AUTOCORRELATION; method++)
        mode->methods[method] = scaled(mode->methods[method], 0.5, other_shape);

    bool developed = work->moments.scatter.value < DEVELOPED_SCATTER;
    mode->unmeasured = developed && !(recovery.value * work->duration > FEWEST_RECOVERIES &&
                                      recovery.value > 2 * recovery.sd);
    /* Under much noise, or in a narrow band, the amplitude's spectrum is the sharper. */
    struct uncertain spectral = mode->methods[METHOD_SPECTRUM];
    spectral.sd = hypot(spectral.sd, MODEL_ERROR * spectral.value);
    bool by_spectrum = developed && !mode->unmeasured &&
                       !(work->clear_recovery && mode->growth_rate.sd < SHARPER * spectral.sd &&
                         mode->growth_rate.value > 0);
    if (by_spectrum)
        mode->growth_rate = spectral;
    if (mode->unmeasured) {
        double usual = USUAL_GROWTH * 2 * M_PI * mode->frequency.value;
        mode->growth_rate =
            (struct uncertain){fmax(mode->growth_rate.value, 0), fmax(mode->growth_rate.sd, usual)};
        return;
    }
    if (developed && work->clear_recovery)
        compare_methods(mode);
    set_parameters(work, &work->cubic.linear, work->peak->components, mode);
    mode->parameters.kappa = drift_kappa(work->sums, &work->cubic);
    if (work->peak->components == 1) {
        mode->parameters.nu = mode->growth_rate;
        if (by_spectrum)
            mode->parameters.kappa = scaled(
                mode->growth_rate, 1 / (STANDING_SATURATION * square(mode->amplitude.value)), 0);
    }
    saturation_compare_laws(work->sums, mode->growth_rate, mode->amplitude.value,
                            &mode->saturation);
}

static void give_verdict(const struct mode_work *work, struct identified_mode *mode)
{
    const struct envelope_moments *moments = &work->moments;
    struct uncertain growth = mode->growth_rate;
    /* The error of a broad line's width is a factor, and its error bar may pass zero for that
     * alone. */
    double margin = work->confidence * growth.sd;
    bool broad = growth.value < 0 && mode->agree &&
                 growth.value * exp(margin / growth.value) < -CLEAR_DAMPING;
    /* A saturated mode's spectrum always shows damping, and only the drift can see past that. */
    bool hidden = moments->scatter.value + moments->scatter.sd < SATURATED_SCATTER &&
                  isnan(mode->methods[METHOD_DRIFT].value);
    if (!mode->extrapolated && !hidden && (growth.value + margin < 0 || broad)) {
        mode->regime = REGIME_STABLE;
        mode->stability = -1;
    }
    /* A moving frequency matters once it widens the line, or on a cycle once it is large. */
    double tolerated =
        mode->extrapolated ? FREQUENCY_CHANGE * mode->frequency.value : work->band.width;
    if (moments->level_change > LEVEL_CHANGE || moments->frequency_change > tolerated) {
        mode->regime = REGIME_UNSTEADY;
        mode->stability = mode->extrapolated || moments->loud_cycle;
    }
    bool compared = mode->extrapolated && !mode->unmeasured;
    mode->growth_low = compared ? mode->saturation.low : growth.value - 2 * growth.sd;
    mode->growth_high = compared ? mode->saturation.high : growth.value + 2 * growth.sd;
}

static enum peak_finding fit_line(const struct whole_record *record, struct mode_work *work,
                                  struct identified_mode *mode)
{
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
    if (stray > lesser(work->peak->tone.width / 2, band_reach(&work->band)))
        return PEAK_FAINT;
    choose_width(work);
    if (work->band.width > (work->band.high - work->band.low) / 2)
        return PEAK_BROAD;
    work->width = greater(work->width, BATCHES / 4.0 / work->duration);
    if (!envelope_narrow(&work->wide, &work->band, work->width, &work->narrow))
        return PEAK_NO_MEMORY;
    fit_drift(work);
    if (!work->sums)
        return PEAK_NO_MEMORY;

    /* The narrow band lacks some of the line's skirts: G / (2 pi f)^2, less the gain squared. */
    const double trimmed = 0.22;
    double skirts = work->narrow.components * trimmed *
                    lesser(work->line.forcing, drift_forcing(work->sums)) / work->width;
    skirts = lesser(skirts, work->moments.power.value);
    double amplitude = sqrt(work->moments.power.value + skirts);
    mode->amplitude = (struct uncertain){amplitude, work->moments.power.sd / (2 * amplitude)};
    for (int batch = 0; batch < BATCHES; batch++)
        mode->amplitudes[batch] = (float)sqrt(work->moments.batch_power[batch] + skirts);
    return moments_is_pure(&work->narrow, work->strongest, work->floor) ? PEAK_PURE : PEAK_MODE;
}

static bool fit_regime(struct mode_work *work, struct identified_mode *mode)
{
    if (work->moments.scatter.value < SATURATED_SCATTER && !fit_recovery(work, mode))
        return false;
    if (is_limit_cycle(work, mode->methods[METHOD_SPECTRUM].value))
        fit_limit_cycle(work, mode);
    else if (!fit_driven(work, mode))
        return false;
    give_verdict(work, mode);
    return true;
}

enum peak_finding mode_fit_peak(const struct whole_record *record, const struct surveyed_peak *peak,
                                double confidence, struct identified_mode *mode)
{
    *mode = (struct identified_mode){
        .order = peak->order == NO_ORDER ? NAN : (double)peak->order,
        .alias = peak->alias,
        .regime = REGIME_MARGINAL,
        .agree = true,
        .frequency = {peak->tone.frequency, NAN},
        .amplitude = unknown,
        .growth_rate = unknown,
        .growth_low = NAN,
        .growth_high = NAN,
        .forcing = NAN,
        .methods = {unknown, unknown, unknown},
        .parameters = {unknown, unknown, unknown, unknown, unknown, unknown},
        .saturation.laws = {unknown, unknown, unknown},
    };
    struct mode_work work = {.peak = peak, .confidence = confidence, .band = peak->band};
    enum peak_finding finding = fit_line(record, &work, mode);
    if (finding == PEAK_MODE && !fit_regime(&work, mode))
        finding = PEAK_NO_MEMORY;
    drift_destroy(work.sums);
    free(work.periodogram.density);
    envelope_release(&work.narrow);
    envelope_release(&work.wide);
    return finding;
}
