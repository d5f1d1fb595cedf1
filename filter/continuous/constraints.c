#include "filter/continuous/constraints.h"

#include "filter/continuous/block_timing.h"
#include "filter/continuous/constants.h"
#include "filter/model/saturation.h"
#include "filter/rules.h"

/* Projects onto kappa >= least, moving the correlated variables with it. */
static void raise_kappa(struct moments *moments, double least)
{
    double lack = least - moments->mean[KAPPA];
    double lift = lack / greater(moments->covariance[KAPPA][KAPPA], square(lack));
    for (int variable = 0; variable < VARIABLES; variable++)
        moments->mean[variable] += lift * moments->covariance[KAPPA][variable];
    moments->mean[KAPPA] = least;
}

void constraints_apply(struct process_noise *process, struct moments *moments, double rate,
                       double interval, double most_damping)
{
    double *mean = moments->mean, fastest = MAX_RATE_PER_BLOCK / interval;
    process_noise_note_peak(process, moments);
    double unit = STANDING_SATURATION * process->peak;
    double least = RULE(least_saturation) && process->self_sustained ? LEAST_SATURATION / unit : 0;
    if (mean[KAPPA] < least)
        raise_kappa(moments, least);

    /* A kappa that was fitted to a quiet mode would make the forecast overflow at an onset. */
    double most = lesser(greater(MAX_SATURATION_RATIO * mean[OMEGA], MAX_SATURATION), fastest);
    double room = most - mean[KAPPA] * unit, variance = moments->covariance[KAPPA][KAPPA];
    if (room < 0 || 4 * variance * square(unit) > square(room))
        process_noise_scale_kappa(process, moments,
                                  most / ((mean[KAPPA] + 2 * sqrt(variance)) * unit));

    /* These come last, since kappa takes the other variables with it. */
    mean[NU] = clamp(mean[NU], -lesser(most_damping, MAX_DAMPING_PER_BLOCK / interval), fastest);
    mean[OMEGA] = omega_within_range(mean[OMEGA], rate);
    for (int part = 0; part < 2; part++) {
        mean[RESISTIVE_COS + part] = clamp(mean[RESISTIVE_COS + part], -fastest, fastest);
        mean[REACTIVE_COS + part] = clamp(mean[REACTIVE_COS + part], -MAX_REACTIVE, MAX_REACTIVE);
    }
}
