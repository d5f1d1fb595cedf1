#include "filter/paper/analysis.h"

#include "filter/paper/ensemble_kernels.h"

#include <math.h>
#include <string.h>

void evidence_add(struct evidence *evidence, const double shape[2], const double slope[2],
                  double sample, double bias)
{
    const double total[2] = {shape[0] + slope[0], shape[1] + slope[1]};
    for (int row = 0; row < 2; row++) {
        evidence->pull[row] += total[row] * (sample - bias) - evidence->gamma * slope[row] * bias;
        for (int column = 0; column < 2; column++) {
            evidence->sight[row][column] += total[row] * total[column];
            evidence->penalty[row][column] += evidence->gamma * slope[row] * slope[column];
            evidence->resistance[row][column] += total[row] * shape[column];
        }
    }
}

void analysis_measure(const struct ensemble *ensemble, struct moments *moments)
{
    ensemble->kernels->moments(ensemble, moments);
}

void analysis_perturb(struct ensemble *ensemble, const struct evidence *evidence,
                      struct random *random)
{
    /* The Cholesky factor of variance G'G, which is singular for order 0. */
    const double variance = evidence->variance;
    double first = sqrt(variance * evidence->sight[0][0]);
    double shared = first > 0 ? variance * evidence->sight[1][0] / first : 0;
    double second = sqrt(fmax(variance * evidence->sight[1][1] - shared * shared, 0));

    double *a = ensemble->perturbations, *b = a + ensemble->stride;
    random_normals(random, a, ensemble->members);
    random_normals(random, b, ensemble->members);
    for (size_t member = 0; member < ensemble->members; member++) {
        b[member] = shared * a[member] + second * b[member];
        a[member] *= first;
    }
}

void analysis_propose(struct ensemble *ensemble, const struct moments *moments,
                      const struct evidence *evidence)
{
    double system[2][2];
    for (int row = 0; row < 2; row++)
        for (int column = 0; column < 2; column++)
            system[row][column] = (row == column ? evidence->variance : 0) +
                                  (evidence->sight[row][0] + evidence->penalty[row][0]) *
                                      moments->with_modes[ETA_A][column] +
                                  (evidence->sight[row][1] + evidence->penalty[row][1]) *
                                      moments->with_modes[ETA_B][column];
    double scale = 1 / (system[0][0] * system[1][1] - system[0][1] * system[1][0]);

    struct ensemble_update update;
    for (int variable = 0; variable < VARIABLES; variable++) {
        const double *with = moments->with_modes[variable];
        update.gain[variable][0] = scale * (with[0] * system[1][1] - with[1] * system[1][0]);
        update.gain[variable][1] = scale * (with[1] * system[0][0] - with[0] * system[0][1]);
    }
    memcpy(update.pull, evidence->pull, sizeof update.pull);
    memcpy(update.resistance, evidence->resistance, sizeof update.resistance);
    ensemble->kernels->update(ensemble, &update);
}
