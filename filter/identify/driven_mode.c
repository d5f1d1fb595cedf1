/* The growth rate of a mode that noise drives. */
#include "filter/identify/autocorrelation.h"
#include "filter/identify/disturbances.h"
#include "filter/identify/mode_work.h"

#include <stdlib.h>

static const double SECOND_SHARE = 0.06; /* of the first component's power, for a fit of both */
static const double LONGEST_LAG = 0.4;   /* of the drift's instruments, in decay times */
static const double USELESS_SD = 5;      /* 1/s, if it is more than the damping too */
static const double WANDER_SCORE = 2.2;  /* sds, at which a wander is as likely real as not */

/*
 * A wander adds about the covariance of two steps of the phase, over the step, to the damping of
 * the fitted line, if a step is half its decay time. The factor depends on how fast it wanders.
 */
static const double WANDER_STEP = 0.5;
static const struct uncertain WANDER_FACTOR = {0.9, 0.3};
static const double WANDER_SCATTER = 0.15; /* of that covariance: what a wander adds to its sd */

/*
 * The prior of the damping that saturation adds: as likely as not there is none, and otherwise it
 * is exponential. Its mean is this over the damping, in 1/s^2, since a mode's power goes as
 * G / damping. So saturation takes over within about 4.5 1/s of the limit.
 */
static const double SATURATION_SCALE = 20;
static const double GAUSSIAN_LEVERAGE = 2; /* <|z|^4> / <|z|^2>^2 */

