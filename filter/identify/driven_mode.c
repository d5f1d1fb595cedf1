/* The growth rate of a mode that noise drives. */
#include "filter/identify/autocorrelation.h"
#include "filter/identify/mode_work.h"

#include <stdlib.h>

static const double SECOND_SHARE = 0.06;    /* of the first component's power, for a fit of both */
static const double LONGEST_LAG = 0.4;      /* of the drift's instruments, in decay times */
static const double USELESS_SD = 5;         /* 1/s, if it is more than the damping too */
static const double SATURATION_SCORE = 2.2; /* sds of kappa, at which it is as likely real as not */
static const double MANY_DECAYS = 300, HIGHEST_ODDS = 10; /* see allow_for_drift() */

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

/* The drift needs a peak well above the floor, and a decay that outlasts the band's memory. */
static bool drift_applies(const struct mode_work *work, double damping)
{
    return work->line.forcing / square(damping) > CLEAR_PEAK * work->floor &&
           damping * NARROW_MEMORY / work->width < LONGEST_LAG &&
           work->cubic.growth_rate.sd < greater(damping, USELESS_SD);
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
bool driven_mode_fit(struct mode_work *work, struct identified_mode *mode)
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

    return true;
}
