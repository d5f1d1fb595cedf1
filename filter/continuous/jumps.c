#include "filter/continuous/jumps.h"

#include "dsp/arithmetic.h"

/* The sum spans this time, s, or this many blocks if they are longer. A doubt lasts six spans. */
static const double SPAN_TIME = 0.03, SPAN_BLOCKS = 44, DOUBT_SPANS = 6;

/* Standard deviations. */
static const double SUSPICIOUS = 4, CONFIRMED = 2.5;

static void set_free(const struct drift *drift, struct moments *moments, int variable)
{
    double *variance = &moments->covariance[variable][variable];
    if (*variance < square(drift->prior[variable]))
        *variance += square(1.3 * drift->prior[variable]);
}

static void suspect(struct doubt *doubt, const struct drift *drift, struct moments *moments,
                    int variable, double span)
{
    /* A second alarm so soon is proof enough. */
    *doubt = (struct doubt){doubt->left > 0 ? 0 : DOUBT_SPANS * span, moments->mean[variable],
                            moments->covariance[variable][variable]};
    set_free(drift, moments, variable);
}

/* Assimilates the earlier belief as an observation, unless the data since contradict it. */
static void decide(const struct doubt *doubt, struct moments *moments, int variable)
{
    double miss = doubt->mean - moments->mean[variable];
    double variance = moments->covariance[variable][variable] + doubt->variance;
    if (square(miss) > square(CONFIRMED) * variance)
        return;
    double column[VARIABLES];
    for (int row = 0; row < VARIABLES; row++)
        column[row] = moments->covariance[row][variable];
    for (int row = 0; row < VARIABLES; row++) {
        moments->mean[row] += column[row] * miss / variance;
        for (int other = 0; other < VARIABLES; other++)
            moments->covariance[row][other] -= column[row] * column[other] / variance;
    }
}

static void wait_out(struct doubt *doubt, struct moments *moments, int variable, double interval)
{
    if (doubt->left > 0 && (doubt->left -= interval) <= 0)
        decide(doubt, moments, variable);
}

void jumps_notice(struct jumps *jumps, const struct drift *drift, struct moments *moments,
                  double complex along, double variance, double interval)
{
    double leak = lesser(1 / SPAN_BLOCKS, interval * (1 / SPAN_TIME));
    jumps->push += along - leak * jumps->push;
    jumps->push_variance += variance - leak * (2 - leak) * jumps->push_variance;
    wait_out(&jumps->nu, moments, NU, interval);
    wait_out(&jumps->omega, moments, OMEGA, interval);

    double limit = square(SUSPICIOUS) * jumps->push_variance;
    if (square(creal(jumps->push)) > limit) {
        suspect(&jumps->nu, drift, moments, NU, interval / leak);
        jumps->push = CMPLX(0, cimag(jumps->push));
    }
    if (square(cimag(jumps->push)) > limit) {
        suspect(&jumps->omega, drift, moments, OMEGA, interval / leak);
        jumps->push = creal(jumps->push);
    }
}

void jumps_allow(struct jumps *jumps, const struct drift *drift, struct moments *moments)
{
    *jumps = (struct jumps){0};
    suspect(&jumps->nu, drift, moments, NU, SPAN_TIME);
    suspect(&jumps->omega, drift, moments, OMEGA, SPAN_TIME);
}
