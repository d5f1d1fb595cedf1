#include "filter/config.h"

#include "filter/bias/trainer.h"
#include "filter/estimator.h"
#include "filter/model/geometry.h"

const struct estimator_methods *estimator_methods_of(const struct twin_config *config)
{
    return config->profile == PROFILE_PAPER ? &paper_estimator : &continuous_estimator;
}

struct trainer *trainer_create(const struct twin_config *config)
{
    return estimator_methods_of(config)->create_trainer(config);
}

const char *twin_profile_name(int profile)
{
    return profile == PROFILE_PAPER ? "paper" : "continuous";
}

static bool check_rig(const struct twin_config *config, struct error *error)
{
    if (!(config->rate >= MIN_RATE && config->rate <= MAX_RATE))
        return error_set_key(error, "input.rate",
                             "the rate is %g Hz, but the twin needs %d to %d Hz: resample the "
                             "signal, or correct input.rate",
                             config->rate, MIN_RATE, MAX_RATE);
    if (config->microphones < 1 || config->microphones > MAX_MICROPHONES)
        return error_set_key(error, "input.channels",
                             "there are %u microphones, but the twin takes 1 to %d: choose them "
                             "with input.channels",
                             config->microphones, MAX_MICROPHONES);

    double highest = MAX_FREQUENCY_RATIO * config->rate;
    if (config->frequency != 0 &&
        !(config->frequency >= MIN_FREQUENCY && config->frequency <= highest))
        return error_set_key(error, "rig.frequency",
                             "%g Hz is outside what the twin can follow at this rate: give %d to "
                             "%g Hz (0.4 of the rate), or sample faster",
                             config->frequency, MIN_FREQUENCY, highest);

    struct geometry geometry;
    geometry_init(&geometry, config, config->order);
    if (geometry_observes(&geometry, all_microphones(config->microphones)))
        return true;
    if (config->microphones == 1)
        return error_set_key(error, "rig.order",
                             "one microphone cannot observe an azimuthal mode of order %u: set "
                             "rig.order=0, or add a microphone",
                             config->order);
    return error_set_key(
        error, "rig.angles",
        "these angles cannot observe a mode of order %u, because they are all a "
        "multiple of %g degrees apart, or nearly: check them (in degrees, not radians) and "
        "rig.order, or move a microphone by about %g degrees",
        config->order, 180.0 / config->order, 90.0 / config->order);
}

bool twin_config_check(const struct twin_config *config, struct error *error)
{
    return check_rig(config, error) && estimator_methods_of(config)->check(config, error);
}
