#include "filter/identify/linear_terms.h"

#include "dsp/arithmetic.h"

static double complex asymmetry_along(const double *value, int axis)
{
    return CMPLX(value[TERM_RESISTIVE + axis], value[TERM_REACTIVE + axis]);
}

double complex linear_splitting_squared(const double *value)
{
    double complex sum = 0;
    for (int axis = 0; axis < AXES; axis++)
        sum += asymmetry_along(value, axis) * asymmetry_along(value, axis);
    return sum;
}

/* The variance of own nu + Re(factor d(splitting^2) / 2). */
static double variance_along(const struct linear_terms *terms, double own, double complex factor)
{
    double gradient[LINEAR_TERMS] = {own}, variance = 0;
    for (int axis = 0; axis < AXES; axis++) {
        double complex slope = factor * asymmetry_along(terms->value, axis);
        gradient[TERM_RESISTIVE + axis] = creal(slope);
        gradient[TERM_REACTIVE + axis] = -cimag(slope);
    }
    for (int row = 0; row < LINEAR_TERMS; row++)
        for (int column = 0; column < LINEAR_TERMS; column++)
            variance += gradient[row] * terms->covariance[row][column] * gradient[column];
    return greater(variance, 0);
}

struct uncertain linear_growth_rate(const struct linear_terms *terms)
{
    double complex squared = linear_splitting_squared(terms->value);
    double noise = variance_along(terms, 0, 2) + variance_along(terms, 0, 2 * I);
    if (!(power_of(squared) > 0))
        return (struct uncertain){terms->value[TERM_NU], sqrt(terms->covariance[0][0])};

    /* Within its own noise of zero the root has no slope, and is uncertain by its whole size. */
    double kept = greater(1 - noise / power_of(squared), 0);
    double complex splitting = principal_root(squared);
    double variance = variance_along(terms, 1, kept / splitting) + (1 - kept) * sqrt(noise) / 8;
    return (struct uncertain){terms->value[TERM_NU] + sqrt(sqrt(kept)) * creal(splitting),
                              sqrt(variance)};
}

/* The two terms from `first` on, as factor |x + iy| and half its angle. */
static void polar_form(const struct linear_terms *terms, int first, double factor,
                       struct uncertain *size, struct uncertain *angle)
{
    double x = terms->value[first], y = terms->value[first + 1], radius = hypot(x, y);
    if (!(radius > 0))
        return; /* they were not fitted */
    double xx = terms->covariance[first][first], xy = terms->covariance[first][first + 1];
    double yy = terms->covariance[first + 1][first + 1];
    double along = (x * x * xx + 2 * x * y * xy + y * y * yy) / square(radius);
    double across = greater(xx + yy - along, 0);
    *size = (struct uncertain){factor * sqrt(greater(square(radius) - across, 0)),
                               factor * sqrt(along)};
    /* An asymmetry that may be zero has no direction. */
    if (square(radius) > 4 * greater(along, across))
        *angle = (struct uncertain){atan2(y, x) / 2, sqrt(across) / radius / 2};
}

void linear_parameters(const struct linear_terms *terms, bool azimuthal, double frequency,
                       struct model_parameters *parameters)
{
    parameters->nu = (struct uncertain){terms->value[TERM_NU], sqrt(terms->covariance[0][0])};
    if (!azimuthal)
        return;
    polar_form(terms, TERM_RESISTIVE, 4, &parameters->c2beta, &parameters->theta_beta);
    polar_form(terms, TERM_REACTIVE, 4 / (2 * M_PI * frequency), &parameters->epsilon,
               &parameters->theta_epsilon);
}
