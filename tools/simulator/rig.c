#include "tools/simulator/rig.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tools/simulator/background.h"
#include "tools/simulator/combustor.h"
#include "tools/simulator/noise.h"
#include "tools/simulator/oscillator.h"
#include "tools/simulator/streams.h"
#include "tools/simulator/tube.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

/* Radians of the oscillation in one step. Runge-Kutta then damps by under 1e-6 of omega. */
static const double MAX_PHASE_STEP = 0.15;
static const double TICK = 1e-3;   /* s between updates of all that changes slowly */
static const double WARM_UP = 1.5; /* s before frame 0, in which the limit cycle forms */

/* The microphones' flaws, each drawn uniformly within its bounds. */
static const double GAIN_ERROR = 0.07, PHASE_ERROR = 5; /* either way: relative, degrees */
static const double HARMONIC[2] = {0.02, 0.04};         /* the second, relative to the amplitude */
static const double OFFSET[2] = {80, 120};              /* Pa, of either sign */
static const double WANDER = 30, WANDER_PERIOD[2] = {5, 20}; /* of the offset: Pa, s */
static const double WHITE_NOISE = 10; /* Pa RMS, on any rig but the paper's */
static const double UNBOUNDED = 1e30; /* Pa */

struct rig_microphone {
    mode_pair shape;                  /* cos and sin of the order times the angle */
    double complex response;          /* gain and phase */
    double harmonic;                  /* as a part of the amplitude */
    double offset, wander;            /* Pa */
    double wander_rate, wander_phase; /* rad/s, rad */
    double shift;                     /* now, Pa */
    struct noise_state noise;
};

struct rig {
    struct rig_config config;
    int64_t frame; /* negative while warming up */
    unsigned substeps, tick_frames, until_tick;
    struct combustor *combustor; /* with neither of these, the paper's oscillator runs */
    struct tube *tube;
    bool unbounded;
    struct background background;
    struct oscillator oscillator;
    struct oscillator_state state;
    mode_pair forcing_sd; /* the forcing's standard deviation in one step, Pa */
    struct random forcing_random, noise_random, nan_random;
    struct microphone_noise noise;
    struct rig_microphone microphones[MAX_MICROPHONES];
};

unsigned rig_mode_count(const struct rig_config *config)
{
    enum rig_kind kind = rig_kind_of(config);
    return kind == RIG_TUBE    ? tube_modes_heard(config)
           : kind == RIG_PAPER ? 1
                               : config->combustor.mode_count;
}

struct mode_truth rig_mode_now(struct rig *rig, unsigned mode, double time)
{
    return rig->tube ? tube_mode(rig->tube, mode, rig_beta(&rig->config, time))
                     : combustor_mode_now(rig->combustor, mode, time);
}

static bool check_at(const struct rig_config *config, double time, struct error *error)
{
    struct estimate truth;
    rig_parameters(config, time, &truth);
    if (!(truth.frequency >= 1 && truth.frequency <= config->rate / 4))
        return error_set(error,
                         "the simulated resonance, at %g Hz, must stay between 1 Hz and a "
                         "quarter of the rate, %g Hz",
                         truth.frequency, config->rate / 4);
    double limit = M_PI * truth.frequency;
    if (!(fabs(truth.nu) <= limit && truth.nu - config->control.damping >= -limit &&
          fabs(truth.c2beta) <= limit))
        return error_set(error,
                         "with nu = %g and c2beta = %g 1/s there is no resonance at %g Hz: keep "
                         "both within %.0f 1/s of zero",
                         truth.nu - config->control.damping, truth.c2beta, truth.frequency, limit);
    return true;
}

static void draw_microphones(struct rig *rig)
{
    const struct rig_config *config = &rig->config;
    struct random random;
    random_seed(&random, config->seed, STREAM_FLAWS);
    /* The same numbers are drawn with and without flaws, so that nothing else differs. */
    double flawed = config->flaws;
    for (unsigned index = 0; index < config->microphones; index++) {
        struct rig_microphone *microphone = &rig->microphones[index];
        double angle = config->order * config->angles[index] * M_PI / 180;
        microphone->shape = (mode_pair){cos(angle), sin(angle)};
        double gain = 1 + flawed * random_uniform(&random, -GAIN_ERROR, GAIN_ERROR);
        double phase = flawed * random_uniform(&random, -PHASE_ERROR, PHASE_ERROR) * M_PI / 180;
        if (config->order == 0 && index > 0 && rig_kind_of(config) == RIG_PAPER) {
            /* Each sensor has its own place along the duct. */
            gain *= random_uniform(&random, 0.4, 1);
            phase += random_uniform(&random, -M_PI, M_PI);
        }
        microphone->response = gain * cexp(I * phase);
        if (rig_kind_of(config) == RIG_PAPER)
            microphone->response *= rig_ring_gain(config, 0, rig_ring_of(config, index));
        microphone->harmonic = flawed * random_uniform(&random, HARMONIC[0], HARMONIC[1]);
        microphone->offset = config->noise * random_uniform(&random, OFFSET[0], OFFSET[1]);
        microphone->offset *= random_bits(&random) & 1 ? 1 : -1;
        microphone->wander = config->noise * flawed * WANDER;
        microphone->wander_rate =
            2 * M_PI / random_uniform(&random, WANDER_PERIOD[0], WANDER_PERIOD[1]);
        microphone->wander_phase = random_uniform(&random, -M_PI, M_PI);
    }
}

