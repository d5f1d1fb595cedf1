/* Whether a mode sustains itself, and its growth rate if it does. */
#include "filter/identify/autocorrelation.h"
#include "filter/identify/drift.h"
#include "filter/identify/mode_work.h"
#include "filter/model/saturation.h"

#include <stdlib.h>

static const double CYCLE_SCATTER = 0.45;    /* clearly past the limit */
static const double DEVELOPED_SCATTER = 0.2; /* the amplitude recovers at twice the growth rate */
static const double CLEAN_SCATTER = 0.03;    /* steadier than a driven mode stays for long */
static const double FEWEST_RECOVERIES = 10;  /* recovery times in a record, to measure that rate */
static const double SHARPER = 2; /* the drift's sd over the spectrum's, at which that is taken */
static const double USUAL_GROWTH = 0.01; /* of omega: the size of growth rates in combustors */
static const double LONG_DELAY = 3;      /* periods: a flame's, which two sds allow for */

static const double REJECTED = 2.5; /* standard deviations of curvature that a law leaves over */
static const double PLOTTED = 1.08; /* the curves' reach, over the largest amplitude measured */

/* How much curvature the law leaves in the data, in standard deviations. */
static double misfit_of(const struct drift_sums *sums, int law)
{
    struct drift_fit bent;
    drift_solve(sums, law, TERM_QUINTIC, &bent);
    return fabs(bent.terms[TERM_QUINTIC].value) / bent.terms[TERM_QUINTIC].sd;
}

static void allow(struct saturation_fit *fit, struct uncertain growth_rate)
{
    fit->low = fmin(fit->low, growth_rate.value - RANGE_SDS * growth_rate.sd);
    fit->high = fmax(fit->high, growth_rate.value + RANGE_SDS * growth_rate.sd);
}

static void set_law(const struct drift_sums *sums, const struct drift_fit *fitted,
                    enum saturation_law law, struct saturation_fit *fit)
{
    fit->laws[law] = fitted->growth_rate;
    for (int point = 0; point < LAW_POINTS; point++)
        fit->curves[law][point] =
            drift_growth_at(sums, fitted, fit->reach * point / (LAW_POINTS - 1));
}

/* Tries each depth of saturation. Returns the highest growth rate that the deepest would allow. */
static double fit_arctan(const struct drift_sums *sums, struct saturation_fit *fit)
{
    struct drift_fit fitted;
    double best = INFINITY, total = 0, mean = 0, second = 0;
    for (int law = TERM_ARCTAN; law < DRIFT_TERMS; law++) {
        double misfit = misfit_of(sums, law);
        drift_solve(sums, law, NO_TERM, &fitted);
        if (misfit < REJECTED)
            allow(fit, fitted.growth_rate);
        if (!(misfit >= best)) {
            best = misfit;
            set_law(sums, &fitted, LAW_ARCTAN, fit);
        }
        double likelihood = exp(-square(lesser(misfit, 30)) / 2);
        total += likelihood;
        mean += likelihood * fitted.growth_rate.value;
        second += likelihood * (square(fitted.growth_rate.value) + square(fitted.growth_rate.sd));
    }
    /* The error of the best depth's growth rate includes that of the depth. */
    double value = fit->laws[LAW_ARCTAN].value;
    fit->laws[LAW_ARCTAN].sd = sqrt((second - 2 * value * mean) / total + square(value));
    fit->allowed[LAW_ARCTAN] = best < REJECTED;
    return fitted.growth_rate.value + RANGE_SDS * fitted.growth_rate.sd;
}

/*
 * What each law of saturation makes of the cycle, and the growth rates that the data allow. `cubic`
 * is the growth rate by that law, and `amplitude` the cycle's RMS in Pa.
 */
static void saturation_compare_laws(const struct drift_sums *sums, struct uncertain cubic,
                                    double amplitude, struct saturation_fit *fit)
{
    *fit = (struct saturation_fit){.low = NAN, .high = NAN, .reach = amplitude};
    double least = drift_measured_growth(sums, fit);
    for (int bin = 0; bin < GROWTH_BINS; bin++)
        fit->reach = fmax(fit->reach, PLOTTED * fit->amplitudes[bin]);

    struct drift_fit fitted;
    drift_solve(sums, TERM_CUBIC, NO_TERM, &fitted);
    set_law(sums, &fitted, LAW_CUBIC, fit);
    fit->laws[LAW_CUBIC] = cubic;
    /* A growth rate that the spectrum gave has a parabola of its own. */
    for (int point = 0; cubic.value != fitted.growth_rate.value && point < LAW_POINTS; point++)
        fit->curves[LAW_CUBIC][point] =
            cubic.value * (1 - square(fit->reach * point / (LAW_POINTS - 1) / amplitude));
    fit->allowed[LAW_CUBIC] = misfit_of(sums, TERM_CUBIC) < REJECTED;
    allow(fit, cubic);

    /*
     * Below the least amplitude that was visited, the data show nothing, and a subcritical flame
     * may turn round. So the range lets the growth rate fall from there as steeply as it rose.
     */
    double unseen = lesser(square(least / amplitude), 1) * fabs(cubic.value);
    double lowest = cubic.value - 2 * unseen - RANGE_SDS * cubic.sd;
    double highest = fit_arctan(sums, fit);

    drift_solve(sums, TERM_CUBIC, TERM_QUINTIC, &fitted);
    set_law(sums, &fitted, LAW_QUINTIC, fit);
    fit->allowed[LAW_QUINTIC] = true;
    allow(fit, fitted.growth_rate);

    /* A parabola through a narrow range of amplitudes can go anywhere, but no flame does. */
    fit->low = clamp(fmin(fit->low, lowest), fmin(lowest, -fabs(cubic.value)), cubic.value);
    fit->high = fmin(fit->high, fmax(highest, cubic.value + RANGE_SDS * cubic.sd));
}

