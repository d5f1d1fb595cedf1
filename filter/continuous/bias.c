#include "filter/continuous/bias.h"

#include "dsp/arithmetic.h"

#include <math.h>
#include <string.h>

/* Seconds. The first lesson is short, so that there is a network soon. */
static const double SETTLING_TIME = 0.4, FIRST_LESSON_TIME = 2, LESSON_TIME = 4, REST_TIME = 60;
enum {
    FEWEST_ROWS = 1000,
    MOST_ROWS = 6000
};

/* A change of the mean square by this factor calls for a lesson. */
static const double LEVEL_CHANGE = 2.5;

bool bias_create(struct bias *bias, const struct twin_config *config,
                 const struct bias_model *network, struct error *error)
{
    *bias = (struct bias){
        .config = config, .active = network != NULL, .given = network && !config->train};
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
    bias->network = network ? bias_model_clone(network) : lesson_blank_network(config);
    bias->lesson = bias->network ? lesson_create(bias->network, MOST_ROWS) : NULL;
    return bias->lesson != NULL;
}

void bias_destroy(struct bias *bias)
{
    bias_model_destroy(bias->network);
    lesson_destroy(bias->lesson);
}

void bias_restart(struct bias *bias, bool forget)
{
    if (forget && !bias->given)
        bias->active = false;
    esn_clear(bias->network->esn);
    memset(bias->residuals, 0, sizeof bias->residuals);
    bias->power = bias->level = bias->lesson_level = 0;
    bias->wait = SETTLING_TIME;
    bias->first = true;
    if (bias->phase != BIAS_STUDYING)
        bias->phase = BIAS_WAITING;
}

void bias_aim(struct bias *bias, const struct observations *observations)
{
    double directions[MAX_OBSERVATIONS + STATES][STATES] = {{0}};
    for (unsigned index = 0; index < observations->count; index++)
        for (int state = 0; state < STATES; state++)
            directions[index][state] = observations->map[state][index];
    esn_set_directions(bias->network->esn, directions[0]);
}

void bias_predict(struct bias *bias, const double *state, double complex rotation, double noise,
                  struct observations *observations)
{
    double power = state_power(state) + 4 * noise;
    bias->power = greater(bias->power + (power - bias->power) * (1.0 / 256), power / 6);
    if (!bias->active && bias->phase != BIAS_COLLECTING)
        return;

    bias->scale = sqrt(bias->power);
    double inverse = 1 / bias->scale;
    size_t count = observations->count;
    for (size_t m = 0; m < count / 2; m++) {
        double complex residual = inverse * rotation * bias->residuals[m];
        bias->input[2 * m] = creal(residual);
        bias->input[2 * m + 1] = cimag(residual);
    }
    for (size_t index = 0; index < STATES; index++)
        bias->input[count + index] = inverse * state[index];
    if (!bias->active)
        return;

    esn_step(bias->network->esn, bias->input, observations->bias);
    esn_slopes(bias->network->esn, observations->slopes);
    for (size_t index = 0; index < count; index++)
        observations->bias[index] *= bias->scale;
}

static void begin_lesson(struct bias *bias, double interval)
{
    double rows = (bias->first ? FIRST_LESSON_TIME : LESSON_TIME) / interval;
    bias->rows_wanted = (size_t)clamp(rows, FEWEST_ROWS, MOST_ROWS);
    bias->lesson->rows = 0;
    bias->lesson_level = 0;
    bias->phase = BIAS_COLLECTING;
}

static void add_row(struct bias *bias, const struct observations *observations)
{
    struct continuous_lesson *lesson = bias->lesson;
    size_t count = observations->count;
    float *row = lesson_row(lesson, lesson->rows);
    double inverse = 1 / bias->scale;
    for (size_t index = 0; index < count + STATES; index++)
        *row++ = (float)bias->input[index];
    for (size_t index = 0; index < count; index++) {
        row[index] = (float)(inverse * ((const double *)bias->misses)[index]);
        row[count + index] = (float)(inverse * observations->bias[index]);
    }
    lesson->scales[lesson->rows++] = (float)bias->scale;
    bias->lesson_level += (bias->power - bias->lesson_level) / (double)lesson->rows;
}

void bias_record(struct bias *bias, const struct observations *observations,
                 const struct shape *shape, const struct stride *stride, bool quiet)
{
    bias->level += stride->time * (bias->power - bias->level);
    if (bias->phase == BIAS_WAITING && bias->config->train && !quiet) {
        bias->wait -= stride->time;
        bool changed = !bias->first && (bias->level > LEVEL_CHANGE * bias->lesson_level ||
                                        bias->level * LEVEL_CHANGE < bias->lesson_level);
        if (bias->wait <= 0 || changed)
            begin_lesson(bias, stride->time);
    } else if (bias->phase == BIAS_COLLECTING) {
        add_row(bias, observations);
        if (bias->lesson->rows < bias->rows_wanted)
            return;
        bias->lesson->shape = *shape;
        bias->lesson->rotation = stride->rotation;
        bias->lesson->candidate->frequency = stride->omega / (2 * M_PI);
        bias->lesson->candidate->level = sqrt(bias->lesson_level);
        bias->wait = bias->first ? 0 : REST_TIME;
        bias->first = false;
        bias->phase = BIAS_DUE;
    }
}

struct training_job *bias_lesson_due(struct bias *bias)
{
    if (bias->phase != BIAS_DUE)
        return NULL;
    bias->phase = BIAS_STUDYING;
    bias->lesson->base.better = bias->lesson->keep_on = false;
    bias->lesson->base.error_ratio = NAN;
    return &bias->lesson->base;
}

void bias_adopt(struct bias *bias)
{
    if (bias->lesson->base.better) {
        bias_model_copy(bias->network, bias->lesson->candidate);
        esn_clear(bias->network->esn);
        bias->active = true;
    }
    if (bias->lesson->keep_on)
        bias->wait = 0;
    bias->phase = BIAS_WAITING;
}

void bias_retrain(struct bias *bias)
{
    bias->wait = 0;
}
