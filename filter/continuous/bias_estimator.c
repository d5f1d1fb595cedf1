#include "filter/continuous/bias_estimator.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"
#include "filter/frequency.h"

#include <string.h>

bool bias_create(struct bias_estimator *bias, const struct twin_config *config,
                 const struct bias_model *network, struct training *training, struct error *error)
{
    *bias = (struct bias_estimator){.config = config,
                                    .training = training,
                                    .trained = network != NULL,
                                    .active = network != NULL,
                                    .given = network && !config->train};
    if (network) {
        const struct esn_shape *shape = esn_shape(network->esn);
        if (!bias_model_fits(network, config, error))
            return false;
        if (shape->outputs != 2 * config->microphones || shape->inputs != shape->outputs + STATES)
            return error_set_key(error, "bias.network",
                                 "the network has %u inputs and %u outputs, which do not suit %u "
                                 "microphones: train it again",
                                 shape->inputs, shape->outputs, config->microphones);
    }
    if (training->slot->job) { /* an earlier estimator began with the same network */
        bias->set = training_set_of(training->slot->job);
        return (bias->network = bias_model_clone(training_set_candidate(bias->set))) != NULL;
    }
    bias->network = network ? bias_model_clone(network) : continuous_blank_network(config);
    if (!bias->network)
        return false;
    bias->set = bias->own_set = training_set_create(bias->network);
    if (bias->set)
        training_slot_fill(training->slot, training_set_job(bias->set));
    return bias->set != NULL;
}

void bias_destroy(struct bias_estimator *bias)
{
    bias_model_destroy(bias->network);
    training_set_destroy(bias->own_set);
}

void bias_restart(struct bias_estimator *bias, double frequency, bool forget)
{
    const struct bias_model *network = bias->network;
    bias->trained &= !forget || bias->given;
    bias->active = bias->trained && network->order == bias->config->order &&
                   (network->frequency == 0 ||
                    frequency_is_near(network->frequency, frequency, NETWORK_TOLERANCE));
    esn_clear(network->esn);
    bias_set_residual(bias, NULL);
    bias->power = bias->level = bias->training_level = 0;
    bias->wait = TRAINING_DELAY;
    bias->first = true;
    bias->turn = 1;
    training_restart(bias->training);
}

void bias_interrupt(struct bias_estimator *bias)
{
    if (bias->training->state != TRAINING_COLLECTING)
        return;
    training_restart(bias->training);
    bias->wait = TRAINING_DELAY;
}

void bias_set_operator(struct bias_estimator *bias, const struct observations *observations)
{
    double directions[MAX_OBSERVATIONS + STATES][STATES] = {{0}};
    for (unsigned index = 0; index < observations->count; index++)
        for (int state = 0; state < STATES; state++)
            directions[index][state] = observations->h[state][index];
    esn_set_directions(bias->network->esn, directions[0]);
}

void bias_set_residual(struct bias_estimator *bias, const double complex *residual)
{
    for (unsigned m = 0; m < bias->config->microphones; m++)
        bias->analysis_residual[m] = residual ? residual[m] : 0;
}

void bias_predict(struct bias_estimator *bias, const double *state, double complex rotation,
                  const struct block_timing *timing, double noise,
                  struct observations *observations)
{
    double power = state_power(state) + 4 * noise;
    bias->power = greater(bias->power + (power - bias->power) * SCALE_GAIN, power / SCALE_CREST);
    if (!bias->active && bias->training->state != TRAINING_COLLECTING)
        return;

    bias->scale = sqrt(bias->power);
    bias->turn *= timing->usual.rotation * conj(timing->step.rotation);
    const double complex inverse = bias->turn / bias->scale;
    const size_t microphones = observations->count / 2;
    scale_phasors((const double *)bias->analysis_residual, inverse * rotation, microphones,
                  bias->input);
    scale_phasors(state, inverse, STATES / 2, bias->input + observations->count);
    if (!bias->active)
        return;

    esn_step(bias->network->esn, bias->input, observations->bias);
    scale_phasors(observations->bias, bias->scale * conj(bias->turn), microphones,
                  observations->bias);
}

/*
 * The terms in J pull the state by about (1 + gamma) |J| |b| of itself, which nu would take for
 * damping. The method assumes that both are small, so J is scaled down where they are not.
 */
void bias_linearise(const struct bias_estimator *bias, struct observations *observations,
                    double bandwidth)
{
    if (!bias->active)
        return;
    double *slopes = observations->minus_jacobian_h, slope = 0, h = 0, size = 0;
    esn_jvp(bias->network->esn, slopes);
    for (size_t index = 0; index < observations->count; index++) {
        size += square(observations->bias[index]);
        for (size_t state = 0; state < STATES; state++) {
            slope += square(slopes[state * observations->count + index]);
            h += square(observations->h[state][index]);
        }
    }
    slope = sqrt(slope / h);
    const double pull = bandwidth * (1 + observations->gamma) * slope *
                        (slope + sqrt(STATES * size / (h * bias->power)));
    for (size_t index = 0; pull > MOST_PULL && index < STATES * observations->count; index++)
        slopes[index] *= MOST_PULL / pull;
}

static void schedule_training(struct bias_estimator *bias, double interval)
{
    bias->wait -= interval;
    bool changed = !bias->first && (bias->level > TRAINING_LEVEL_CHANGE * bias->training_level ||
                                    bias->level * TRAINING_LEVEL_CHANGE < bias->training_level);
    if (bias->wait <= 0 || changed)
        training_request(bias->training);
    if (!training_begin(bias->training))
        return;
    bias->left = bias->first ? FIRST_TRAINING_TIME : TRAINING_TIME;
    bias->training_level = 0;
    training_set_clear(bias->set);
}

void bias_record(struct bias_estimator *bias, const struct observations *observations,
                 const double complex *forecast_innovation, const struct observation_operator *h,
                 const struct block_timing *timing, bool quiet)
{
    bias->level += timing->step.time * (bias->power - bias->level);
    if (bias->training->state != TRAINING_COLLECTING) {
        if (bias->training->state == TRAINING_IDLE && bias->config->train && !quiet)
            schedule_training(bias, timing->step.time);
        return;
    }
    double innovation[MAX_OBSERVATIONS], in_use[MAX_OBSERVATIONS];
    scale_phasors((const double *)forecast_innovation, bias->turn, h->microphones, innovation);
    scale_phasors(observations->bias, bias->turn, h->microphones, in_use);
    size_t rows = training_set_add(bias->set, bias->input, innovation, in_use, bias->scale);
    bias->training_level += (bias->power - bias->training_level) / (double)rows;
    bias->left -= timing->step.time;
    if (rows < (bias->left > 0 ? MOST_ROWS : FEWEST_ROWS))
        return;
    training_set_close(bias->set, h, bias->config->order, &timing->usual,
                       sqrt(bias->training_level));
    bias->wait = bias->first ? 0 : TRAINING_INTERVAL;
    bias->first = false;
    training_complete(bias->training);
}

void bias_adopt(struct bias_estimator *bias)
{
    bias_model_copy(bias->network, training_set_candidate(bias->set));
    esn_clear(bias->network->esn);
    bias->trained = bias->active = true;
}
