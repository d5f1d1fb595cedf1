#include "tests/support/plain_analysis.h"

#include "tests/support/unit.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdbool.h>
#include <string.h>

static double *matrix(int rows, int columns)
{
    return test_calloc((size_t)rows * columns, sizeof(double));
}

/* c[rows][columns] += scale a b, where either factor may be stored transposed. */
static void multiply(double *c, int rows, int columns, int inner, double scale, const double *a,
                     bool turn_a, const double *b, bool turn_b)
{
    cblas_dgemm(CblasRowMajor, turn_a ? CblasTrans : CblasNoTrans,
                turn_b ? CblasTrans : CblasNoTrans, rows, columns, inner, scale, a,
                turn_a ? rows : inner, b, turn_b ? inner : columns, 1, c, columns);
}

/* Departures from each row's mean, scaled so that their products are covariances. */
static double *anomalies(const double *ensemble, int rows, int members)
{
    double *result = matrix(rows, members);
    for (int row = 0; row < rows; row++) {
        double mean = 0;
        for (int j = 0; j < members; j++)
            mean += ensemble[row * members + j] / members;
        for (int j = 0; j < members; j++)
            result[row * members + j] = (ensemble[row * members + j] - mean) / sqrt(members - 1);
    }
    return result;
}

/* The weight W[q][q], and the bracket of the update for each member, pull[q][m]. */
static void weigh(const struct plain_problem *error, double *weight, double *pull)
{
    const int q = error->observations, m = error->members;
    double *slope = matrix(q, q), *total = matrix(q, q);
    double *misfit = matrix(q, m), *bias = matrix(q, m);
    for (int row = 0; row < q; row++) {
        double whiten = 1 / sqrt(error->variances[row]);
        for (int k = 0; k < q; k++) {
            slope[row * q + k] = whiten * error->jacobian[row * q + k];
            total[row * q + k] = slope[row * q + k] + (k == row ? whiten : 0);
        }
        for (int at = row * m; at < (row + 1) * m; at++) {
            bias[at] = whiten * error->bias[row];
            misfit[at] = whiten * (error->data[at] - error->observables[at]) - bias[at];
        }
    }
    multiply(weight, q, q, q, 1, total, true, total, false);
    multiply(weight, q, q, q, error->gamma, slope, true, slope, false);
    multiply(pull, q, m, q, 1, total, true, misfit, false);
    multiply(pull, q, m, q, -error->gamma, slope, true, bias, false);
    test_free(slope);
    test_free(total);
    test_free(misfit);
    test_free(bias);
}

void plain_analysis(const struct plain_problem *error, double *analysis, double *covariance)
{
    const int n = error->variables, q = error->observations, m = error->members;
    double *psi = anomalies(error->forecast, n, m), *seen = anomalies(error->observables, q, m);
    double *cross = matrix(n, q), *spread = matrix(q, q), *system = matrix(q, q);
    double *weight = matrix(q, q), *pull = matrix(q, m), *gain = matrix(n, q);
    lapack_int *pivots = test_calloc(q, sizeof *pivots);

    multiply(cross, n, q, m, 1, psi, false, seen, true);
    multiply(spread, q, q, m, 1, seen, false, seen, true);
    weigh(error, weight, pull);
    for (int k = 0; k < q; k++)
        system[k * q + k] = 1;
    multiply(system, q, q, q, 1, weight, false, spread, false);

    assert_int_equal(LAPACKE_dgesv(LAPACK_ROW_MAJOR, q, m, system, q, pivots, pull, m), 0);
    memcpy(analysis, error->forecast, (size_t)n * m * sizeof *analysis);
    multiply(analysis, n, m, q, 1, cross, false, pull, false);

    if (covariance) {
        LAPACKE_dgetrs(LAPACK_ROW_MAJOR, 'N', q, q, system, q, pivots, weight, q);
        multiply(gain, n, q, q, 1, cross, false, weight, false);
        memset(covariance, 0, (size_t)n * n * sizeof *covariance);
        multiply(covariance, n, n, m, 1, psi, false, psi, true);
        multiply(covariance, n, n, q, -1, gain, false, cross, true);
    }

    void *used[] = {psi, seen, cross, spread, system, weight, pull, gain, pivots};
    for (size_t k = 0; k < sizeof used / sizeof *used; k++)
        test_free(used[k]);
}