static bool start_oscillator(struct rig *rig, struct error *error)
{
    const struct rig_config *config = &rig->config;
    if (!check_at(config, -INFINITY, error) || !check_at(config, INFINITY, error))
        return false;
    double highest = config->frequency + fmax(config->drift, 0);
    rig->substeps = (unsigned)ceil(2 * M_PI * highest / config->rate / MAX_PHASE_STEP);
    double forcing_sd = sqrt(config->forcing / config->rate / rig->substeps);
    rig->forcing_sd = (mode_pair){forcing_sd, config->order ? forcing_sd : 0};
    /* Off the fixed point, so that an unstable rig oscillates even with no forcing. */
    rig->state = (struct oscillator_state){{10, 0}, {0, config->order ? 5 : 0}};
    random_seed(&rig->forcing_random, config->seed, STREAM_FORCING);
    noise_design(&rig->noise, config->rate, config->frequency / PAPER_FREQUENCY, config->noise);
    return true;
}

static bool start_modes(struct rig *rig, struct error *error)
{
    const struct rig_config *config = &rig->config;
    unsigned rings = 0;
    for (unsigned microphone = 0; microphone < config->microphones; microphone++)
        if (rig_ring_of(config, microphone) >= rings)
            rings = rig_ring_of(config, microphone) + 1;
    if (rig_ring_count(config) > rings)
        return error_set(error,
                         "there is a gain for ring %u, but the microphones form %u: a repeated "
                         "angle begins another ring, as in rig.angles=0,60,120,0,60,120",
                         rig_ring_count(config), rings);
    switch (rig_kind_of(config)) {
    case RIG_TUBE:
        return (rig->tube = tube_create(config, error));
    case RIG_COMBUSTOR:
        return (rig->combustor = combustor_create(config, rig->tick_frames / config->rate, error));
    default:
        return start_oscillator(rig, error);
    }
}

struct rig *rig_create(const struct rig_config *config, struct error *error)
{
    if (config->microphones < 1 || config->microphones > MAX_MICROPHONES) {
        error_set(error, "a simulated rig has 1 to %d microphones", MAX_MICROPHONES);
        return NULL;
    }
    struct rig *rig = allocate_or_fail(sizeof *rig, error);
    if (!rig)
        return NULL;
    rig->config = *config;
    rig->tick_frames = (unsigned)ceil(TICK * config->rate);
    if (!start_modes(rig, error) || !background_init(&rig->background, &rig->config, error)) {
        rig_destroy(rig);
        return NULL;
    }
    random_seed(&rig->noise_random, config->seed, STREAM_NOISE);
    random_seed(&rig->nan_random, config->seed, STREAM_NAN);
    draw_microphones(rig);

    double discarded[MAX_MICROPHONES] = {0};
    rig->frame = -(int64_t)(WARM_UP / TICK) * rig->tick_frames;
    while (rig->frame < 0)
        rig_run(rig, discarded, NULL, 1);
    return rig;
}

void rig_destroy(struct rig *rig)
{
    if (!rig)
        return;
    free(rig->combustor);
    free(rig->tube);
    free(rig);
}

static void tick(struct rig *rig)
{
    const struct rig_config *config = &rig->config;
    double time = ((double)rig->frame + rig->tick_frames / 2.0) / config->rate;
    if (rig->combustor) {
        combustor_tick(rig->combustor, time);
    } else if (rig->tube) {
        tube_set_beta(rig->tube, rig_beta(config, time));
    } else {
        struct estimate truth;
        rig_parameters(config, time, &truth);
        rig->oscillator = oscillator_of(&truth, 1 / (config->rate * rig->substeps));
    }
    for (unsigned index = 0; index < config->microphones; index++) {
        struct rig_microphone *microphone = &rig->microphones[index];
        microphone->shift =
            microphone->offset +
            microphone->wander * sin(microphone->wander_rate * time + microphone->wander_phase);
    }
    rig->until_tick = rig->tick_frames;
}

