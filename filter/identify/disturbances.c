#include "filter/identify/disturbances.h"

/* Means over triples a, b, c of the envelope, one step apart. */
enum {
    LAG_0,   /* b* b */
    LAG_1,   /* (a* b + b* c) / 2 */
    LAG_2,   /* a* c */
    TURNED,  /* a* b b* c: the two steps of the phase add */
    BENT,    /* a b* b* c: they subtract */
    TRIPLES, /* the count */
    TRIPLE_SUMS
};

static size_t lag_of(const struct envelope_series *series, double step)
{
    return (size_t)clamp(round(step * series->rate), 1, (double)series->count / 8);
}

/*
 * Steps of the phase with the covariance x multiply BENT by exp(x) and a part of TURNED by exp(-x),
 * so that the difference of their cumulants is 3 x |R(step)|^2 to first order. Gusts and saturation
 * change both alike.
 */
static double phase_covariance(const double complex all[TRIPLE_SUMS],
                               const double complex omitted[TRIPLE_SUMS])
{
    double complex mean[TRIPLES];
    for (int sum = 0; sum < TRIPLES; sum++)
        mean[sum] = (all[sum] - omitted[sum]) / creal(all[TRIPLES] - omitted[TRIPLES]);
    double bent = creal(mean[BENT]) / power_of(mean[LAG_1]) - 2;
    double turned =
        creal((mean[TURNED] - mean[LAG_0] * mean[LAG_2]) / (mean[LAG_1] * mean[LAG_1])) - 1;
    return (bent - turned) / 3;
}

struct uncertain disturbance_wander(const struct envelope_series *series, double step)
{
    const size_t lag = lag_of(series, step), count = series->count - 2 * lag;
    double complex batches[BATCHES][TRIPLE_SUMS] = {0}, all[TRIPLE_SUMS] = {0};
    for (size_t index = 0; index < count; index++) {
        double complex a = series->z[index][0], b = series->z[index + lag][0],
                       c = series->z[index + 2 * lag][0];
        double complex first = conj(a) * b, second = conj(b) * c;
        const double complex terms[TRIPLE_SUMS] = {power_of(b),          (first + second) / 2,
                                                   conj(a) * c,          first * second,
                                                   conj(first) * second, 1};
        for (int sum = 0; sum < TRIPLE_SUMS; sum++) {
            batches[index * BATCHES / count][sum] += terms[sum];
            all[sum] += terms[sum];
        }
    }
    double value = phase_covariance(all, (double complex[TRIPLE_SUMS]){0}), variance = 0;
    for (int batch = 0; batch < BATCHES; batch++) /* the jackknife */
        variance += square(phase_covariance(all, batches[batch]) - value);
    return (struct uncertain){value, sqrt(variance)};
}

double disturbance_gusts(const struct envelope_series *series, double step)
{
    const size_t lag = lag_of(series, step), count = series->count - lag;
    double second = 0, fourth = 0;
    for (size_t index = 0; index < count; index++) {
        double power = power_of(series->z[index + lag][0] - series->z[index][0]);
        second += power;
        fourth += square(power);
    }
    return greater(fourth * (double)count / (2 * square(second)), 1);
}
