#include "tools/simulator/tube.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tools/simulator/noise.h"
#include "tools/simulator/streams.h"

#include <stdlib.h>

enum {
    TUBE_MODES = 10,
    NEWTON_STEPS = 6
};
static const double HEATER = 0.2, DELAY = 0.2; /* x_f and tau */
/* In crossing times. The heat's effect on the highest mode is then right to 0.2 %. */
static const double MAX_STEP = 0.005;
static const double START_VELOCITY = 0.05; /* u_1, so that it can oscillate with no noise */
static const double BETA_STEP = 0.02;      /* over which Newton's method keeps to one root */

struct tube {
    const struct rig_config *config;
    unsigned substeps, heard;
    double beta, noise_sd;
    struct random random;
    double velocity[TUBE_MODES], pressure[TUBE_MODES]; /* u_j and p_j */
    /* A step is exact for a constant q: (u_j, p_j) becomes free (u_j, p_j) + heated q. */
    double free[2][2][TUBE_MODES], heated[2][TUBE_MODES];
    double at_heater[TUBE_MODES];               /* cos j pi x_f */
    double shapes[MAX_MICROPHONES][TUBE_MODES]; /* Pa for a unit of p_j */

    double complex roots[TUBE_MODES]; /* per crossing time, each at its own beta */
    double root_betas[TUBE_MODES];

    /* A ring of u(x_f). The delay before the middle of a step is between the oldest two. */
    double delay_fraction;
    size_t history_length, newest;
    double history[];
};

static double wavenumber(unsigned mode)
{
    return (mode + 1) * M_PI;
}

static double loss(unsigned mode)
{
    return 0.1 * (mode + 1) * (mode + 1) + 0.06 * sqrt(mode + 1);
}

unsigned tube_modes_heard(const struct rig_config *config)
{
    return (unsigned)fmin(TUBE_MODES, CARD_PASSBAND * config->rate / config->tube.frequency);
}

static void set_up_mode(struct tube *tube, unsigned mode, double step)
{
    const struct tube_config *config = &tube->config->tube;
    double omega = wavenumber(mode), decay = loss(mode) / 2;
    double turning = sqrt(omega * omega - decay * decay);
    double cosine = exp(-decay * step) * cos(turning * step);
    double sine = exp(-decay * step) * sin(turning * step) / turning;
    tube->free[0][0][mode] = cosine + decay * sine;
    tube->free[0][1][mode] = omega * sine;
    tube->free[1][0][mode] = -omega * sine;
    tube->free[1][1][mode] = cosine - decay * sine;
    double settled = -2 * sin(omega * HEATER) / omega; /* u_j under a lasting q of 1 */
    tube->heated[0][mode] = settled * (1 - tube->free[0][0][mode]);
    tube->heated[1][mode] = -settled * tube->free[1][0][mode];
    tube->at_heater[mode] = cos(omega * HEATER);
    tube->roots[mode] = CMPLX(-decay, turning);
    for (unsigned microphone = 0; microphone < config->microphones; microphone++)
        tube->shapes[microphone][mode] =
            -config->pressure * sin(omega * config->positions[microphone]);
}

struct tube *tube_create(const struct rig_config *config, struct error *error)
{
    if (tube_modes_heard(config) == 0) {
        error_set(error, "the tube's fundamental, at %g Hz, must be below %g of the rate",
                  config->tube.frequency, CARD_PASSBAND);
        return NULL;
    }
    double frame = 2 * config->tube.frequency / config->rate; /* a period is two crossings */
    unsigned substeps = (unsigned)ceil(frame / MAX_STEP);
    double step = frame / substeps, lag = DELAY / step - 0.5;
    size_t length = (size_t)lag + 2;
    struct tube *tube = allocate_or_fail(sizeof *tube + length * sizeof *tube->history, error);
    if (!tube)
        return NULL;
    tube->config = config;
    tube->substeps = substeps;
    tube->heard = tube_modes_heard(config);
    tube->noise_sd = config->tube.noise / sqrt(step);
    tube->history_length = length;
    tube->delay_fraction = lag - floor(lag);
    tube->velocity[0] = START_VELOCITY;
    random_seed(&tube->random, config->seed, STREAM_FORCING);
    for (unsigned mode = 0; mode < TUBE_MODES; mode++)
        set_up_mode(tube, mode, step);
    return tube;
}

