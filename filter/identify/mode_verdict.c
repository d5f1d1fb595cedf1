#include "filter/identify/mode_verdict.h"

#include "filter/judge/judge.h"

static void take_survey(const struct twin_config *config, const struct peak *peak,
                        struct identified_mode *mode)
{
    identified_mode_forget_fits(mode);
    mode->growth_rate = mode->methods[METHOD_SPECTRUM] =
        (struct uncertain){-peak->damping, peak->damping_sd};

    mode->growth_low = -peak_most_damping(peak, RANGE_SDS);
    mode->growth_high = -peak_least_damping(peak, RANGE_SDS);
    mode->frequency = (struct uncertain){peak->frequency, peak->damping_sd / (2 * M_PI)};
    mode->amplitude.value = sqrt(peak->power / mode_shape_power(config, &peak->shape));
    mode->forcing = 2 * peak->damping * square(mode->amplitude.value) / peak->shape.components;
    if (peak->shape.components == 1)
        mode->parameters.nu = mode->growth_rate;
}

void mode_verdict_give(const struct twin_config *config, const struct survey_result *survey,
                       const struct surveyed_peak *peak, struct identified_mode *mode)
{
    const bool steady = mode->regime != REGIME_UNSTEADY, found = !isnan(peak->peak.damping),
               cycle = mode->stability > 0;
    const bool blind = !steady || mode_hides_saturation(mode);
    const struct uncertain rate = mode->growth_rate;
    const struct regime_test regime = {.regime = cycle ? REGIME_SUSTAINED : REGIME_DRIVEN,
                                       .implied_damping = mode->implied_damping};
    struct peak held = peak->peak;
    held.recent = 1; /* the fits have tested that it is steady */
    struct mode_evidence evidence = {.state = TWIN_TRACKING,
                                     .named = peak->named,
                                     .share = held.share,
                                     .peak = found && steady ? &held : NULL,
                                     .survey = survey,
                                     .growth_rate = rate.value,
                                     .growth_rate_sd = steady ? rate.sd : INFINITY,
                                     .surveyed_rate = rate.value,
                                     .near = blind ? 1 : erfc(-rate.value / rate.sd / M_SQRT2) / 2,
                                     .regime = &regime};
    if (found && steady && !cycle &&
        (isnan(rate.value) || peak->crowded || judge_contradicts(&evidence, config->confidence))) {
        take_survey(config, &held, mode);
        evidence.growth_rate = evidence.surveyed_rate = -held.damping;
        evidence.growth_rate_sd = held.damping_sd;
        evidence.near = blind;
    }
    /* A machine's tone neither recovers from disturbances nor has an onset. */
    const struct mode_judgement past = {.resonant = steady ? !mode->unmeasured
                                                           : mode->transients.onsets.count > 0};
    mode->reason = judge_mode(&evidence, &past, config->confidence);
    mode->stability = steady || cycle ? reason_stability(mode->reason) : mode->stability;
    if (steady)
        mode->regime = mode->stability > 0   ? REGIME_LIMIT_CYCLE
                       : mode->stability < 0 ? REGIME_STABLE
                                             : REGIME_MARGINAL;
    /* The usual size of a limit cycle's growth rate says nothing of a tone that may be none. */
    if (mode->unmeasured && mode->extrapolated && mode->stability <= 0)
        identified_mode_forget_fits(mode);
    mode->extrapolated &= mode->stability > 0;
}
