#include "filter/continuous/drift.h"

#include "dsp/arithmetic.h"
#include "filter/config.h"

#include <math.h>

static const double PEAK_TIME = 30, ANCHOR_TIME = 2, JUMP_TIME = 0.03; /* s */
static const double JUMP_BLOCKS = 44, JUMP_THRESHOLD = 4.5;

/* kappa is judged by the damping, 9 kappa |z|^2 / 32, that it gives at the usual amplitude. */
static double kappa_for(double damping, double power)
{
    return damping * 32 / (9 * power);
}

static void scale_kappa(struct drift *drift, double omega)
{
    double power = greater(drift->peak, drift->floor);
    drift->prior[KAPPA] = kappa_for(greater(0.008 * omega, 8), power);
    drift->walk[KAPPA] = kappa_for(0.3, power);
}

void drift_init(struct drift *drift, struct moments *moments, unsigned modes, double omega,
                double rate, double floor)
{
    /* Rates in 1/s suit modes of 100 Hz to 2 kHz. Outside that they go with the frequency. */
    double pace = omega / clamp(omega, 2 * M_PI * 100, 2 * M_PI * 2000), pair = modes - 1;
    *drift = (struct drift){
        .modes = modes,
        .lowest = 0.8 * 2 * M_PI * MIN_FREQUENCY,
        .highest = 1.2 * 2 * M_PI * rate / MIN_SAMPLES_PER_CYCLE,
        .anchor = omega,
        .floor = floor,
        .prior = {[NU] = 20 * pace,
                  12 * pace * pair,
                  12 * pace * pair,
                  30 * pace,
                  3e-3 * pair,
                  3e-3 * pair},
        .walk = {[NU] = 3 * pace,
                 1 * pace * pair,
                 1 * pace * pair,
                 10 * pace,
                 5e-5 * pair,
                 5e-5 * pair},
    };
    for (int state = 0; state < STATES; state++)
        drift->peak += square(moments->mean[state]);
    scale_kappa(drift, omega);
    for (int variable = STATES; variable < VARIABLES; variable++)
        moments->covariance[variable][variable] = square(drift->prior[variable]);
    moments->mean[OMEGA] = omega;
    moments->mean[KAPPA] = drift->prior[KAPPA] * 0.5;
}

void drift_resume(const struct drift *drift, struct moments *moments, const struct belief *earlier)
{
    for (int variable = STATES; variable < VARIABLES; variable++) {
        if (drift->prior[variable] == 0)
            continue;
        moments->mean[variable] = earlier->mean[variable];
        /* The operating point may be another, but the rig's asymmetry and flames are the same. */
        if (variable != NU && variable != OMEGA)
            moments->covariance[variable][variable] =
                earlier->covariance[variable][variable] + square(drift->prior[variable] / 3);
    }
}

void drift_walk(struct drift *drift, struct moments *moments, double elapsed, bool quiet)
{
    double *mean = moments->mean;
    drift->peak *= 1 - elapsed / PEAK_TIME;
    scale_kappa(drift, mean[OMEGA]);
    for (int variable = STATES; variable < VARIABLES; variable++) {
        double *variance = &moments->covariance[variable][variable];
        if (*variance < square(drift->prior[variable]))
            *variance += square(drift->walk[variable]) * elapsed;
    }
    if (!quiet) {
        drift->anchor = mean[OMEGA];
        return;
    }
    double fraction = lesser(elapsed / ANCHOR_TIME, 1);
    mean[OMEGA] += fraction * (drift->anchor - mean[OMEGA]);
}

static void scale_variable(struct moments *moments, int variable, double scale)
{
    moments->mean[variable] *= scale;
    for (int other = 0; other < VARIABLES; other++) {
        moments->covariance[variable][other] *= scale;
        moments->covariance[other][variable] *= scale;
    }
}

void drift_bound(struct drift *drift, struct moments *moments, double interval)
{
    double *mean = moments->mean, fastest = 0.4 / interval;
    double power = square(mean[0]) + square(mean[1]) + square(mean[2]) + square(mean[3]);
    drift->peak = greater(power, drift->peak);
    mean[NU] = clamp(mean[NU], -fastest, fastest);
    mean[OMEGA] = clamp(mean[OMEGA], drift->lowest, drift->highest);
    for (int part = 0; part < 2; part++) {
        mean[RESISTIVE_COS + part] = clamp(mean[RESISTIVE_COS + part], -fastest, fastest);
        mean[REACTIVE_COS + part] = clamp(mean[REACTIVE_COS + part], -0.05, 0.05);
    }

    /* A kappa that was fitted to noise would otherwise blow the forecast up at an onset. */
    mean[KAPPA] = greater(mean[KAPPA], 0);
    double most = lesser(greater(0.03 * mean[OMEGA], 80), fastest) * 32 / 9;
    double room = most - mean[KAPPA] * drift->peak;
    if (room < 0 || 4 * moments->covariance[KAPPA][KAPPA] * square(drift->peak) > square(room))
        scale_variable(
            moments, KAPPA,
            most / ((mean[KAPPA] + 2 * sqrt(moments->covariance[KAPPA][KAPPA])) * drift->peak));
}

static void set_free(const struct drift *drift, struct moments *moments, int variable)
{
    double *variance = &moments->covariance[variable][variable];
    if (*variance < square(2 * drift->prior[variable]))
        *variance += square(0.75 * drift->prior[variable]);
}

void drift_notice_jumps(struct drift *drift, struct moments *moments, double complex along,
                        double interval)
{
    double leak = lesser(1 / JUMP_BLOCKS, interval * (1 / JUMP_TIME));
    drift->push += along - leak * drift->push;
    double limit = square(JUMP_THRESHOLD), precision = leak * (2 - leak);
    if (square(creal(drift->push)) * precision > limit) {
        set_free(drift, moments, NU);
        drift->push = CMPLX(0, cimag(drift->push));
    }
    if (square(cimag(drift->push)) * precision > limit) {
        set_free(drift, moments, OMEGA);
        drift->push = creal(drift->push);
    }
}

void drift_doubt(const struct drift *drift, struct moments *moments)
{
    set_free(drift, moments, NU);
    set_free(drift, moments, OMEGA);
}
