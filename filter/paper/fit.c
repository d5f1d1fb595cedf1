#include "filter/paper/fit.h"

#include "dsp/arithmetic.h"

enum {
    MEMORY = 512, /* analyses: the length of the paper's experiment */
    LOST_DEAF = 8 * MEMORY,
};
static const double LOST_INNOVATION = 1.2; /* noise alone gives at most about 0.7 */
static const double LOST_REJECTED = 0.8;
static const double DEAF = 1e-6;  /* about the Kalman gain */
static const double OUTLIER = 20; /* one sample's innovation counts for no more */
static const double FADED = 20;   /* the peak over the RMS, which for noise is about 4 */

void fit_update(struct fit *fit, const struct paper_plan *plan, const double *samples,
                uint32_t usable, const struct moments *forecast, double variance, bool rejected)
{
    fit->analyses += fit->analyses < MEMORY;
    const double weight = 1.0 / fit->analyses, limit = OUTLIER * variance;
    double power = 0, innovation = 0, count = 0;
    for (unsigned k = 0; k < plan->microphones; k++) {
        if (!(usable >> k & 1))
            continue;
        double swing = samples[k] - fit->centre[k];
        double model =
            plan->shapes[k][0] * forecast->mean[ETA_A] + plan->shapes[k][1] * forecast->mean[ETA_B];
        fit->centre[k] += weight * swing;
        power += lesser(square(swing), limit);
        innovation += lesser(square(swing - model), limit);
        count++;
    }
    fit->power += weight * (power / count - fit->power);
    fit->innovation += weight * (innovation / (count * variance) - fit->innovation);
    bool deaf = forecast->variance[ETA_A] + forecast->variance[ETA_B] < DEAF * variance;
    fit->deaf = deaf ? fit->deaf + 1 : 0;
    fit->rejected += weight * (rejected - fit->rejected);
}

bool fit_is_lost(const struct fit *fit)
{
    return fit->analyses == MEMORY && (fit->innovation > LOST_INNOVATION ||
                                       fit->rejected > LOST_REJECTED || fit->deaf > LOST_DEAF);
}

bool fit_has_faded(const struct fit *fit, double peak)
{
    return fit->analyses == MEMORY && fit->power < square(peak / FADED);
}
