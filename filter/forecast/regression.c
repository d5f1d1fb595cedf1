#include "filter/forecast/regression.h"

#include "dsp/arithmetic.h"

#include <assert.h>

/* Standard deviations before any data, in 1/s, and in 1/s over the explored range. */
static constexpr double LEVEL_PRIOR = 300;
static constexpr double SLOPE_PRIOR = 50;
static constexpr double SHIFT_PRIOR = 50;      /* by a change of the rig */
static constexpr double TILT_PRIOR = 10;       /* by a change of the rig */
static constexpr double SCATTER_LENGTH = 0.05; /* of the explored range */

/* The standard deviation of the slope beyond the points, as a fraction of the slope that they give.
 */
static constexpr double UNSEEN_BEND = 0.6;
static constexpr double LARGER_ODDS = 0.25;
static constexpr double NEGLIGIBLE = 1e-3; /* a probability */

struct regression_prior {
    double bend, length; /* 1/s, and explored ranges */
    double scatter;      /* 1/s */
    double odds;
};

static struct regression_prior prior_of(unsigned part)
{
    static const double bends[] = {0.5, 3, 12, 48}, lengths[] = {0.5, 1.5}, scatters[] = {0.3, 2.5};
    static_assert(REGRESSION_PRIORS == 4 * 2 * 2);
    /* Each larger size is less likely, so that a few points are joined by a line. */
    unsigned steps = part / 4 + 2 * (part % 2);
    return (struct regression_prior){bends[part / 4], lengths[part / 2 % 2], scatters[part % 2],
                                     pow(LARGER_ODDS, steps)};
}

static double covariance(struct regression_prior prior, const struct regression_point *first,
                         const struct regression_point *second)
{
    double product = 0, distance = 0; /* squared */
    for (int axis = 0; axis < MAP_AXES; axis++) {
        product += first->place[axis] * second->place[axis];
        distance += square(first->place[axis] - second->place[axis]);
    }
    double sum = square(LEVEL_PRIOR) + square(SLOPE_PRIOR) * product +
                 square(prior.bend) * exp(-distance / (2 * square(prior.length)));
    if (first->age != second->age)
        return sum;
    return sum + square(prior.scatter) * exp(-distance / (2 * square(SCATTER_LENGTH))) +
           (first->age > 0 ? square(SHIFT_PRIOR) + square(TILT_PRIOR) * product : 0);
}

/* Solves for the first `count` values in place, by forward substitution. */
static void whiten(const struct regression_part *part, double *values, unsigned count)
{
    for (unsigned row = 0; row < count; row++) {
        for (unsigned column = 0; column < row; column++)
            values[row] -= part->root[row][column] * values[column];
        values[row] /= part->root[row][row];
    }
}

/* Returns the logarithm of its odds, given the points. */
static double fit_part(const struct regression *regression, struct regression_prior prior,
                       struct regression_part *part)
{
    const struct regression_point *points = regression->points;
    double evidence = log(prior.odds);
    for (unsigned row = 0; row < regression->count; row++) {
        double *root = part->root[row], rest = covariance(prior, &points[row], &points[row]);
        for (unsigned column = 0; column < row; column++)
            root[column] = covariance(prior, &points[row], &points[column]);
        whiten(part, root, row);
        for (unsigned column = 0; column < row; column++)
            rest -= square(root[column]);
        root[row] = sqrt(greater(rest, 0) + points[row].variance);
        part->whitened[row] = points[row].growth_rate;
    }
    whiten(part, part->whitened, regression->count);
    for (unsigned row = 0; row < regression->count; row++)
        evidence -= square(part->whitened[row]) / 2 + log(part->root[row][row]);
    return evidence;
}

void regression_fit(struct regression *regression)
{
    assert(regression->count > 0 && regression->count <= REGRESSION_POINTS);
    double evidences[REGRESSION_PRIORS], best = -INFINITY, total = 0;
    for (unsigned part = 0; part < REGRESSION_PRIORS; part++) {
        evidences[part] = fit_part(regression, prior_of(part), &regression->parts[part]);
        best = greater(evidences[part], best);
    }
    for (unsigned part = 0; part < REGRESSION_PRIORS; part++)
        total += exp(evidences[part] - best);
    for (unsigned part = 0; part < REGRESSION_PRIORS; part++)
        regression->parts[part].probability = exp(evidences[part] - best) / total;
}

static struct growth_estimate posterior_at(const struct regression *regression,
                                           const struct regression_point *point)
{
    double total = 0, sum = 0, squares = 0;
    for (unsigned index = 0; index < REGRESSION_PRIORS; index++) {
        const struct regression_part *part = &regression->parts[index];
        if (part->probability < NEGLIGIBLE)
            continue;
        double gains[REGRESSION_POINTS], mean = 0;
        double variance = covariance(prior_of(index), point, point);
        for (unsigned row = 0; row < regression->count; row++)
            gains[row] = covariance(prior_of(index), point, &regression->points[row]);
        whiten(part, gains, regression->count);
        for (unsigned row = 0; row < regression->count; row++) {
            mean += gains[row] * part->whitened[row];
            variance -= square(gains[row]);
        }
        total += part->probability;
        sum += part->probability * mean;
        squares += part->probability * (greater(variance, 0) + square(mean));
    }
    return (struct growth_estimate){sum / total,
                                    sqrt(greater(squares / total - square(sum / total), 0))};
}

struct growth_estimate regression_at(const struct regression *regression,
                                     const double place[MAP_AXES])
{
    struct regression_point point = {}, edge = {};
    bool beyond = false;
    for (int axis = 0; axis < MAP_AXES; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (unsigned row = 0; row < regression->count; row++) {
            low = lesser(regression->points[row].place[axis], low);
            high = greater(regression->points[row].place[axis], high);
        }
        point.place[axis] = place[axis];
        edge.place[axis] = clamp(place[axis], low, high);
        beyond |= place[axis] < low || place[axis] > high;
    }
    struct growth_estimate estimate = posterior_at(regression, &point);
    if (beyond) {
        double rise = estimate.growth_rate - posterior_at(regression, &edge).growth_rate;
        estimate.sd = hypot(estimate.sd, UNSEEN_BEND * rise);
    }
    return estimate;
}
