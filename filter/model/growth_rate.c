#include "filter/model/growth_rate.h"

#include "dsp/arithmetic.h"

/* The mean square that errors of B_c and B_s add to the splitting, over `splitting_variance`. */
static const double SPLITTING_BIAS = 1.5;

/* The asymmetries P and C of the envelope equations, and the splitting sqrt(P^2 + C^2). */
struct asymmetry {
    double complex diagonal, coupling, splitting;
};

static struct asymmetry asymmetry_of(const double *variables)
{
    double omega = variables[OMEGA];
    double complex diagonal = CMPLX(variables[RESISTIVE_COS], omega * variables[REACTIVE_COS]) / 2;
    double complex coupling = CMPLX(variables[RESISTIVE_SIN], omega * variables[REACTIVE_SIN]) / 2;
    return (struct asymmetry){diagonal, coupling,
                              principal_root(diagonal * diagonal + coupling * coupling)};
}

double growth_rate_of(const double variables[VARIABLES])
{
    return variables[NU] + creal(asymmetry_of(variables).splitting);
}

double growth_rate_unbiased(const double variables[VARIABLES], double resistive_variance)
{
    const double splitting = creal(asymmetry_of(variables).splitting);
    return variables[NU] +
           sqrt(greater(square(splitting) - SPLITTING_BIAS * resistive_variance / 8, 0));
}

void growth_rate_moments(const double mean[VARIABLES],
                         const double covariance[VARIABLES][VARIABLES], double *rate,
                         double *spread)
{
    double omega = mean[OMEGA];
    struct asymmetry asymmetry = asymmetry_of(mean);

    /*
     * The splitting has no derivative where it is zero. Within its own uncertainty of that point,
     * the gradient fades out and the resistive variance takes its place.
     */
    const double resistive_variance = covariance[RESISTIVE_COS][RESISTIVE_COS] +
                                      covariance[RESISTIVE_SIN][RESISTIVE_SIN],
                 splitting_variance = resistive_variance / 8;
    *rate = growth_rate_unbiased(mean, resistive_variance);
    double size = power_of(asymmetry.splitting) + splitting_variance;
    double inverse = size > 0 ? 1 / size : 0;
    double complex by_diagonal = asymmetry.diagonal * conj(asymmetry.splitting) * (inverse / 2);
    double complex by_coupling = asymmetry.coupling * conj(asymmetry.splitting) * (inverse / 2);

    static const int used[] = {NU, RESISTIVE_COS, RESISTIVE_SIN, REACTIVE_COS, REACTIVE_SIN};
    double gradient[] = {1, creal(by_diagonal), creal(by_coupling), -omega * cimag(by_diagonal),
                         -omega * cimag(by_coupling)};
    double variance = splitting_variance * splitting_variance * inverse;
    for (int row = 0; row < 5; row++)
        for (int column = 0; column < 5; column++)
            variance += gradient[row] * covariance[used[row]][used[column]] * gradient[column];
    *spread = sqrt(greater(variance, 0));
}

double sounding_frequency_of(const double variables[VARIABLES])
{
    const double *z = variables;
    double along =
        square(z[A_REAL]) + square(z[A_IMAGINARY]) - square(z[B_REAL]) - square(z[B_IMAGINARY]);
    double across = 2 * (z[A_REAL] * z[B_REAL] + z[A_IMAGINARY] * z[B_IMAGINARY]),
           power = state_power(z);
    return variables[OMEGA] *
           (1 + (power > 0 ? (variables[REACTIVE_COS] * along + variables[REACTIVE_SIN] * across) /
                                 (2 * power)
                           : 0));
}
