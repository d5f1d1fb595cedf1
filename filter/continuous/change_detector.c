#include "filter/continuous/change_detector.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"

static void inflate(const struct process_noise *process, struct moments *moments, int variable)
{
    double *variance = &moments->covariance[variable][variable];
    if (*variance < square(process->prior[variable]))
        *variance += square(CHANGE_INFLATION * process->prior[variable]);
}

static void trigger(struct saved_marginal *saved, const struct process_noise *process,
                    struct moments *moments, int variable, double span)
{
    /* A second trigger within the confirmation time confirms the change. */
    *saved =
        (struct saved_marginal){saved->left > 0 ? 0 : CONFIRMATION_SPANS * span,
                                moments->mean[variable], moments->covariance[variable][variable]};
    inflate(process, moments, variable);
}

/* Assimilates the saved marginal as an observation, unless the data since contradict it. */
static void decide(const struct saved_marginal *saved, struct moments *moments, int variable)
{
    double difference = saved->mean - moments->mean[variable];
    double variance = moments->covariance[variable][variable] + saved->variance;
    if (square(difference) > square(CHANGE_CONFIRMED) * variance)
        return;
    double column[VARIABLES];
    for (int row = 0; row < VARIABLES; row++)
        column[row] = moments->covariance[row][variable];
    for (int row = 0; row < VARIABLES; row++) {
        moments->mean[row] += column[row] * difference / variance;
        for (int other = 0; other < VARIABLES; other++)
            moments->covariance[row][other] -= column[row] * column[other] / variance;
    }
}

static void count_down(struct saved_marginal *saved, struct moments *moments, int variable,
                       double interval)
{
    if (saved->left > 0 && (saved->left -= interval) <= 0)
        decide(saved, moments, variable);
}

void change_detector_update(struct change_detector *detector, const struct process_noise *process,
                            struct moments *moments, double complex along, double variance,
                            double interval, double stretch)
{
    double leak = lesser(stretch / CHANGE_BLOCKS, interval * (1 / CHANGE_TIME));
    detector->leaky_sum += along - leak * detector->leaky_sum;
    detector->sum_variance += variance - leak * (2 - leak) * detector->sum_variance;
    count_down(&detector->nu, moments, NU, interval);
    count_down(&detector->omega, moments, OMEGA, interval);

    /* Noise that the model does not describe makes the sum swing more than it predicts. */
    double swing = square(creal(detector->leaky_sum)) / (detector->sum_variance + LEAST_POWER);
    detector->excess +=
        leak / SWING_SPANS *
        (lesser(swing, SWING_CAP * (1 + greater(detector->excess, 0))) - 1 - detector->excess);
    double limit = square(CHANGE_THRESHOLD) * detector->sum_variance *
                   (1 + greater(detector->excess - SWING_MARGIN, 0));
    if (square(creal(detector->leaky_sum)) > limit) {
        trigger(&detector->nu, process, moments, NU, interval / leak);
        detector->leaky_sum = CMPLX(0, cimag(detector->leaky_sum));
    }
    if (square(cimag(detector->leaky_sum)) > limit) {
        trigger(&detector->omega, process, moments, OMEGA, interval / leak);
        detector->leaky_sum = creal(detector->leaky_sum);
    }
}

void change_detector_trigger(struct change_detector *detector, const struct process_noise *process,
                             struct moments *moments)
{
    *detector = (struct change_detector){0};
    trigger(&detector->nu, process, moments, NU, CHANGE_TIME);
    trigger(&detector->omega, process, moments, OMEGA, CHANGE_TIME);
}
