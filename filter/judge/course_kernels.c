#include "filter/judge/course_kernels.h"

#include "dsp/simd/vector.h"

typedef int32_t lane_mask __attribute__((vector_size(sizeof(by_saturation))));

KERNEL_INLINE float sum_of(const by_saturation *values)
{
    const float4 half =
        SHUFFLE(*values, *values, 0, 1, 2, 3) + SHUFFLE(*values, *values, 4, 5, 6, 7);
    return (half[0] + half[2]) + (half[1] + half[3]);
}

/* Weights that reach the end of the grid stay there. */
KERNEL_INLINE void predict(const struct course_grid *grid, const struct course_changes *changes,
                           by_saturation moved[COURSE_RATES + 1][COURSE_SLOPES])
{
    const float last = COURSE_RATES - 1;
    for (int index = 0; index < COURSE_RATES; index++) {
        const by_saturation *own = grid->weights[index];
        const float drawn = changes->step / COURSE_RATES + changes->load * sum_of(own);
        const by_saturation held = (1 - changes->load) * own[0] + drawn * changes->prior;
        by_saturation ramping = {};
        UNROLLED for (int slope = 1; slope < COURSE_SLOPES; slope++) ramping += own[slope];
        /* A ramp that ends gives way to a hold, or to another ramp. */
        const by_saturation begun = changes->start * held + changes->end / 2 * ramping;
        moved[index][0] = (1 - changes->start) * held + changes->end / 2 * ramping;
        UNROLLED for (int slope = 1; slope < COURSE_SLOPES; slope++)
        {
            float place = (float)index + changes->moves[slope] * grid->per_rate[index];
            place = place > 0 ? place : 0;
            place = place < last ? place : last;
            const int below = (int)place;
            const by_saturation weight = (1 - changes->end) * own[slope] +
                                         changes->shares[slope] * begun,
                                above = weight * (place - (float)below);
            moved[below][slope] += weight - above;
            moved[below + 1][slope] += above;
        }
    }
}

/* exp(-loss), as (1 + loss / n)^-n. That is Student's, whose tails are a little heavier. */
KERNEL_INLINE void weigh(const struct rate_likelihood *likelihood, float rate,
                         by_saturation *weight)
{
    const int doublings = 6;
    const by_saturation off = likelihood->best - rate, most = SURPRISE - (by_saturation){},
                        loss = likelihood->least +
                               likelihood->curvature * off * (off / 2 + likelihood->beyond);
    const lane_mask less = loss < most;
    *weight = 1 / (1 + (by_saturation)((less & (lane_mask)loss) | (~less & (lane_mask)most)) /
                           (float)(1 << doublings));
    UNROLLED for (int doubling = 0; doubling < doublings; doubling++) *weight *= *weight;
}

static void advance(struct course_grid *grid, const struct course_changes *changes,
                    const struct rate_likelihood *likelihood, struct course_marginals *marginals)
{
    by_saturation moved[COURSE_RATES + 1][COURSE_SLOPES] = {}, factors[COURSE_RATES], total = {};
    predict(grid, changes, moved);
    float rises[COURSE_SLOPES];
    for (int slope = 0; slope < COURSE_SLOPES; slope++)
        rises[slope] = changes->moves[slope] > 0;
    for (int index = 0; index < COURSE_RATES; index++) {
        by_saturation all = {}, rising = {};
        UNROLLED for (int slope = 0; slope < COURSE_SLOPES; slope++)
        {
            all += moved[index][slope];
            rising += rises[slope] * moved[index][slope];
        }
        weigh(likelihood, grid->rates[index], &factors[index]);
        total += all *= factors[index];
        rising *= factors[index];
        marginals->rates[index] = sum_of(&all);
        marginals->rising[index] = sum_of(&rising);
    }

    const float normaliser = 1 / sum_of(&total);
    by_saturation slopes[COURSE_SLOPES] = {};
    for (int index = 0; index < COURSE_RATES; index++) {
        UNROLLED for (int slope = 0; slope < COURSE_SLOPES; slope++) slopes[slope] +=
            grid->weights[index][slope] = moved[index][slope] * (normaliser * factors[index]);
        marginals->rates[index] *= normaliser;
        marginals->rising[index] *= normaliser;
    }
    marginals->saturations = total * normaliser;
    UNROLLED for (int slope = 0; slope < COURSE_SLOPES; slope++) marginals->slopes[slope] =
        sum_of(&slopes[slope]);
}

KERNELS_DEFINE(course_kernels) = {.advance = advance};
