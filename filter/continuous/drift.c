#include "filter/continuous/drift.h"

#include "dsp/arithmetic.h"
#include "filter/config.h"

#include <math.h>

static const double PEAK_TIME = 30, LEVEL_TIME = 1, TREND_TIME = 6, ANCHOR_TIME = 2; /* s */

/* kappa is judged by the damping that it gives, which is this times kappa |z|^2. */
static const double DAMPING = 9.0 / 32;

/* The peak of |z|^2 over its mean, in a limit cycle and in a mode that noise drives. */
static const double CYCLE_CREST = 2.5, DRIVEN_CREST = 5;

/* Damping d holds a mode at the mean power G / 2d. Beyond this many seconds of G, it is not damped.
 */
static const double LONGEST_RINGING = 3;

/* The least saturation of a self-sustained mode, 1/s. On a steady cycle it may be too weak to
 * measure. */
static const double LEAST_SATURATION = 1;

/* Above this frequency, rad/s, the amplitude's swings are put down to the forcing and not to nu. */
static const double CROSSOVER = 8;

/*
 * A limit cycle saturates at its own amplitude. A mode that noise drives is far below saturation,
 * and a kappa that was allowed to matter there would be fitted to the noise.
 */
static void scale_kappa(struct drift *drift)
{
    double driven = (drift->peak / drift->power - CYCLE_CREST) / (DRIVEN_CREST - CYCLE_CREST);
    driven = clamp(greater(driven, 2 - drift->age / 0.12), 0, 1);
    double unit = 1 / (DAMPING * greater(drift->peak, 100 * driven * drift->power));
    drift->prior[KAPPA] = unit * 1.75 * drift->prior[NU];
    drift->walk[KAPPA] = unit * 0.4;
}

void drift_init(struct drift *drift, struct moments *moments, unsigned modes, double omega,
                double rate, double interval)
{
    double growth = lesser(20, 0.12 / interval), pair = modes - 1;
    /* The frequency wanders by so many rad/s between 100 Hz and 2 kHz, and in proportion outside.
     */
    double pace = omega / clamp(omega, 2 * M_PI * 100, 2 * M_PI * 2000);
    double power = state_power(moments->mean) + moments->covariance[0][0] + 1e-60;
    *drift = (struct drift){
        .lowest = 0.8 * 2 * M_PI * MIN_FREQUENCY,
        .highest = 1.2 * 2 * M_PI * rate / MIN_SAMPLES_PER_CYCLE,
        .anchor = omega,
        .prior = {[NU] = growth,
                  0.6 * growth * pair,
                  0.6 * growth * pair,
                  30 * pace,
                  3e-3 * pair,
                  3e-3 * pair},
        .walk = {[NU] = 2.4, 1.2 * pair, 1.2 * pair, 10 * pace, 5e-5 * pair, 5e-5 * pair},
        .peak = power,
        .power = power,
        .calm = 1,
    };
    scale_kappa(drift);
    drift->widest_kappa = drift->prior[KAPPA];
    for (int variable = STATES; variable < VARIABLES; variable++)
        moments->covariance[variable][variable] = square(drift->prior[variable]);
    moments->mean[OMEGA] = omega;
    moments->mean[KAPPA] = drift->prior[KAPPA] * 0.5;
}

void drift_resume(const struct drift *drift, struct moments *moments,
                  const struct posterior *earlier)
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

void drift_spread(const struct drift *drift, struct moments *moments, double elapsed)
{
    for (int variable = STATES; variable < VARIABLES; variable++) {
        double *variance = &moments->covariance[variable][variable];
        if (*variance < square(drift->prior[variable]))
            *variance +=
                square(drift->walk[variable]) * elapsed * (variable == OMEGA ? 1 : drift->calm);
    }
}

static void shrink_kappa(struct drift *drift, struct moments *moments, double scale)
{
    drift->widest_kappa *= scale;
    moments->mean[KAPPA] *= scale;
    for (int other = 0; other < VARIABLES; other++) {
        moments->covariance[KAPPA][other] *= scale;
        moments->covariance[other][KAPPA] *= scale;
    }
}

/* More saturation with as much more growth, which at the present amplitude comes to the same. */
static void widen_kappa(struct drift *drift, struct moments *moments)
{
    double prior = drift->prior[KAPPA], nu_per_kappa = DAMPING * drift->power;
    double variance = square(prior) - square(drift->widest_kappa);
    moments->covariance[KAPPA][KAPPA] += variance;
    moments->covariance[KAPPA][NU] += variance * nu_per_kappa;
    moments->covariance[NU][KAPPA] += variance * nu_per_kappa;
    moments->covariance[NU][NU] += variance * square(nu_per_kappa);
    double more = greater(0.5 * prior - moments->mean[KAPPA], 0) * variance /
                  moments->covariance[KAPPA][KAPPA];
    moments->mean[KAPPA] += more;
    drift->last_nu = moments->mean[NU] += more * nu_per_kappa;
    drift->widest_kappa = prior;
}

