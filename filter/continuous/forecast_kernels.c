/* The forecast of the ensemble, with a member in each lane. */
#include "filter/continuous/forecast_kernels.h"
#include "filter/model/envelope_equations.h"

#include <math.h>

static void advance(struct member_group *groups, size_t count, const struct time_step *step)
{
    for (size_t first = 0; first < count; first += LANES) {
        double (*values)[MAX_LANES] = groups[first / MAX_LANES].values;
        vector member[VARIABLES];
        UNROLLED for (int variable = 0; variable < VARIABLES; variable++) member[variable] =
            vector_load(values[variable] + first % MAX_LANES);
        envelope_step(member, member[OMEGA], step);
        UNROLLED for (int state = 0; state < STATES; state++)
            vector_store(values[state] + first % MAX_LANES, member[state]);
    }
}

/* Cholesky's, by way of L D L', which keeps the square roots off the chain of dependent steps. */
static void factor(const double *covariance, size_t stride, double root[VARIABLES][VARIABLES])
{
    double unit[VARIABLES][VARIABLES], scaled[VARIABLES][VARIABLES];
    UNROLLED for (int column = 0; column < VARIABLES; column++)
    {
        UNROLLED for (int row = column; row < VARIABLES; row++)
        {
            double rest = covariance[row * stride + column];
            UNROLLED for (int earlier = 0; earlier < column; earlier++) rest -=
                unit[row][earlier] * scaled[column][earlier];
            scaled[row][column] = rest;
        }
        double pivot = scaled[column][column], inverse = 0, spread = 0;
        if (pivot > 1e-12 * covariance[column * stride + column]) {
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

/* The rows of a batch: see forecast_kernels.h. */
struct member_batch {
    vector pattern[VARIABLES], present, anomalies[VARIABLES];
};
static_assert(sizeof(struct member_batch) == BATCH_ROWS * sizeof(vector));

/* Row by row, so that a row of the root stays in registers. */
KERNEL_INLINE void lay_out(struct member_batch *first, struct member_batch *end,
                           const struct moments *moments)
{
    double root[VARIABLES][VARIABLES];
    factor(moments->covariance[0], PADDED_VARIABLES, root);
    UNROLLED for (int row = 0; row < VARIABLES; row++)
    {
        for (struct member_batch *batch = first; batch < end; batch++) {
            vector anomaly = root[row][0] * batch->pattern[0];
            UNROLLED for (int column = 1; column <= row; column++) anomaly +=
                root[row][column] * batch->pattern[column];
            batch->anomalies[row] = anomaly;
        }
    }
}

/* Steps the members, and takes the states' mean and anomalies anew. */
KERNEL_INLINE void step_members(struct member_batch *first, struct member_batch *end,
                                unsigned members, double *mean, const struct time_step *step)
{
    vector sums[STATES] = {0};
    for (struct member_batch *batch = first; batch < end; batch++) {
        vector member[VARIABLES];
        UNROLLED for (int row = 0; row < VARIABLES; row++) member[row] =
            mean[row] + batch->anomalies[row];
        envelope_step(member, vector_fill(mean[OMEGA]), step);
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            batch->anomalies[state] = member[state];
            sums[state] += member[state] * batch->present;
        }
    }
    vector_sum_four(sums, 1.0 / members, mean);
    for (struct member_batch *batch = first; batch < end; batch++)
        UNROLLED for (int state = 0; state < STATES; state++) batch->anomalies[state] =
            (batch->anomalies[state] - mean[state]) * batch->present;
}

/* The forecast leaves the parameters as they were, so only the states' rows are taken anew. */
static void forecast(struct envelope_ensemble *ensemble, struct moments *moments,
                     const struct time_step *step)
{
    const unsigned members = ensemble->members;
    struct member_batch *first = (struct member_batch *)ensemble->batches,
                        *end = first + (members + LANES - 1) / LANES;
    lay_out(first, end, moments);
    step_members(first, end, members, moments->mean, step);

    for (int row = 0; row < VARIABLES; row++) {
        vector sums[STATES] = {0};
        for (const struct member_batch *batch = first; batch < end; batch++)
            UNROLLED for (int state = 0; state < STATES; state++) sums[state] +=
                batch->anomalies[row] * batch->anomalies[state];
        vector_sum_four(sums, 1.0 / (members - 1), moments->covariance[row]);
    }
    UNROLLED for (int state = 0; state < STATES; state++)
        UNROLLED for (int row = STATES; row < VARIABLES; row++)
            moments->covariance[state][row] = moments->covariance[row][state];
}

KERNELS_DEFINE(forecast_kernels) = {
    .lanes = LANES, .factor = factor, .advance = advance, .forecast = forecast};