static void advance(struct rig *rig)
{
    for (unsigned step = 0; step < rig->substeps; step++) {
        uint64_t bits = random_bits(&rig->forcing_random);
        mode_pair draw = {noise_normal(&rig->noise, bits, 0), noise_normal(&rig->noise, bits, 1)};
        rig->state = oscillator_step(&rig->oscillator, rig->state);
        rig->state.quadrature += rig->forcing_sd * draw;
    }
}

static double sum_of(mode_pair pair)
{
    return pair[0] + pair[1];
}

static void sample_oscillator(struct rig *rig, double *raw, double *truth)
{
    mode_pair pressure = rig->state.pressure, quadrature = rig->state.quadrature;
    double per_amplitude = 1 / sqrt(sum_of(pressure * pressure + quadrature * quadrature) + 1e-300);
    for (unsigned index = 0; index < rig->config.microphones; index++) {
        struct rig_microphone *microphone = &rig->microphones[index];
        double local = sum_of(microphone->shape * pressure);
        double local_quadrature = sum_of(microphone->shape * quadrature);
        double measured =
            creal(microphone->response) * local + cimag(microphone->response) * local_quadrature;
        double harmonic = microphone->harmonic *
                          (local * local - local_quadrature * local_quadrature) * per_amplitude;
        double noise = noise_next(&rig->noise, &microphone->noise, random_bits(&rig->noise_random));
        raw[index] = measured + microphone->shift + harmonic + noise;
        if (truth)
            truth[index] = measured;
    }
}

static void sample_modes(struct rig *rig, double *raw, double *truth)
{
    const struct rig_config *config = &rig->config;
    double complex pressures[MAX_MICROPHONES];
    if (rig->tube)
        tube_next(rig->tube, pressures);
    else
        combustor_next(rig->combustor, pressures);
    random_normals(&rig->noise_random, raw, config->microphones);
    double curvature = config->distortion / config->combustor.flame_pressure;
    for (unsigned index = 0; index < config->microphones; index++) {
        const struct rig_microphone *microphone = &rig->microphones[index];
        double measured = creal(conj(microphone->response) * pressures[index]);
        raw[index] = measured + curvature * square(measured) + microphone->shift +
                     config->noise * WHITE_NOISE * raw[index];
        if (truth)
            truth[index] = measured;
    }
}

/* What the card does to a frame. */
static void spoil(struct rig *rig, double *raw)
{
    const struct rig_config *config = &rig->config;
    for (unsigned index = 0; config->clip > 0 && index < config->microphones; index++)
        if (fabs(raw[index]) > config->clip)
            raw[index] = copysign(config->clip, raw[index]);
    for (unsigned index = 0; config->nan_share > 0 && index < config->microphones; index++)
        if (random_uniform(&rig->nan_random, 0, 1) < config->nan_share)
            raw[index] = NAN;
}

static void sample(struct rig *rig, double *raw, double *truth)
{
    const struct rig_config *config = &rig->config;
    if (rig->until_tick == 0)
        tick(rig);
    if (rig->combustor || rig->tube) {
        sample_modes(rig, raw, truth);
    } else {
        sample_oscillator(rig, raw, truth);
        advance(rig);
    }
    rig->unbounded |= !(fabs(raw[0]) < UNBOUNDED);
    if (config->background.roar > 0 || config->background.machine_count)
        background_add(&rig->background, (double)rig->frame / config->rate, raw);
    rig->until_tick--;
    rig->frame++;
}

void rig_run(struct rig *rig, double *raw, double *truth, size_t frames)
{
    size_t microphones = rig->config.microphones;
    for (size_t at = 0; at < frames * microphones; at += microphones) {
        sample(rig, raw + at, truth ? truth + at : NULL);
        spoil(rig, raw + at);
    }
}

void rig_add(struct rig *rig, double *raw, double *truth, size_t frames)
{
    size_t microphones = rig->config.microphones;
    for (size_t at = 0; at < frames * microphones; at += microphones) {
        double own[MAX_MICROPHONES] = {};
        sample(rig, own, truth ? truth + at : NULL);
        for (size_t index = 0; index < microphones; index++)
            raw[at + index] += own[index];
        spoil(rig, raw + at);
    }
}

bool rig_is_bounded(const struct rig *rig)
{
    return !rig->unbounded;
}
