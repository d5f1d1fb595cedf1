#include "filter/tracker/amplitude_statistics.h"

#include "dsp/arithmetic.h"

static const double WINDOW = 1.5, SHORTEST_WINDOW = 0.3, POWER_WINDOW = 0.15; /* s */

/* Only a mode within about 1 1/s of the limit is ever so steady by chance, and then one in 150. */
static const double SIGNIFICANCE = 5;

/* The share of A^2 that shows a ring-down. It is eased by e in so many s, as the load may rise. */
static const double DIED_DOWN = 0.5, GROWN_TIME = 1;

static const double STEADY = 0.55;      /* of the spread of a mode that noise drives */
static const double RIPPLE = 0.02;      /* of A: what a machine's tone may vary by */
static const double NOISE_MARGIN = 2.5; /* on the variance that the estimate's error explains */

/* The spread of A if noise drove the mode: that of Rayleigh's distribution, or of chi with 4. */
static double driven_spread(const struct amplitude_statistics *statistics)
{
    return (statistics->components == 1 ? 0.523 : 0.363) * statistics->mean;
}

bool amplitude_is_steady(const struct amplitude_statistics *statistics)
{
    return statistics->variance < square(STEADY * driven_spread(statistics));
}

bool amplitude_is_constant(const struct amplitude_statistics *statistics)
{
    return amplitude_is_steady(statistics) &&
           statistics->variance <
               NOISE_MARGIN * statistics->noise + square(RIPPLE * statistics->mean);
}

/*
 * A diffuses at G / 2. The chance that it keeps within s for a time T, where its own spread is s0,
 * is about exp(-G T (1/s - 1/s0)^2 / 16): the large deviation of an Ornstein-Uhlenbeck variance.
 */
static void weigh_steadiness(struct amplitude_statistics *statistics, double elapsed)
{
    double excess = greater(
        1 / sqrt(statistics->variance + statistics->noise) - 1 / driven_spread(statistics), 0);
    bool counts = statistics->age > SHORTEST_WINDOW && amplitude_is_steady(statistics);
    statistics->evidence =
        counts ? statistics->evidence + statistics->forcing * elapsed * square(excess) / 16 : 0;
}

void amplitude_statistics_update(struct amplitude_statistics *statistics,
                                 const struct posterior *posterior, unsigned components,
                                 double elapsed)
{
    double power = state_power(posterior->mean), error = 0;
    for (int state = 0; state < STATES; state++)
        error += posterior->covariance[state][state] / (2 * components);
    statistics->age += elapsed;
    double gain = elapsed / lesser(statistics->age, WINDOW),
           change = sqrt(power) - statistics->mean;
    statistics->mean += gain * change;
    statistics->variance = (1 - gain) * (statistics->variance + gain * square(change));
    statistics->noise += gain * (error - statistics->noise);
    statistics->power +=
        lesser(elapsed / lesser(statistics->age, POWER_WINDOW), 1) * (power - statistics->power);
    statistics->forcing = posterior->forcing;
    statistics->components = components;
    weigh_steadiness(statistics, elapsed);
}

bool amplitude_is_too_steady(const struct amplitude_statistics *statistics)
{
    return statistics->evidence > SIGNIFICANCE;
}

bool amplitude_is_sustained(const struct amplitude_statistics *statistics)
{
    return statistics->forcing > 0 &&
           (power_exceeds_forcing(statistics->power, statistics->forcing) ||
            amplitude_is_too_steady(statistics));
}

void amplitude_note_growth(struct amplitude_statistics *statistics, double present, bool growing,
                           double elapsed)
{
    if (growing)
        statistics->grown = statistics->power;
    else if (square(present) < DIED_DOWN * statistics->grown)
        statistics->grown = 0;
    else
        statistics->grown *= 1 + elapsed / GROWN_TIME;
}
