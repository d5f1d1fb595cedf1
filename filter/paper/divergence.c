#include "filter/paper/divergence.h"

#include "dsp/arithmetic.h"

enum {
    MEMORY = 512, /* analyses: the length of the paper's experiment */
    MAX_COLLAPSED_STEPS = 8 * MEMORY,
};
static const double MAX_INNOVATION = 1.2; /* noise alone gives at most about 0.7 */
static const double MAX_REJECTED = 0.8;
static const double COLLAPSED_SPREAD = 1e-6; /* about the Kalman gain */
static const double OUTLIER = 20;            /* one sample's innovation counts for no more */
static const double FADED = 20;              /* the peak over the RMS, which for noise is about 4 */

void divergence_update(struct divergence *divergence, const struct resolved_config *resolved,
                       const double *samples, uint32_t usable,
                       const struct ensemble_moments *forecast, double variance, bool rejected)
{
    divergence->analyses += divergence->analyses < MEMORY;
    const double weight = 1.0 / divergence->analyses, limit = OUTLIER * variance;
    double power = 0, innovation = 0, count = 0;
    for (unsigned k = 0; k < resolved->microphones; k++) {
        if (!(usable >> k & 1))
            continue;
        double swing = samples[k] - divergence->centre[k];
        double model = resolved->shapes[k][0] * forecast->mean[ETA_A] +
                       resolved->shapes[k][1] * forecast->mean[ETA_B];
        divergence->centre[k] += weight * swing;
        power += lesser(square(swing), limit);
        innovation += lesser(square(swing - model), limit);
        count++;
    }
    divergence->power += weight * (power / count - divergence->power);
    divergence->innovation += weight * (innovation / (count * variance) - divergence->innovation);
    bool collapsed_steps =
        forecast->variance[ETA_A] + forecast->variance[ETA_B] < COLLAPSED_SPREAD * variance;
    divergence->collapsed_steps = collapsed_steps ? divergence->collapsed_steps + 1 : 0;
    divergence->rejected += weight * (rejected - divergence->rejected);
}

bool divergence_detected(const struct divergence *divergence)
{
    return divergence->analyses == MEMORY &&
           (divergence->innovation > MAX_INNOVATION || divergence->rejected > MAX_REJECTED ||
            divergence->collapsed_steps > MAX_COLLAPSED_STEPS);
}

bool divergence_signal_faded(const struct divergence *divergence, double peak)
{
    return divergence->analyses == MEMORY && divergence->power < square(peak / FADED);
}
