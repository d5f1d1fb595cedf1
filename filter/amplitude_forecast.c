#include "filter/amplitude_forecast.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "filter/continuous/ensemble.h"
#include "filter/model/growth_rate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RUNS = 96
};

/* A run that nothing saturates stops at this many times the power that it started from. */
static const double MOST_GROWTH = 1e6;

/*
 * A step is this fraction of the fastest time scale, whose rate is capped to bound the cost, 1/s.
 */
static const double STEP_FRACTION = 0.025, FASTEST_RATE = 300;

static double *value_of(struct member_group *runs, int run, int variable)
{
    return &runs[run / MAX_LANES].values[variable][run % MAX_LANES];
}

static double power_of_run(struct member_group *runs, int run)
{
    double power = 0;
    for (int state = 0; state < STATES; state++)
        power += square(*value_of(runs, run, state));
    return power;
}

/* Returns the fastest rate in any run, 1/s. */
static double draw(const struct posterior *posterior, struct random *random,
                   struct member_group *runs, struct amplitude_forecast *forecast)
{
    struct moments moments = {0};
    for (int row = 0; row < VARIABLES; row++)
        memcpy(moments.covariance[row], posterior->covariance[row],
               sizeof posterior->covariance[row]);
    double root[VARIABLES][VARIABLES], fastest = 1;
    envelope_factor(&moments, root);

    forecast->unstable = 0;
    for (int run = 0; run < RUNS; run++) {
        double normals[VARIABLES], values[VARIABLES];
        random_normals(random, normals, VARIABLES);
        for (int row = 0; row < VARIABLES; row++) {
            values[row] = posterior->mean[row];
            for (int column = 0; column <= row; column++)
                values[row] += root[row][column] * normals[column];
        }
        values[KAPPA] = fabs(values[KAPPA]);
        values[OMEGA] = posterior->mean[OMEGA]; /* the amplitude does not depend on it */
        for (int row = 0; row < VARIABLES; row++)
            *value_of(runs, run, row) = values[row];
        forecast->unstable += (growth_rate_of(values) > 0) / (double)RUNS;
        fastest = greater(fastest,
                          fabs(values[NU]) + hypot(values[RESISTIVE_COS], values[RESISTIVE_SIN]) +
                              values[OMEGA] * hypot(values[REACTIVE_COS], values[REACTIVE_SIN]) +
                              values[KAPPA] * power_of_run(runs, run) / 4);
    }
    return fastest;
}

static int by_size(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static void summarise(struct member_group *runs, int point, struct amplitude_forecast *forecast)
{
    double powers[RUNS];
    for (int run = 0; run < RUNS; run++)
        powers[run] = power_of_run(runs, run);
    qsort(powers, RUNS, sizeof *powers, by_size);
    forecast->low[point] = sqrt(powers[RUNS / 20]);
    forecast->median[point] = sqrt(powers[RUNS / 2]);
    forecast->high[point] = sqrt(powers[RUNS - 1 - RUNS / 20]);
}

static void add_forcing(struct member_group *runs, struct random *random, int states,
                        double noise_step, double most, double time)
{
    for (int run = 0; run < RUNS; run++) {
        /* Many uniform steps add up as normal ones do, and they cost less. */
        for (int state = 0; state < states; state++)
            *value_of(runs, run, state) += random_uniform(random, -noise_step, noise_step);
        double limit = lesser(most, 2 / (*value_of(runs, run, KAPPA) * time)),
               power = power_of_run(runs, run);
        for (int state = 0; power > limit && state < states; state++)
            *value_of(runs, run, state) *= sqrt(limit / power);
    }
}

void amplitude_forecast_run(const struct posterior *posterior, unsigned order, double seconds,
                            unsigned seed, struct amplitude_forecast *forecast)
{
    struct member_group runs[RUNS / MAX_LANES];
    struct random random;
    random_seed(&random, seed, 0);
    double fastest = lesser(draw(posterior, &random, runs, forecast), FASTEST_RATE);

    double spacing = seconds / (FORECAST_POINTS - 1),
           steps = ceil(spacing * fastest / STEP_FRACTION);
    struct time_step time_step = {spacing / steps, posterior->mean[OMEGA], 1};
    double noise_step = sqrt(3 * posterior->forcing * time_step.time / 2);
    summarise(runs, 0, forecast);
    double most = MOST_GROWTH * (square(forecast->high[0]) + posterior->forcing / fastest);

    forecast->ahead[0] = 0;
    for (int point = 1; point < FORECAST_POINTS; point++) {
        for (long step = 0; step < (long)steps; step++) {
            envelope_advance(runs, RUNS, &time_step);
            add_forcing(runs, &random, order > 0 ? STATES : STATES / 2, noise_step, most,
                        time_step.time);
        }
        forecast->ahead[point] = point * spacing;
        summarise(runs, point, forecast);
    }
}
