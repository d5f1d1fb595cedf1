#include "filter/paper/ensemble.h"

#include "filter/model/saturation.h"
#include "filter/paper/ensemble_kernels.h"

#include <math.h>
#include <stdlib.h>

static const double SCATTER = 0.3;   /* of a new member's state, against its amplitude */
static const double FAINTEST = 0.01; /* a stable member's amplitude, against the peak */
static const double LOUDEST = 10;

struct ensemble *ensemble_create(unsigned members)
{
    struct ensemble *ensemble = malloc(sizeof *ensemble);
    size_t stride = lanes_padded(members);
    double *memory = lanes_allocate((2 * VARIABLES + 3) * stride, sizeof *memory);
    if (!ensemble || !memory) {
        free(ensemble);
        free(memory);
        return NULL;
    }
    *ensemble = (struct ensemble){.kernels = KERNELS_CHOOSE(ensemble_kernels),
                                  .members = members,
                                  .stride = stride,
                                  .rows = memory,
                                  .proposal = memory + VARIABLES * stride,
                                  .perturbations = memory + 2 * VARIABLES * stride,
                                  .member_mask = memory + (2 * VARIABLES + 2) * stride,
                                  .memory = memory};
    for (unsigned member = 0; member < members; member++)
        ensemble->member_mask[member] = 1;
    return ensemble;
}

void ensemble_destroy(struct ensemble *ensemble)
{
    if (ensemble)
        free(ensemble->memory);
    free(ensemble);
}

static double draw_from(struct random *random, const double range[2])
{
    return random_uniform(random, range[0], range[1]);
}

static void draw_member(const struct resolved_config *resolved, double peak, struct random *random,
                        double member[VARIABLES])
{
    const struct paper_config *settings = &resolved->settings;
    const double azimuthal = resolved->order > 0;
    double kappa[2];
    resolved_config_kappa(resolved, peak, kappa);

    double resistive = azimuthal * draw_from(random, settings->c2beta) / 2;
    double reactive = azimuthal * draw_from(random, settings->epsilon) / 2;
    double theta_beta = azimuthal * draw_from(random, settings->theta_beta);
    double theta_epsilon = draw_from(random, settings->theta_epsilon);
    member[NU] = draw_from(random, settings->nu);
    member[RESISTIVE_COS] = resistive * cos(2 * theta_beta);
    member[RESISTIVE_SIN] = resistive * sin(2 * theta_beta);
    member[OMEGA] = 2 * M_PI * draw_from(random, settings->frequency);
    member[REACTIVE_COS] = reactive * cos(2 * theta_epsilon);
    member[REACTIVE_SIN] = reactive * sin(2 * theta_epsilon);
    member[KAPPA] = draw_from(random, kappa);

    /* The standing wave along theta_beta grows fastest. */
    double amplitude = sqrt(limit_cycle_power(member[NU] + resistive / 2, member[KAPPA]));
    amplitude = fmin(fmax(amplitude, FAINTEST * peak), LOUDEST * peak);
    double phase = random_uniform(random, -M_PI, M_PI), scatter[STATES];
    random_normals(random, scatter, STATES);
    for (int mode = 0; mode < 2; mode++) {
        double along = mode ? sin(theta_beta) : cos(theta_beta);
        double size = mode ? azimuthal * amplitude : amplitude;
        member[2 * mode] = size * (along * cos(phase) + SCATTER * scatter[2 * mode]);
        member[2 * mode + 1] =
            size * member[OMEGA] * (along * sin(phase) + SCATTER * scatter[2 * mode + 1]);
    }
}

void ensemble_draw(struct ensemble *ensemble, const struct resolved_config *resolved, double peak,
                   struct random *random)
{
    for (size_t index = 0; index < ensemble->stride; index++) {
        double member[VARIABLES] = {0};
        if (index < ensemble->members)
            draw_member(resolved, peak, random, member);
        for (int variable = 0; variable < VARIABLES; variable++)
            ensemble_row(ensemble, variable)[index] = member[variable];
    }
}

void ensemble_forecast(struct ensemble *ensemble, double time, unsigned steps)
{
    ensemble->kernels->forecast(ensemble, time, steps);
}

void ensemble_mean(const struct ensemble *ensemble, double mean[VARIABLES])
{
    ensemble->kernels->mean(ensemble, mean);
}

void ensemble_posterior(const struct ensemble *ensemble, struct posterior *posterior)
{
    double mean[VARIABLES], scales[VARIABLES];
    ensemble_mean(ensemble, mean);
    ensemble->kernels->covariance(ensemble, mean, posterior->covariance);

    for (int row = 0; row < VARIABLES; row++)
        scales[row] = row == ETA_A_RATE || row == ETA_B_RATE ? -1 / mean[OMEGA] : 1;
    for (int row = 0; row < VARIABLES; row++) {
        posterior->mean[row] = scales[row] * mean[row];
        for (int column = 0; column < VARIABLES; column++)
            posterior->covariance[row][column] *= scales[row] * scales[column];
    }
}

bool ensemble_accept(struct ensemble *ensemble, const struct resolved_config *resolved)
{
    const struct paper_config *settings = &resolved->settings;
    const struct ensemble_bounds bounds = {
        .nu = {settings->nu_bounds[0], settings->nu_bounds[1]},
        .c2beta = {resolved->order > 0 ? settings->c2beta_bounds[0] : 0,
                   settings->c2beta_bounds[1]},
        .omega = {2 * M_PI * settings->frequency_bounds[0],
                  2 * M_PI * settings->frequency_bounds[1]},
    };
    if (!ensemble->kernels->within(ensemble, &bounds))
        return false;
    double *rows = ensemble->rows;
    ensemble->rows = ensemble->proposal;
    ensemble->proposal = rows;
    return true;
}

void ensemble_inflate(struct ensemble *ensemble, const double mean[VARIABLES],
                      const double factors[VARIABLES])
{
    ensemble->kernels->inflate(ensemble, mean, factors);
}
