#include "filter/forecast/langevin.h"

#include "filter/model/saturation.h"

#include <string.h>

/* The first error of each parameter, and its walk per sqrt(s). Those of kappa are fractions. */
static constexpr double PRIORS[MODEL_PARAMETERS] = {20, 12, 12, 0, 3e-3, 3e-3, 1};
static constexpr double WALKS[MODEL_PARAMETERS] = {2.5, 1, 1, 0, 5e-5, 5e-5, 0.02};
static constexpr unsigned SPAN = 8;           /* steps whose residuals are summed, to measure G */
static constexpr double SMOOTHED = 0.75;      /* steps' worth of their variance that is lost */
static constexpr double FORCING_MEMORY = 200; /* spans */
static constexpr double JUMP = 20;    /* a span's chi-squared that chance gives once in minutes */
static constexpr double OUTLIER = 10; /* standard deviations: a bang, which teaches nothing */

static double length_of(struct bloch_vector vector)
{
    return sqrt(square(vector.s[0]) + square(vector.s[1]) + square(vector.s[2]));
}

/*
 * The drift along an axis, in Pa^2/s, and in `slopes` its derivative by each parameter. With
 * k = 3 kappa / 32, B = (B_c, B_s, 2 k s_3) and E = (E_c, E_s, 0), the envelope equations give
 * ds/dt = 2 (nu - 3 k |s|) s + |s| B + omega s x E.
 */
static double drift_of(const struct langevin *langevin, struct bloch_vector vector, int axis,
                       double slopes[MODEL_PARAMETERS])
{
    const double *s = vector.s, *mean = langevin->model.mean;
    const double power = length_of(vector), omega = mean[OMEGA], pair = langevin->azimuthal;
    const double all[VARIABLES] = {
        [NU] = 2 * s[axis],
        [RESISTIVE_COS] = pair * power * (axis == 0),
        [RESISTIVE_SIN] = pair * power * (axis == 1),
        [REACTIVE_COS] = pair * omega * (double[]){0, s[2], -s[1]}[axis],
        [REACTIVE_SIN] = pair * omega * (double[]){-s[2], 0, s[0]}[axis],
        [KAPPA] = -ENVELOPE_SATURATION * (axis == 2 ? 4 : 6) * power * s[axis],
    };
    double drift = 0;
    for (int parameter = 0; parameter < MODEL_PARAMETERS; parameter++) {
        slopes[parameter] = all[STATES + parameter];
        drift += slopes[parameter] * mean[STATES + parameter];
    }
    return drift;
}

static void add_variances(struct langevin *langevin, const double *sizes, double factor)
{
    struct langevin_model *model = &langevin->model;
    for (int variable = STATES; variable < VARIABLES; variable++) {
        double unit =
            variable == KAPPA ? model->mean[KAPPA] : variable == NU || langevin->azimuthal;
        model->covariance[variable - STATES][variable - STATES] +=
            factor * square(sizes[variable - STATES] * unit);
    }
}

void langevin_guess(struct langevin *langevin, const double mean[VARIABLES])
{
    struct langevin_model *model = &langevin->model;
    memcpy(model->mean + STATES, mean + STATES, sizeof(double[MODEL_PARAMETERS]));
    memset(model->covariance, 0, sizeof model->covariance);
    add_variances(langevin, PRIORS, 1);
}

static void update(struct langevin_model *model, const double slopes[MODEL_PARAMETERS],
                   double residual, double variance)
{
    double gains[MODEL_PARAMETERS] = {};
    for (int row = 0; row < MODEL_PARAMETERS; row++) {
        for (int column = 0; column < MODEL_PARAMETERS; column++)
            gains[row] += model->covariance[row][column] * slopes[column];
        variance += gains[row] * slopes[row];
    }
    if (!(fabs(residual) < OUTLIER * sqrt(variance)))
        return;
    for (int row = 0; row < MODEL_PARAMETERS; row++) {
        model->mean[STATES + row] += gains[row] * residual / variance;
        for (int column = 0; column < MODEL_PARAMETERS; column++)
            model->covariance[row][column] -= gains[row] * gains[column] / variance;
    }
}

/* Measures the forcing by the span that has ended, unless that shows a jump of the rig. */
static void end_span(struct langevin *langevin, int axes)
{
    struct langevin_model *model = &langevin->model;
    double forcing = square(length_of(langevin->kicks)) / (SPAN - SMOOTHED);
    if (langevin->spans >= SPAN && forcing > JUMP * model->forcing) {
        add_variances(langevin, PRIORS, 1);
        forcing = JUMP * model->forcing;
    }
    langevin->spans = lesser(langevin->spans + 1, FORCING_MEMORY);
    model->forcing += (forcing / axes - model->forcing) / langevin->spans;
}

/*
 * Forcing gives each axis the variance 2 G A^2 per second. The smoothing spreads it over the states
 * around a step, so the gains are taken at what an older state foretold: an instrumental variable.
 */
static void learn(struct langevin *langevin, struct bloch_vector now, double interval)
{
    struct langevin_model *model = &langevin->model;
    const struct bloch_vector last = langevin->expected[0];
    const struct bloch_vector foretold = langevin->expected[INSTRUMENT_LAG - 1];
    const double power = length_of(foretold) + INSTRUMENT_LAG * interval * model->forcing;
    const int axes = langevin->azimuthal ? BLOCH_AXES : 1;
    for (int axis = 0; axis < axes; axis++) {
        double slopes[MODEL_PARAMETERS];
        double drift =
            drift_of(langevin, last, axis, slopes) / 2 + drift_of(langevin, now, axis, slopes) / 2;
        double residual = (now.s[axis] - last.s[axis]) / interval - drift;
        langevin->kicks.s[axis] += residual * sqrt(interval / (length_of(last) + length_of(now)));
        /* Two forcings cancel in the drift. A single one is kept out of its own measure. */
        residual -= langevin->azimuthal ? 0 : model->forcing;
        drift_of(langevin, foretold, axis, slopes);
        if (model->forcing > 0)
            update(model, slopes, residual, 2 * model->forcing * power / interval);
    }
    if (langevin->unbroken % SPAN == INSTRUMENT_LAG - 1)
        end_span(langevin, axes);
}

void langevin_add(struct langevin *langevin, const double state[STATES], double interval)
{
    const double complex a = complex_at(state, 0), b = complex_at(state, 1), cross = conj(a) * b;
    const struct bloch_vector now = {
        {power_of(a) - power_of(b), 2 * creal(cross), 2 * cimag(cross)}};
    if (length_of(now) == 0) {
        langevin->unbroken = 0;
        return;
    }
    memcpy(langevin->model.mean, state, sizeof(double[STATES]));
    if (langevin->unbroken % SPAN == INSTRUMENT_LAG)
        langevin->kicks = (struct bloch_vector){};
    if (langevin->unbroken >= INSTRUMENT_LAG)
        learn(langevin, now, interval);
    langevin->unbroken++;
    add_variances(langevin, WALKS, interval);

    for (int age = INSTRUMENT_LAG - 1; age > 0; age--)
        for (int axis = 0; axis < BLOCH_AXES; axis++) {
            const struct bloch_vector before = langevin->expected[age - 1];
            langevin->expected[age].s[axis] =
                before.s[axis] +
                interval * drift_of(langevin, before, axis, (double[MODEL_PARAMETERS]){});
        }
    langevin->expected[0] = now;
}
