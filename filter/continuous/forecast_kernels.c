/* The forecast of the ensemble, with a member in each lane. */
#include "filter/continuous/forecast_kernels.h"
#include "filter/model/envelope_equations.h"

#include <math.h>

/* The vector of one variable that starts at member `first`. */
KERNEL_INLINE double *lanes(struct member_group *groups, size_t first, int variable)
{
    return &groups[first / MAX_LANES].values[variable][first % MAX_LANES];
}

static void advance(struct member_group *groups, size_t count, const struct time_step *step)
{
    for (size_t first = 0; first < count; first += LANES) {
        vector member[VARIABLES];
        UNROLLED for (int variable = 0; variable < VARIABLES; variable++) member[variable] =
            vector_load(lanes(groups, first, variable));
        envelope_step(member, member[OMEGA], step);
        UNROLLED for (int state = 0; state < STATES; state++)
            vector_store(lanes(groups, first, state), member[state]);
    }
}

/* Cholesky's, by way of L D L', which keeps the square roots off the chain of dependent steps. */
static void factor(const struct moments *moments, double root[VARIABLES][VARIABLES])
{
    double unit[VARIABLES][VARIABLES], scaled[VARIABLES][VARIABLES];
    UNROLLED for (int column = 0; column < VARIABLES; column++)
    {
        UNROLLED for (int row = column; row < VARIABLES; row++)
        {
            double rest = moments->covariance[row][column];
            UNROLLED for (int earlier = 0; earlier < column; earlier++) rest -=
                unit[row][earlier] * scaled[column][earlier];
            scaled[row][column] = rest;
        }
        double pivot = scaled[column][column], inverse = 0, spread = 0;
        if (pivot > 1e-12 * moments->covariance[column][column]) {
            inverse = 1 / pivot;
            spread = sqrt(pivot);
        }
        root[column][column] = spread;
        UNROLLED for (int row = column + 1; row < VARIABLES; row++)
        {
            unit[row][column] = scaled[row][column] * inverse;
            root[row][column] = unit[row][column] * spread;
        }
    }
}

/* Lays the members out and steps them. Keeps their states, and their parameters' anomalies. */
KERNEL_INLINE void step_members(struct envelope_ensemble *ensemble, struct moments *moments,
                                double root[VARIABLES][VARIABLES], const struct time_step *step)
{
    vector sums[STATES] = {0};
    for (size_t first = 0; first < ensemble->members; first += LANES) {
        vector member[VARIABLES];
        UNROLLED for (int row = 0; row < VARIABLES; row++)
        {
            vector anomaly = root[row][0] * vector_load(lanes(ensemble->pattern, first, 0));
            UNROLLED for (int column = 1; column <= row; column++) anomaly +=
                root[row][column] * vector_load(lanes(ensemble->pattern, first, column));
            if (row >= STATES)
                vector_store(lanes(ensemble->anomalies, first, row), anomaly);
            member[row] = moments->mean[row] + anomaly;
        }
        envelope_step(member, vector_fill(moments->mean[OMEGA]), step);
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            vector_store(lanes(ensemble->anomalies, first, state), member[state]);
            sums[state] += member[state] * vector_load(ensemble->present + first);
        }
    }
    vector_sum_four(sums, 1.0 / ensemble->members, moments->mean);
}

/* The forecast leaves the parameters as they were, so only the states' rows are taken anew. */
static void forecast(struct envelope_ensemble *ensemble, struct moments *moments,
                     const struct time_step *step)
{
    double root[VARIABLES][VARIABLES];
    factor(moments, root);
    step_members(ensemble, moments, root, step);

    for (size_t first = 0; first < ensemble->members; first += LANES)
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            double *values = lanes(ensemble->anomalies, first, state);
            vector_store(values, (vector_load(values) - moments->mean[state]) *
                                     vector_load(ensemble->present + first));
        }

    double weight = 1.0 / (ensemble->members - 1);
    for (int row = 0; row < VARIABLES; row++) {
        vector sums[STATES] = {0};
        for (size_t first = 0; first < ensemble->members; first += LANES) {
            vector own = vector_load(lanes(ensemble->anomalies, first, row));
            UNROLLED for (int state = 0; state < STATES; state++) sums[state] +=
                own * vector_load(lanes(ensemble->anomalies, first, state));
        }
        vector_sum_four(sums, weight, moments->covariance[row]);
    }
    UNROLLED for (int state = 0; state < STATES; state++)
        UNROLLED for (int row = STATES; row < VARIABLES; row++)
            moments->covariance[state][row] = moments->covariance[row][state];
}

KERNELS_DEFINE(forecast_kernels) = {.factor = factor, .advance = advance, .forecast = forecast};