/* Of the damping: the most saturation that gusts hide, by forcing a mode when it is loud. */
static const double GUST_MASKING = 1.0 / 3;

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
    double polarised = stokes_length(work->moments.mean), power = work->moments.power.value;
    if (work->wide.components > 1 && power - polarised < SECOND_SHARE * (power + polarised)) {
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

/* On the spectrum's error bars. Gusts raise their variance as they do the fourth moment. */
static double gust_factor(const struct mode_work *work)
{
    const struct uncertain scatter = work->moments.scatter;
    double components = work->peak->components;
    return sqrt(greater((1 + components * scatter.value - scatter.sd) / (1 + components), 1));
}

/* Sets the estimates by the spectrum and by the autocorrelation, for a mode that noise drives. */
static void fit_decay(struct mode_work *work, struct identified_mode *mode)
{
    /* No line is sharper than 1 / T. */
    struct uncertain spectral = linear_growth_rate(&work->line.terms);
    spectral.sd = hypot(spectral.sd * gust_factor(work), 1 / work->duration);
    mode->methods[METHOD_SPECTRUM] = spectral;
    mode->spectrum = work->line.trace;

    keep_principal(&work->narrow, work->moments.mean);
    struct uncertain decay = autocorrelation_decay(&work->narrow, fabs(spectral.value),
                                                   NARROW_MEMORY / work->width, &mode->correlation);
    mode->methods[METHOD_AUTOCORRELATION] = scaled(decay, -1, 0);
}

static struct uncertain sum_of(struct uncertain first, struct uncertain second)
{
    return (struct uncertain){first.value + second.value, hypot(first.sd, second.sd)};
}

/* By the steps of the phase, or by how much more forcing the line asks for than its skirts. */
static double wander_probability(const struct mode_work *work, struct uncertain wander)
{
    struct uncertain skirts = scaled(work->line.skirt_forcing, 1 / work->line.forcing, 0);
    double sd_without = greater(wander.sd - WANDER_SCATTER * wander.value, wander.sd / 2);
    double score = fmax(wander.value / sd_without,
                        -log(skirts.value) * skirts.value / (skirts.sd * gust_factor(work)));
    return score > 0 ? 1 / (1 + exp((square(WANDER_SCORE) - square(score)) / 2)) : 0;
}

/* The steps of the phase tell roughly what a wander adds. The drift does not feel it at all. */
static void correct_for_wander(const struct mode_work *work, struct identified_mode *mode)
{
    const struct uncertain spectral = mode->growth_rate, drift = mode->methods[METHOD_DRIFT];
    double step = WANDER_STEP / fabs(spectral.value);
    struct uncertain wander = scaled(disturbance_wander(&work->narrow, step), 1 / step, 0);
    struct uncertain added = {
        WANDER_FACTOR.value * wander.value,
        hypot(WANDER_FACTOR.value * wander.sd, WANDER_FACTOR.sd * wander.value)};

    /* Each is weighted by the error that it does not share with the other. */
    struct uncertain forcing = drift_forcing(work->sums);
    double share = 1 / (1 + square(drift.value * forcing.sd / forcing.value / added.sd));
    double probability = wander_probability(work, wander);
    mode->growth_rate = mixed(spectral, mixed(sum_of(spectral, added), drift, share), probability);
    mode->wanders = probability > 0.5;
}

/* The damping that saturation adds, by the drift with and without it, in 1/s. */
static struct uncertain seen_saturation(const struct mode_work *work, double linear)
{
    /* What a unit of loss adds is the ratio of the two, where the loss is clear enough to tell. */
    struct uncertain loss = work->cubic.terms[TERM_CUBIC];
    double difference = work->cubic.growth_rate.value - linear;
    double leverage = (difference * loss.value + GAUSSIAN_LEVERAGE * square(loss.sd)) /
                      (square(loss.value) + square(loss.sd));
    double gusts = disturbance_gusts(&work->narrow, NARROW_MEMORY / work->width);
    double masked = GUST_MASKING * (1 - 1 / gusts) * fabs(linear);
    return sum_of(scaled(loss, greater(leverage, 1), 0), (struct uncertain){masked / 2, masked});
}

/* Its posterior. An exponential prior times a normal likelihood is a normal cut off at zero. */
static struct uncertain likely_saturation(struct uncertain seen, double damping)
{
    const double lowest_score = -20; /* erfc() underflows soon after */
    double scale = SATURATION_SCALE / damping;
    double score = greater(seen.value / seen.sd - seen.sd / scale, lowest_score);
    double hazard = sqrt(2 / M_PI) * exp(-square(score) / 2) / erfc(-score / M_SQRT2);
    struct uncertain some = {seen.sd * (score + hazard),
                             seen.sd * sqrt(1 - hazard * (score + hazard))};
    return mixed((struct uncertain){0, 0}, some, 1 / (1 + hazard * scale / seen.sd));
}

/*
 * The skirts give the diffusion better than the steps of the power do, and gusts do not bias them.
 * But beside a mode that is loud enough to saturate, the steps may be spared what adds to them.
 */
static void choose_forcing(struct mode_work *work)
{
    struct uncertain skirts = work->line.skirt_forcing;
    bool saturated = work->moments.scatter.value < SATURATED_SCATTER;
    if (skirts.value < (saturated ? drift_forcing(work->sums).value : INFINITY))
        drift_set_forcing(work->sums, skirts);
}

/* Solves the drift with and without saturation, and returns the growth rate without. */
static struct uncertain solve_drift(struct mode_work *work)
{
    struct drift_fit linear;
    drift_solve(work->sums, TERM_CUBIC, NO_TERM, &work->cubic);
    drift_solve(work->sums, NO_TERM, NO_TERM, &linear);
    return linear.growth_rate;
}

/* Carries the growth rate from the mode's own amplitude back to zero. */
static void correct_for_saturation(struct mode_work *work, struct identified_mode *mode)
{
    /* A flame's delay raises the skirts above the line, and too much forcing hides saturation. */
    struct uncertain forcing = drift_forcing(work->sums);
    forcing.value = lesser(forcing.value, work->line.forcing);
    drift_set_forcing(work->sums, forcing);
    double linear = solve_drift(work).value;
    struct uncertain added = likely_saturation(seen_saturation(work, linear), fabs(linear));
    mode->growth_rate = sum_of(mode->growth_rate, added);
    mode->methods[METHOD_DRIFT] = sum_of(mode->methods[METHOD_DRIFT], added);

    struct uncertain loss = work->cubic.terms[TERM_CUBIC];
    if (loss.value > 2 * loss.sd) {
        set_parameters(work, &work->cubic.linear, work->peak->components, mode);
        mode->parameters.kappa = drift_kappa(work->sums, &work->cubic);
        mode->saturates = true;
    }
}

/*
 * The spectrum gives the best estimate, but it shows too much damping if the frequency wanders, or
 * if the flames saturate at the mode's own amplitude.
 */
bool driven_mode_fit(struct mode_work *work, struct identified_mode *mode)
{
    if (!refit_line(work))
        return false;
    fit_decay(work, mode);
    const struct uncertain spectral = mode->methods[METHOD_SPECTRUM];
    mode->frequency = work->line.frequency;
    mode->forcing = work->line.forcing;
    mode->growth_rate = spectral;
    set_parameters(work, &work->line.terms, work->wide.components, mode);

    choose_forcing(work);
    struct uncertain drift = solve_drift(work);
    bool by_drift = drift_applies(work, fabs(spectral.value));
    if (by_drift)
        mode->methods[METHOD_DRIFT] = drift;
    correct_for_wander(work, mode);
    compare_methods(mode);
    if (by_drift)
        correct_for_saturation(work, mode);

    /* Both corrections move the two eigenmodes alike. */
    struct uncertain *nu = &mode->parameters.nu;
    if (!mode->saturates)
        *nu = (struct uncertain){
            nu->value + mode->growth_rate.value - spectral.value,
            sqrt(square(nu->sd) + fdim(square(mode->growth_rate.sd), square(spectral.sd)))};
    if (mode->wanders && by_drift)
        mode->forcing = drift_forcing(work->sums).value;
    return true;
}
