#include "filter/continuous/trainer.h"

#include "filter/continuous/training_set.h"

#include <stdio.h>
#include <stdlib.h>

struct continuous_trainer {
    struct trainer base;
    struct bias_model *network;
    struct ridge *ridge;
    size_t rows, sets;
};

static bool add(struct trainer *base, struct training_job *job, const double *reference,
                struct error *error)
{
    (void)reference, (void)error;
    struct continuous_trainer *trainer = (struct continuous_trainer *)base;
    struct training_set *set = training_set_of(job);
    trainer->rows += training_set_accumulate(set, trainer->network->esn, trainer->ridge);
    trainer->sets++;
    trainer->network->frequency = training_set_candidate(set)->frequency;
    trainer->network->order = training_set_candidate(set)->order;
    trainer->network->level = training_set_candidate(set)->level;
    return true;
}

static struct bias_model *finish(struct trainer *base, const struct executor *executor,
                                 char *details, size_t size, struct error *error)
{
    (void)executor;
    struct continuous_trainer *trainer = (struct continuous_trainer *)base;
    snprintf(details, size, "  stretches of data %zu\n", trainer->sets);
    error_set(error, "the regression has no solution: check the recordings with azitwin info");
    return training_set_solve(trainer->ridge, trainer->rows, trainer->network->esn)
               ? bias_model_clone(trainer->network)
               : NULL;
}

static void describe_need(const struct twin_config *config, double frequency, char *text,
                          size_t size)
{
    (void)config, (void)frequency;
    snprintf(text, size, "several thousand cycles");
}

static void destroy(struct trainer *base)
{
    struct continuous_trainer *trainer = (struct continuous_trainer *)base;
    bias_model_destroy(trainer->network);
    ridge_destroy(trainer->ridge);
    free(trainer);
}

struct trainer *continuous_trainer_create(const struct twin_config *config)
{
    struct continuous_trainer *trainer = calloc(1, sizeof *trainer);
    if (!trainer)
        return NULL;
    trainer->base = (struct trainer){false, add, finish, describe_need, destroy};
    trainer->network = continuous_blank_network(config);
    trainer->ridge = trainer->network ? ridge_create(trainer->network->esn) : NULL;
    if (trainer->ridge)
        return &trainer->base;
    destroy(&trainer->base);
    return NULL;
}