void tube_set_beta(struct tube *tube, double beta)
{
    tube->beta = beta;
}

static size_t next_in_history(const struct tube *tube, size_t place)
{
    return place + 1 == tube->history_length ? 0 : place + 1;
}

static void step_tube(struct tube *tube)
{
    double at_heater = 0;
    for (unsigned mode = 0; mode < TUBE_MODES; mode++)
        at_heater += tube->at_heater[mode] * tube->velocity[mode];
    tube->newest = next_in_history(tube, tube->newest);
    tube->history[tube->newest] = at_heater;
    size_t oldest = next_in_history(tube, tube->newest);
    double earlier = tube->history[oldest], later = tube->history[next_in_history(tube, oldest)];
    double delayed = later + tube->delay_fraction * (earlier - later);
    double heat = tube->beta * (sqrt(fabs(1.0 / 3 + delayed)) - sqrt(1.0 / 3)) +
                  tube->noise_sd * random_normal(&tube->random);

    for (unsigned mode = 0; mode < TUBE_MODES; mode++) {
        double u = tube->velocity[mode], p = tube->pressure[mode];
        tube->velocity[mode] =
            tube->free[0][0][mode] * u + tube->free[0][1][mode] * p + tube->heated[0][mode] * heat;
        tube->pressure[mode] =
            tube->free[1][0][mode] * u + tube->free[1][1][mode] * p + tube->heated[1][mode] * heat;
    }
}

void tube_next(struct tube *tube, double complex *pressures)
{
    for (unsigned microphone = 0; microphone < tube->config->microphones; microphone++) {
        pressures[microphone] = 0;
        for (unsigned mode = 0; mode < tube->heard; mode++)
            pressures[microphone] +=
                tube->shapes[microphone][mode] * CMPLX(tube->pressure[mode], -tube->velocity[mode]);
    }
    for (unsigned step = 0; step < tube->substeps; step++)
        step_tube(tube);
}

/*
 * With D_j = s^2 + zeta_j s + (j pi)^2, the roots solve
 *
 *     1 + (sqrt 3 / 2) beta exp(-s tau) sum j pi sin (2 j pi x_f) / D_j = 0.
 *
 * This is that times the D_j of one mode, which removes the pole beside the mode's root.
 */
static double complex characteristic(unsigned mode, double beta, double complex s)
{
    double complex feedback = sqrt(3) / 2 * beta * cexp(-s * DELAY), others = 1, own = 0, pole = 0;
    for (unsigned index = 0; index < TUBE_MODES; index++) {
        double omega = wavenumber(index);
        double complex coupling = feedback * omega * sin(2 * omega * HEATER);
        double complex resonance = s * s + loss(index) * s + omega * omega;
        if (index == mode)
            own = coupling, pole = resonance;
        else
            others += coupling / resonance;
    }
    return pole * others + own;
}

struct mode_truth tube_mode(struct tube *tube, unsigned mode, double beta)
{
    const double difference = 1e-7;
    double complex *root = &tube->roots[mode];
    for (double *at = &tube->root_betas[mode]; *at != beta;) {
        *at = fabs(beta - *at) <= BETA_STEP ? beta : *at + copysign(BETA_STEP, beta - *at);
        for (int newton = 0; newton < NEWTON_STEPS; newton++) {
            double complex value = characteristic(mode, *at, *root);
            *root -= value * difference / (characteristic(mode, *at, *root + difference) - value);
        }
    }
    const struct tube_config *config = &tube->config->tube;
    double crossings = 2 * config->frequency; /* in a second */
    return (struct mode_truth){.frequency = crossings * cimag(*root) / (2 * M_PI),
                               .growth_rate = crossings * creal(*root),
                               .amplitude = config->pressure *
                                            hypot(tube->velocity[mode], tube->pressure[mode]),
                               .nature = NAN,
                               .orientation = NAN};
}
