#include "filter/posterior.h"

#include "dsp/arithmetic.h"
#include "filter/model/growth_rate.h"
#include "filter/model/quaternion.h"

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

void posterior_growth_rate(const struct posterior *posterior, double *rate, double *spread)
{
    growth_rate_moments(posterior->mean, posterior->covariance, rate, spread);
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
    bool valid = posterior->forcing >= 0 && isfinite(posterior->forcing);
    for (int m = 0; m < MAX_MICROPHONES; m++)
        valid &= posterior->noise[m] >= 0 && isfinite(posterior->noise[m]);
    for (int row = 0; row < VARIABLES; row++) {
        valid &= isfinite(posterior->mean[row]) && posterior->covariance[row][row] >= 0;
        for (int column = 0; column < VARIABLES; column++)
            valid &= isfinite(posterior->covariance[row][column]) != 0;
    }
    return valid;
}
