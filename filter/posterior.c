#include "filter/posterior.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* The square root whose real part is not negative. It is several times cheaper than csqrt(). */
static double complex principal_root(double complex value)
{
    double size = sqrt(power_of(value));
    return CMPLX(sqrt(greater(size + creal(value), 0) / 2),
                 copysign(sqrt(greater(size - creal(value), 0) / 2), cimag(value)));
}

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

void posterior_growth_rate(const struct posterior *posterior, double *rate, double *spread)
{
    const double(*covariance)[VARIABLES] = posterior->covariance;
    double omega = posterior->mean[OMEGA];
    struct asymmetry asymmetry = asymmetry_of(posterior->mean);
    *rate = posterior->mean[NU] + creal(asymmetry.splitting);

    /*
     * The splitting has no derivative where it is zero. Within its own uncertainty of that point,
     * the slopes fade out and the resistive variance takes their place.
     */
    double doubt =
        (covariance[RESISTIVE_COS][RESISTIVE_COS] + covariance[RESISTIVE_SIN][RESISTIVE_SIN]) / 8;
    double size = power_of(asymmetry.splitting) + doubt;
    double inverse = size > 0 ? 1 / size : 0;
    double complex by_diagonal = asymmetry.diagonal * conj(asymmetry.splitting) * (inverse / 2);
    double complex by_coupling = asymmetry.coupling * conj(asymmetry.splitting) * (inverse / 2);

    static const int used[] = {NU, RESISTIVE_COS, RESISTIVE_SIN, REACTIVE_COS, REACTIVE_SIN};
    double slopes[] = {1, creal(by_diagonal), creal(by_coupling), -omega * cimag(by_diagonal),
                       -omega * cimag(by_coupling)};
    double variance = doubt * doubt * inverse;
    for (int row = 0; row < 5; row++)
        for (int column = 0; column < 5; column++)
            variance += slopes[row] * covariance[used[row]][used[column]] * slopes[column];
    *spread = sqrt(greater(variance, 0));
}

/* From (size / 2) cos 2 angle and (size / 2) sin 2 angle, at `first` and after it. */
static void polar(const struct posterior *posterior, int first, double *size, double *size_sd,
                  double *angle, double *angle_sd)
{
    double x = posterior->mean[first], y = posterior->mean[first + 1];
    double xx = posterior->covariance[first][first], xy = posterior->covariance[first][first + 1];
    double yy = posterior->covariance[first + 1][first + 1];
    double radius_squared = x * x + y * y;
    double along =
        radius_squared > 0 ? (x * x * xx + 2 * x * y * xy + y * y * yy) / radius_squared : xx;
    double across = greater(xx + yy - along, 0);
    const double uniform = M_PI * M_PI / 3; /* the variance of an angle that is not known at all */

    *size = 2 * sqrt(radius_squared);
    *size_sd = 2 * sqrt(greater(along, 0));
    *angle = atan2(y, x) / 2;
    *angle_sd = across > 0 ? sqrt(across / (radius_squared + across / uniform)) / 2 : 0;
}

void quaternion_of(const double state[STATES], struct estimate *estimate)
{
    double complex a = CMPLX(state[A_REAL], state[A_IMAGINARY]);
    double complex b = CMPLX(state[B_REAL], state[B_IMAGINARY]);
    double power_a = power_of(a);
    double power_b = power_of(b);
    double complex cross = 2 * a * conj(b);

    /* Its square holds the standing part of the mode, and its angle points at the antinode. */
    double complex antinode = principal_root(CMPLX(power_a - power_b, creal(cross)));
    double standing = power_of(antinode);
    if (standing == 0)
        antinode = 1;
    double complex at_antinode = a * creal(antinode) + b * cimag(antinode);

    estimate->amplitude = sqrt(power_a + power_b);
    estimate->orientation = carg(antinode);
    estimate->nature = atan2(cimag(cross), standing) / 2;
    estimate->phase = carg(at_antinode);
}

void posterior_to_estimate(const struct posterior *posterior, struct estimate *estimate)
{
    estimate->nu = posterior->mean[NU];
    estimate->nu_sd = sqrt(greater(posterior->covariance[NU][NU], 0));
    estimate->frequency = posterior->mean[OMEGA] / (2 * M_PI);
    estimate->frequency_sd = sqrt(greater(posterior->covariance[OMEGA][OMEGA], 0)) / (2 * M_PI);
    estimate->kappa = posterior->mean[KAPPA];
    estimate->kappa_sd = sqrt(greater(posterior->covariance[KAPPA][KAPPA], 0));
    polar(posterior, RESISTIVE_COS, &estimate->c2beta, &estimate->c2beta_sd, &estimate->theta_beta,
          &estimate->theta_beta_sd);
    polar(posterior, REACTIVE_COS, &estimate->epsilon, &estimate->epsilon_sd,
          &estimate->theta_epsilon, &estimate->theta_epsilon_sd);
    posterior_growth_rate(posterior, &estimate->growth_rate, &estimate->growth_rate_sd);
    quaternion_of(posterior->mean, estimate);
}

bool posterior_is_valid(const struct posterior *posterior)
{
    bool sound = posterior->forcing >= 0 && isfinite(posterior->forcing);
    for (int m = 0; m < MAX_MICROPHONES; m++)
        sound &= posterior->noise[m] >= 0 && isfinite(posterior->noise[m]);
    for (int row = 0; row < VARIABLES; row++) {
        sound &= isfinite(posterior->mean[row]) && posterior->covariance[row][row] >= 0;
        for (int column = 0; column < VARIABLES; column++)
            sound &= isfinite(posterior->covariance[row][column]) != 0;
    }
    return sound;
}
