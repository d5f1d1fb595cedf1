#include "daemon/settings/profile_traits.h"

static const struct profile_traits traits[] = {
    [PROFILE_CONTINUOUS] = {.wide_prior = true},
    [PROFILE_PAPER] =
        {
            .settings = paper_settings,
            .warning = "The paper profile can take turbulence for growth: judge stability with "
                       "the continuous one.",
            .no_estimate = "There is no estimate: the recording, or the sound part of it, is "
                           "shorter than the training window (paper.training_time and "
                           "paper.validation_time).",
        },
};

const struct profile_traits *profile_traits(const struct twin_config *config)
{
    return &traits[config->profile];
}
