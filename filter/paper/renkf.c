#include "filter/paper/renkf.h"

#include "filter/paper/ensemble_kernels.h"

#include <math.h>
#include <string.h>

void normal_equations_add(struct normal_equations *equations, const double shape[2],
                          const double slope[2], double sample, double bias)
{
    const double total[2] = {shape[0] + slope[0], shape[1] + slope[1]};
    for (int row = 0; row < 2; row++) {
        equations->rhs[row] += total[row] * (sample - bias) - equations->gamma * slope[row] * bias;
        for (int column = 0; column < 2; column++) {
            equations->gtg[row][column] += total[row] * total[column];
            equations->regularisation[row][column] += equations->gamma * slope[row] * slope[column];
            equations->gth[row][column] += total[row] * shape[column];
        }
    }
}

void renkf_moments(const struct ensemble *ensemble, struct ensemble_moments *moments)
{
    ensemble->kernels->moments(ensemble, moments);
}

void renkf_perturb(struct ensemble *ensemble, const struct normal_equations *equations,
                   struct random *random)
{
    /* The Cholesky factor of variance G'G, which is singular for order 0. */
    const double variance = equations->variance;
    double first = sqrt(variance * equations->gtg[0][0]);
    double shared = first > 0 ? variance * equations->gtg[1][0] / first : 0;
    double second = sqrt(fmax(variance * equations->gtg[1][1] - shared * shared, 0));

    double *a = ensemble->perturbations, *b = a + ensemble->stride;
    random_normals(random, a, ensemble->members);
    random_normals(random, b, ensemble->members);
    for (size_t member = 0; member < ensemble->members; member++) {
        b[member] = shared * a[member] + second * b[member];
        a[member] *= first;
    }
}

void renkf_propose(struct ensemble *ensemble, const struct ensemble_moments *moments,
                   const struct normal_equations *equations)
{
    double system[2][2];
    for (int row = 0; row < 2; row++)
        for (int column = 0; column < 2; column++)
            system[row][column] = (row == column ? equations->variance : 0) +
                                  (equations->gtg[row][0] + equations->regularisation[row][0]) *
                                      moments->cross_covariance[ETA_A][column] +
                                  (equations->gtg[row][1] + equations->regularisation[row][1]) *
                                      moments->cross_covariance[ETA_B][column];
    double scale = 1 / (system[0][0] * system[1][1] - system[0][1] * system[1][0]);

    struct ensemble_update update;
    for (int variable = 0; variable < VARIABLES; variable++) {
        const double *with = moments->cross_covariance[variable];
        update.gain[variable][0] = scale * (with[0] * system[1][1] - with[1] * system[1][0]);
        update.gain[variable][1] = scale * (with[1] * system[0][0] - with[0] * system[0][1]);
    }
    memcpy(update.rhs, equations->rhs, sizeof update.rhs);
    memcpy(update.gth, equations->gth, sizeof update.gth);
    ensemble->kernels->update(ensemble, &update);
}
