#include "filter/forecast/sample.h"

#include "filter/model/quaternion.h"

#include <math.h>

const struct posterior *results_posterior(struct twin_results results, unsigned mode)
{
    for (unsigned index = 0; index < results.saved_count; index++)
        if (results.saved[index].mode == mode)
            return &results.saved[index].posterior;
    return nullptr;
}

void mode_quantities(const double state[STATES], double order, float quantities[QUANTITIES])
{
    struct estimate estimate;
    quaternion_of(state, &estimate);
    quantities[QUANTITY_AMPLITUDE] = (float)estimate.amplitude;
    quantities[QUANTITY_NATURE] = order > 0 ? (float)estimate.nature : 0;
    quantities[QUANTITY_ORIENTATION] = order > 0 ? (float)(estimate.orientation / order) : 0;
}

/* A mode needs no tracker to have a verdict. */
static bool is_heard(const struct mode_estimate *mode)
{
    return mode->state == TWIN_TRACKING || mode->stability != 0;
}

/* A limit cycle damps the other modes, so their growth rates are then not those of the rig. */
static bool has_own_rate(const struct rig_estimate *rig, const struct mode_estimate *mode)
{
    if (rig->verdict == RIG_UNSTABLE)
        return mode->stability > 0;
    return mode->stability != 0 ||
           growth_rate_is_known(mode->state, mode->steady_tone, mode->growth_rate_sd);
}

void rig_sample_take(struct rig_sample *sample, struct twin_results results, double time,
                     const double *conditions, unsigned condition_count)
{
    const struct rig_estimate *rig = results.rig;
    sample->time = time;
    for (unsigned index = 0; index < RIG_CONDITIONS; index++)
        sample->conditions[index] = index < condition_count ? conditions[index] : NAN;
    sample->count = 0;
    sample->model.forcing = 0;
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        if (!is_heard(mode))
            continue;
        struct mode_sample *taken = &sample->modes[sample->count++];
        *taken = (struct mode_sample){
            .mode = mode->mode,
            .order = (float)mode->order,
            .frequency = (float)mode->frequency,
            .growth_rate = has_own_rate(rig, mode) ? (float)mode->growth_rate : NAN,
            .growth_rate_sd = (float)mode->growth_rate_sd,
            .state = {NAN, NAN, NAN},
        };
        const struct posterior *posterior = results_posterior(results, mode->mode);
        if (posterior)
            mode_quantities(posterior->mean, mode->order, taken->state);
    }
}
