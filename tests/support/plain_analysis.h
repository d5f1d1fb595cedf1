/* The r-EnKF analysis in plain LAPACKE, with no use of structure: the judge of the fast ones. */
#pragma once

/* Matrices are lists of rows. Cbb = Cdd. */
struct plain_problem {
    int variables, observations, members;
    const double *forecast;    /* [variables][members], psi */
    const double *observables; /* [observations][members], q */
    const double *data;        /* [observations][members], d + b_d, perturbed or not */
    const double *bias;        /* [observations], b */
    const double *jacobian;    /* [observations][observations], J = db/dq */
    const double *variances;   /* [observations], the diagonal of Cdd */
    double gamma;
};

/*
 * Gives analysis[variables][members], and the covariance of the Kalman update,
 * P - Cpsi,q (I + W Cqq)^-1 W Cq,psi, as covariance[variables][variables] unless that is NULL.
 */
void plain_analysis(const struct plain_problem *error, double *analysis, double *covariance);
