#include "filter/identify/autocorrelation.h"

/* In decay times: the fit begins this late at least, spans so much, and the trace runs so far. */
static const double FIRST_LAG = 0.35, FITTED_SPAN = 1.1, TRACED_SPAN = 2.5;
static const double CLEAR_SCORE = 3; /* standard deviations, for a lag to be fitted */

struct lagged_sums {
    double complex all[CORRELATION_POINTS], batches[BATCHES][CORRELATION_POINTS];
    int first, last; /* the points that are fitted */
};

/* The straight line through log |R|, weighted by |R|^2, without one batch unless that is -1. */
static double fit_line(const struct lagged_sums *sums, int left_out, double *intercept)
{
    double total = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int point = sums->first; point <= sums->last; point++) {
        double weight = power_of(sums->all[point]);
        double complex omitted = left_out < 0 ? 0 : sums->batches[left_out][point];
        double value = log(power_of(sums->all[point] - omitted)) / 2;
        total += weight;
        x += weight * point;
        y += weight * value;
        xx += weight * point * point;
        xy += weight * point * value;
    }
    double slope = (total * xy - x * y) / (total * xx - x * x);
    *intercept = (y - slope * x) / total;
    return slope;
}

/* Where it has sunk into its own noise, its size no longer falls. */
static bool stands_out(const struct lagged_sums *sums, int point)
{
    double variance = 0;
    for (int batch = 0; batch < BATCHES; batch++)
        variance += power_of(sums->batches[batch][point] - sums->all[point] / BATCHES);
    return power_of(sums->all[point]) > square(CLEAR_SCORE) * variance;
}

struct uncertain autocorrelation_decay(const struct envelope_series *series, double expected,
                                       double shortest, struct correlation_trace *trace)
{
    double start = greater(shortest, FIRST_LAG / expected);
    double steps = ceil((start + TRACED_SPAN / expected) * series->rate / (CORRELATION_POINTS - 1));
    trace->reach = 0;
    if (!(steps >= 1 && 2 * steps * CORRELATION_POINTS < (double)series->count))
        return (struct uncertain){NAN, NAN};
    size_t step = (size_t)steps, count = series->count - step * (CORRELATION_POINTS - 1);
    double interval = steps / series->rate;

    struct lagged_sums sums = {.first = (int)ceil(start / interval)};
    sums.last = (int)lesser(sums.first + greater(round(FITTED_SPAN / expected / interval), 1),
                            CORRELATION_POINTS - 1);
    for (size_t index = 0; index < count; index++) {
        double complex *batch = sums.batches[index * BATCHES / count];
        double complex earlier = conj(series->z[index][0]);
        for (size_t point = 0; point < CORRELATION_POINTS; point++)
            batch[point] += earlier * series->z[index + point * step][0];
    }
    for (int batch = 0; batch < BATCHES; batch++)
        for (int point = 0; point < CORRELATION_POINTS; point++)
            sums.all[point] += sums.batches[batch][point];

    while (sums.last > sums.first && !stands_out(&sums, sums.last))
        sums.last--;
    if (sums.last <= sums.first)
        return (struct uncertain){NAN, NAN};
    double intercept, unused, slope = fit_line(&sums, -1, &intercept), variance = 0;
    for (int batch = 0; batch < BATCHES; batch++) /* the jackknife */
        variance += square(fit_line(&sums, batch, &unused) - slope);
    trace->reach = interval * (CORRELATION_POINTS - 1);
    for (int point = 0; point < CORRELATION_POINTS; point++) {
        trace->measured[point] = (float)(cabs(sums.all[point]) / cabs(sums.all[0]));
        trace->fitted[point] = (float)(exp(intercept + slope * point) / cabs(sums.all[0]));
    }
    /* Batches that are shorter than the decay hide some of the scatter, but the limit holds. */
    double limit = sqrt(2 * fabs(slope) / interval / envelope_duration(series));
    return (struct uncertain){-slope / interval, greater(sqrt(variance) / interval, limit)};
}
