#include "filter/bias/bias_model.h"

#include "filter/frequency.h"

#include <stdlib.h>
#include <string.h>

struct bias_model *bias_model_create(const struct twin_config *config, struct esn *esn)
{
    struct bias_model *network = esn ? malloc(sizeof *network) : NULL;
    if (!network) {
        esn_destroy(esn);
        return NULL;
    }
    *network = (struct bias_model){.esn = esn,
                                   .profile = config->profile,
                                   .rate = config->rate,
                                   .microphones = config->microphones,
                                   .order = config->order,
                                   .frequency = config->frequency};
    memcpy(network->angles, config->angles, sizeof network->angles);
    return network;
}

struct bias_model *bias_model_clone(const struct bias_model *network)
{
    struct bias_model *clone = malloc(sizeof *clone);
    if (!clone)
        return NULL;
    *clone = *network;
    clone->esn = esn_clone(network->esn);
    if (clone->esn)
        return clone;
    free(clone);
    return NULL;
}

void bias_model_destroy(struct bias_model *network)
{
    if (network)
        esn_destroy(network->esn);
    free(network);
}

void bias_model_copy(struct bias_model *to, const struct bias_model *from)
{
    struct esn *esn = to->esn;
    esn_copy(esn, from->esn);
    *to = *from;
    to->esn = esn;
}

#define KEY "bias.network"
#define REMEDY ": train one for this rig with azitwin train, or set bias.network=auto"

bool bias_model_fits(const struct bias_model *network, const struct twin_config *config,
                     struct error *error)
{
    if (network->profile != config->profile)
        return error_set_key(error, KEY,
                             "the network was trained for the %s profile, not for %s: set "
                             "twin.profile=%s, or train another",
                             twin_profile_name(network->profile),
                             twin_profile_name(config->profile),
                             twin_profile_name(network->profile));
    /* A rate that was worked out from a column of times is not exact. */
    if (fabs(network->rate / config->rate - 1) > 1e-4)
        return error_set_key(error, KEY,
                             "the network was trained at a rate of %g Hz, not %g Hz" REMEDY,
                             network->rate, config->rate);
    if (network->microphones != config->microphones)
        return error_set_key(error, KEY,
                             "the network was trained for %u microphones, not %u" REMEDY,
                             network->microphones, config->microphones);
    if (network->order != config->order && !config->find_order)
        return error_set_key(error, KEY, "the network was trained for order %u, not %u" REMEDY,
                             network->order, config->order);
    for (unsigned k = 0; k < config->microphones && network->order > 0; k++)
        if (fabs(remainder(network->angles[k] - config->angles[k], 360)) > 0.01)
            return error_set_key(error, KEY,
                                 "the network was trained with microphone %u at an angle of %g "
                                 "degrees, not %g" REMEDY,
                                 k + 1, network->angles[k], config->angles[k]);
    if (network->frequency > 0 && config->frequency > 0 &&
        !frequency_is_near(network->frequency, config->frequency, NETWORK_TOLERANCE))
        return error_set_key(
            error, KEY, "the network was trained at a frequency of %.0f Hz, not %.0f Hz" REMEDY,
            network->frequency, config->frequency);
    return true;
}
