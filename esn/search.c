#include "esn/search.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LENGTHS = 10,   /* tried along each axis */
    CANDIDATES = 41 /* along each axis */
};
static const double SHORTEST = 0.05, LONGEST = 5;
static const double JITTER = 1e-8; /* keeps the kernel of close trials invertible */

struct process {
    const struct trial *trials;
    int count;
    double mean, lengths[2];
    double variance;  /* of the cost, about `mean` */
    double *factor;   /* count x count: L, the Cholesky factor of the trials' correlations */
    double *whitened; /* L^-1 (cost - mean) */
    double *scratch;
};

static double matern(const struct process *process, const double a[2], const double b[2])
{
    double distance =
        sqrt(5) * hypot((a[0] - b[0]) / process->lengths[0], (a[1] - b[1]) / process->lengths[1]);
    return (1 + distance + distance * distance / 3) * exp(-distance);
}

static void whiten(const struct process *process, double *values)
{
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, process->count,
                process->factor, process->count, values, 1);
}

/* Fits the process with these lengths, and returns its log likelihood but for a constant. */
static double fit(struct process *process, double first_length, double second_length)
{
    const int count = process->count;
    const struct trial *trials = process->trials;
    process->lengths[0] = first_length;
    process->lengths[1] = second_length;
    for (int column = 0; column < count; column++) {
        process->whitened[column] = trials[column].cost - process->mean;
        process->factor[column * count + column] = 1 + JITTER;
        for (int row = column + 1; row < count; row++)
            process->factor[column * count + row] =
                matern(process, trials[row].at, trials[column].at);
    }
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, process->factor, count) != 0)
        return -INFINITY;

    whiten(process, process->whitened);
    process->variance =
        cblas_ddot(count, process->whitened, 1, process->whitened, 1) / count + 1e-18;
    double likelihood = -count * log(process->variance) / 2;
    for (int k = 0; k < count; k++)
        likelihood -= log(process->factor[k * count + k]);
    return likelihood;
}

static void fit_likeliest(struct process *process)
{
    double best = -INFINITY, lengths[LENGTHS];
    int likeliest = 0;
    for (int k = 0; k < LENGTHS; k++)
        lengths[k] = SHORTEST * pow(LONGEST / SHORTEST, k / (LENGTHS - 1.0));
    for (int pair = 0; pair < LENGTHS * LENGTHS; pair++) {
        double likelihood = fit(process, lengths[pair / LENGTHS], lengths[pair % LENGTHS]);
        if (likelihood > best) {
            best = likelihood;
            likeliest = pair;
        }
    }
    fit(process, lengths[likeliest / LENGTHS], lengths[likeliest % LENGTHS]);
}

static double expected_improvement(const struct process *process, const double at[2], double least)
{
    double *near = process->scratch;
    for (int k = 0; k < process->count; k++)
        near[k] = matern(process, at, process->trials[k].at);
    whiten(process, near);
    double unknown = 1 - cblas_ddot(process->count, near, 1, near, 1);
    if (unknown < 2 * JITTER)
        return 0; /* tried already */

    double gain = least - process->mean - cblas_ddot(process->count, near, 1, process->whitened, 1);
    double spread = sqrt(process->variance * unknown), score = gain / spread;
    return gain * erfc(-score / M_SQRT2) / 2 + spread * exp(-score * score / 2) / sqrt(2 * M_PI);
}

bool search_propose(const struct trial *trials, unsigned count, double next[2])
{
    struct process process = {.trials = trials, .count = (int)count};
    process.factor = calloc((size_t)(count + 2) * count, sizeof(double));
    if (!process.factor)
        return false;
    process.whitened = process.factor + (size_t)count * count;
    process.scratch = process.whitened + count;

    double least = INFINITY, best = -INFINITY;
    for (unsigned k = 0; k < count; k++) {
        process.mean += trials[k].cost / count;
        least = fmin(least, trials[k].cost);
    }
    fit_likeliest(&process);

    next[0] = next[1] = 0.5;
    for (int row = 0; row < CANDIDATES; row++) {
        for (int column = 0; column < CANDIDATES; column++) {
            double at[2] = {row / (CANDIDATES - 1.0), column / (CANDIDATES - 1.0)};
            double improvement = expected_improvement(&process, at, least);
            if (improvement > best) {
                best = improvement;
                memcpy(next, at, sizeof at);
            }
        }
    }
    free(process.factor);
    return true;
}
