/*
 * The linear growth rate of the least stable eigenmode, nu + |Re sqrt(P^2 + C^2)|, in 1/s, with P
 * and C as in envelope_equations.h. Real-time safe.
 */
#pragma once

#include "filter/model/variables.h"

double growth_rate_of(const double variables[VARIABLES]);

/* Less what errors of B_c and B_s add on average. The sum of their variances is in 1/s^2. */
double growth_rate_unbiased(const double variables[VARIABLES], double resistive_variance);

/*
 * The angular frequency at which the present state sounds, which the asymmetry shifts from omega.
 */
double sounding_frequency_of(const double variables[VARIABLES]);

/* The growth rate's value at the mean, and its standard deviation to first order. */
void growth_rate_moments(const double mean[VARIABLES],
                         const double covariance[VARIABLES][VARIABLES], double *rate,
                         double *spread);