/* Gusts raise the variance of a fitted rate as they do the kurtosis of a real series. */
static double kurtosis_ratio(const struct envelope_series *series)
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
    struct line_spectrum periodogram = {0};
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
        rate.sd *= sqrt(kurtosis_ratio(&amplitude));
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

/* Under much noise, or in a narrow band, the amplitude's spectrum does better than the drift. */
static bool prefer_spectrum(const struct mode_work *work, struct identified_mode *mode)
{
    struct uncertain spectral = mode->methods[METHOD_SPECTRUM], drift = mode->methods[METHOD_DRIFT];
    spectral.sd = hypot(spectral.sd, SENSORS_ERROR * spectral.value);
    bool preferred = !(work->clear_recovery && drift.sd < SHARPER * spectral.sd && drift.value > 0);
    if (preferred)
        mode->growth_rate = spectral;
    if (work->clear_recovery)
        compare_methods(mode);
    return preferred;
}

/* A delay tau makes the amplitude recover as if the growth rate were nu (1 + 3 nu tau). */
static double delay_error(const struct identified_mode *mode)
{
    double seen = fmax(mode->growth_rate.value, 0), delay = LONG_DELAY / mode->frequency.value;
    return (seen - 2 * seen / (1 + sqrt(1 + 12 * seen * delay))) / 2;
}

static void fit_cycle(const struct mode_work *work, struct identified_mode *mode)
{
    const struct uncertain recovery = mode->methods[METHOD_SPECTRUM];
    mode->growth_rate = mode->methods[METHOD_DRIFT] = cubic_growth_rate(work);

    /* By the cubic law the recovery is twice the growth rate of the cycle's own shape. */
    double other_shape = mode->growth_rate.value - drift_growth_at(work->sums, &work->cubic, 0);
    for (int method = METHOD_SPECTRUM; method <= METHOD_AUTOCORRELATION; method++)
        mode->methods[method] = scaled(mode->methods[method], 0.5, other_shape);

    bool developed = work->moments.scatter.value < DEVELOPED_SCATTER;
    mode->unmeasured = developed && !(recovery.value * work->duration > FEWEST_RECOVERIES &&
                                      recovery.value > 2 * recovery.sd);
    if (mode->unmeasured) {
        double usual = USUAL_GROWTH * 2 * M_PI * mode->frequency.value;
        mode->growth_rate =
            (struct uncertain){fmax(mode->growth_rate.value, 0), fmax(mode->growth_rate.sd, usual)};
        for (int method = 0; method < METHODS; method++)
            mode->methods[method] = (struct uncertain){NAN, NAN};
        return;
    }
    bool by_spectrum = developed && prefer_spectrum(work, mode);
    set_parameters(work, &work->cubic.linear, work->peak->components, mode);
    mode->growth_rate.sd = hypot(mode->growth_rate.sd, delay_error(mode));
    mode->parameters.nu.sd = hypot(mode->parameters.nu.sd, delay_error(mode));
    mode->parameters.kappa = drift_kappa(work->sums, &work->cubic);
    if (by_spectrum && work->peak->components == 1)
        mode->parameters.kappa =
            scaled(mode->growth_rate, 1 / (STANDING_SATURATION * square(mode->amplitude.value)), 0);
    saturation_compare_laws(work->sums, mode->growth_rate, mode->amplitude.value,
                            &mode->saturation);
}

bool limit_cycle_fit(struct mode_work *work, struct identified_mode *mode)
{
    if (work->moments.scatter.value < SATURATED_SCATTER && !fit_recovery(work, mode))
        return false;
    if (!work->sustained && !is_limit_cycle(work, mode->methods[METHOD_SPECTRUM].value))
        return true;
    mode->regime = REGIME_LIMIT_CYCLE;
    mode->stability = 1;
    mode->extrapolated = true;
    mode->frequency = work->moments.frequency;
    mode->forcing = drift_forcing(work->sums).value;
    fit_cycle(work, mode);
    return true;
}