/* kappa's prior moves with the amplitude, and what is believed of it moves with the prior. */
static void follow_level(struct drift *drift, struct moments *moments, double elapsed)
{
    drift->age += elapsed;
    double gain = elapsed / greater(lesser(drift->age + 0.05, LEVEL_TIME), elapsed);
    drift->power += gain * (state_power(moments->mean) + 1e-60 - drift->power);
    drift->peak = greater(drift->peak * (1 - elapsed / PEAK_TIME), drift->power);
    scale_kappa(drift);

    double widest = 1.3 * drift->prior[KAPPA], variance = moments->covariance[KAPPA][KAPPA];
    if (drift->prior[KAPPA] > 2.5 * drift->widest_kappa) {
        widen_kappa(drift, moments);
    } else if (variance > square(widest)) {
        /* Slowly, since an onset looks like a driven mode for a moment. */
        double scale =
            1 - lesser(elapsed / lesser(drift->age, 2), 1) * (1 - widest / sqrt(variance));
        shrink_kappa(drift, moments, scale);
        drift->widest_kappa = greater(drift->widest_kappa, widest);
    }
}

/*
 * A walk fast enough for a ramp would take the amplitude's slow swings for changes of the rig, and
 * overrate the saturation. So a slower one is used, and what the analyses have lately done is kept
 * up.
 */
static void follow_trend(struct drift *drift, struct moments *moments, double elapsed)
{
    double *nu = &moments->mean[NU], most = 3 * drift->walk[NU];
    drift->trend += (*nu - drift->last_nu - 0.3 * drift->trend * elapsed) / TREND_TIME;
    drift->trend = clamp(drift->trend, -most, most);
    if (moments->covariance[NU][NU] > square(2.3 * drift->walk[NU]))
        drift->trend = 0; /* nu is still settling, after a start or a jump */
    drift->last_nu = *nu += drift->trend * elapsed;
}

void drift_follow(struct drift *drift, struct moments *moments, double elapsed, double forcing,
                  bool quiet)
{
    follow_level(drift, moments, elapsed);
    drift->calm = lesser(square(CROSSOVER / drift->walk[NU]) * forcing / (2 * drift->power), 1);
    drift->self_sustained = state_power(moments->mean) > LONGEST_RINGING * forcing;
    follow_trend(drift, moments, elapsed);
    drift_spread(drift, moments, elapsed);
    double *omega = &moments->mean[OMEGA];
    if (quiet)
        *omega += lesser(elapsed / ANCHOR_TIME, 1) * (drift->anchor - *omega);
    else
        drift->anchor = *omega;
}

void drift_bound(struct drift *drift, struct moments *moments, double interval)
{
    double *mean = moments->mean, fastest = 0.5 / interval;
    drift->peak = greater(state_power(mean), drift->peak);
    mean[NU] = clamp(mean[NU], -fastest, fastest);
    mean[OMEGA] = clamp(mean[OMEGA], drift->lowest, drift->highest);
    for (int part = 0; part < 2; part++) {
        mean[RESISTIVE_COS + part] = clamp(mean[RESISTIVE_COS + part], -fastest, fastest);
        mean[REACTIVE_COS + part] = clamp(mean[REACTIVE_COS + part], -0.05, 0.05);
    }

    double unit = DAMPING * drift->peak,
           least = drift->self_sustained ? LEAST_SATURATION / unit : 0;
    if (mean[KAPPA] < least) { /* what went down with it comes back with it */
        double lack = least - mean[KAPPA];
        double lift = lack / greater(moments->covariance[KAPPA][KAPPA], square(lack));
        for (int variable = 0; variable < VARIABLES; variable++)
            mean[variable] += lift * moments->covariance[KAPPA][variable];
        mean[KAPPA] = least;
    }

    /* A kappa that was fitted to a quiet mode would otherwise blow the forecast up at an onset. */
    double most = lesser(greater(0.03 * mean[OMEGA], 100), fastest);
    double room = most - mean[KAPPA] * unit, variance = moments->covariance[KAPPA][KAPPA];
    if (room < 0 || 4 * variance * square(unit) > square(room))
        shrink_kappa(drift, moments, most / ((mean[KAPPA] + 2 * sqrt(variance)) * unit));
}

double drift_saturation(const struct drift *drift, const struct moments *moments)
{
    return DAMPING * moments->mean[KAPPA] * drift->power;
}
