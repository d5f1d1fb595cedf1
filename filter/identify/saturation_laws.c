#include "filter/identify/saturation_laws.h"

static const double RANGE_SDS = 2;  /* on each side of a law's growth rate */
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

void saturation_compare_laws(const struct drift_sums *sums, struct uncertain cubic,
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
