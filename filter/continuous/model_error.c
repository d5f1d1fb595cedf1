#include "filter/continuous/model_error.h"

#include "filter/continuous/constants.h"
#include "filter/model/growth_rate.h"

/* From 0 to 1: how far a limit cycle is too clean to show how fast it recovers. */
static double cleanness(const struct continuous *filter, double saturation)
{
    double rate = greater(fabs(filter->moments.mean[NU]), saturation);
    if (!(rate > 0) || filter->process.age == 0)
        return 0;
    double jitter = /* of A, squared */
        filter->process.usual_forcing / (4 * greater(rate, CLEAN_RATE) * filter->process.power);
    return square(saturation / rate) / (1 + square(jitter / square(CLEAN_JITTER)));
}

/* Takes out the saturation's bias, and falls back on a usual rate where the data show none. */
static void correct_saturation(const struct continuous *filter, double saturation, double clean,
                               double mean[VARIABLES])
{
    if (!(saturation > 0))
        return;
    /* In a mixed mode the exchange between the components shows the saturation, with no bias. */
    double share = filter->h.components == 1 ? 1 : process_noise_spinning(&filter->process);
    double corrected = saturation * (1 - share * process_noise_saturation_bias(&filter->process,
                                                                               &filter->moments));
    corrected += clean * (CLEAN_RATE - corrected);
    mean[NU] += corrected - saturation;
    mean[KAPPA] *= corrected / saturation;
}

static double nu_variance(const struct continuous *filter, double saturation, double clean)
{
    const struct noise_estimator *noise = &filter->noise;
    const struct process_noise *process = &filter->process;
    double rate = greater(fabs(filter->moments.mean[NU]), saturation);
    double spread = filter->moments.covariance[NU][NU];
    if (!(rate > 0))
        return spread;
    spread *= sqrt(whiteness_variance_factor(&noise->whiteness));

    /* A peak that is barely above the floor hides its width. */
    double hidden = 1 / (1 + square(noise->bandwidth / (rate + saturation)));
    double early = process->damped * CONVERGENCE_TIME / (process->age + CONVERGENCE_TIME);

    /* If it only spins, errors in the microphones' gains cannot be told from an asymmetry. */
    const double *mean = filter->moments.mean;
    double spinning = process_noise_spinning(process);
    spread += square(spinning / 2) * (square(mean[RESISTIVE_COS]) + square(mean[RESISTIVE_SIN]));

    /* Colour scales the growth rate, and not nu: it cannot turn its sign. */
    double growth_rate = growth_rate_of(mean);
    double coloured = lesser(COLOUR_ERROR * fabs(noise->colour), MAX_COLOUR_ERROR) *
                      greater(fabs(growth_rate), saturation);
    spread +=
        square(rate) * (square(FORCING_ERROR) + square(WANDER_ERROR * (1 - 1 / noise->wander)) +
                        square(hidden) + square(early)) +
        square(coloured);

    /* The cleaner a cycle, the less the filter's own rate says, and the more the usual one does. */
    return (1 - square(clean)) * spread +
           square(clean) * (square(CLEAN_SPREAD) + square(2 * (1 - clean) * rate));
}

void model_error_apply(const struct continuous *filter, struct posterior *posterior)
{
    double saturation = process_noise_saturation(&filter->process, &filter->moments);
    double clean = cleanness(filter, saturation);
    correct_saturation(filter, saturation, clean, posterior->mean);
    /* nu's walk makes a stable mode, too, seem to recover faster. */
    posterior->mean[NU] +=
        filter->process.damped * filter->process.crossover / filter->h.components;
    posterior->covariance[NU][NU] = nu_variance(filter, saturation, clean);
    for (int variable = RESISTIVE_COS; variable <= RESISTIVE_SIN; variable++)
        posterior->covariance[variable][variable] *=
            whiteness_variance_factor(&filter->noise.whiteness);
}
