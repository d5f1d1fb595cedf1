#include "filter/continuous/ensemble.h"

#include "dsp/random.h"
#include "filter/continuous/forecast_kernels.h"
#include "filter/continuous/renkf_kernels.h"

#include <math.h>
#include <stdlib.h>

static double *entry(struct envelope_ensemble *ensemble, int row, unsigned member)
{
    const size_t lanes = ensemble->forecast->lanes;
    return ensemble->batches + (member / lanes * BATCH_ROWS + row) * lanes + member % lanes;
}

static double inner(struct envelope_ensemble *ensemble, int row, int other)
{
    double sum = 0;
    for (unsigned member = 0; member < ensemble->members; member++)
        sum += *entry(ensemble, row, member) * *entry(ensemble, other, member);
    return sum / (ensemble->members - 1);
}

/* Gram-Schmidt on random rows. */
static void draw_pattern(struct envelope_ensemble *ensemble, unsigned seed)
{
    struct random random;
    random_seed(&random, seed, 0);
    unsigned members = ensemble->members;
    for (int row = 0; row < VARIABLES; row++) {
        double mean = 0;
        for (unsigned member = 0; member < members; member++) {
            *entry(ensemble, row, member) = random_normal(&random);
            mean += *entry(ensemble, row, member) / members;
        }
        for (unsigned member = 0; member < members; member++)
            *entry(ensemble, row, member) -= mean;
        for (int earlier = 0; earlier < row; earlier++) {
            double overlap = inner(ensemble, row, earlier);
            for (unsigned member = 0; member < members; member++)
                *entry(ensemble, row, member) -= overlap * *entry(ensemble, earlier, member);
        }
        double norm = sqrt(inner(ensemble, row, row));
        for (unsigned member = 0; member < members; member++)
            *entry(ensemble, row, member) /= norm;
    }
}

struct envelope_ensemble *envelope_create(unsigned members, unsigned seed)
{
    struct envelope_ensemble *ensemble = calloc(1, sizeof *ensemble);
    if (!ensemble)
        return NULL;
    *ensemble = (struct envelope_ensemble){
        .forecast = KERNELS_CHOOSE(forecast_kernels),
        .analysis = KERNELS_CHOOSE(renkf_kernels),
        .members = members,
        .batches = lanes_allocate(lanes_padded(members) * BATCH_ROWS, sizeof(double)),
    };
    if (!ensemble->batches) {
        envelope_destroy(ensemble);
        return NULL;
    }
    for (unsigned member = 0; member < members; member++)
        *entry(ensemble, PRESENT_ROW, member) = 1;
    draw_pattern(ensemble, seed);
    return ensemble;
}

void envelope_destroy(struct envelope_ensemble *ensemble)
{
    if (!ensemble)
        return;
    free(ensemble->batches);
    free(ensemble);
}

void envelope_forecast(struct envelope_ensemble *ensemble, struct moments *moments,
                       const struct time_step *step)
{
    ensemble->forecast->forecast(ensemble, moments, step);
}

void envelope_analyse(const struct envelope_ensemble *ensemble, struct moments *moments,
                      const struct observations *observations)
{
    ensemble->analysis->analyse(moments, observations);
}

void envelope_propagate_mean(const struct envelope_ensemble *ensemble, double mean[VARIABLES],
                             const struct time_step *step)
{
    struct member_group group;
    for (int variable = 0; variable < VARIABLES; variable++)
        for (int lane = 0; lane < MAX_LANES; lane++)
            group.values[variable][lane] = mean[variable];
    ensemble->forecast->advance(&group, 1, step);
    for (int state = 0; state < STATES; state++)
        mean[state] = group.values[state][0];
}

void envelope_advance(struct member_group *groups, size_t count, const struct time_step *step)
{
    KERNELS_CHOOSE(forecast_kernels)->advance(groups, count, step);
}

void envelope_factor(const struct posterior *posterior, double root[VARIABLES][VARIABLES])
{
    KERNELS_CHOOSE(forecast_kernels)->factor(posterior->covariance[0], VARIABLES, root);
}
