#include "tools/simulator/combustor.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tools/simulator/characteristic.h"
#include "tools/simulator/flames.h"
#include "tools/simulator/streams.h"

#include <stdlib.h>

static const double LOWEST_MODE = 30;   /* Hz */
static const double HIGHEST_MODE = 0.4; /* of the rate */
static const double DAMPING = 60;       /* alpha, 1/s, unless a mode is to decay faster */
/* Steps in a period of the highest mode. The flames' fifth harmonic then aliases onto no mode. */
static const double MIN_STEPS_PER_PERIOD = 8;
static const double MIN_STEP_RATE = 8000; /* Hz, which keeps the growth in one step small */
static const double WANDER_TIME = 0.05, GUST_TIME = 0.1; /* s, of their correlation */
static const double LOAD_STEP = 4;                       /* a factor on the forcing's amplitude */
/* A mode above the first growth rate is forced as if it had the second, 1/s. */
static const double BARELY_STABLE = -5, NOMINAL_GROWTH_RATE = -20;
static const double MAX_INTERMITTENCY = 4; /* standard deviations, within which a flame is found */

struct combustor_mode {
    unsigned first, end; /* its components */
    struct flame_loop loop;
    double complex root;           /* for which the coefficients hold, 1/s */
    double losses;                 /* alpha without the controller, 1/s */
    double wander, intermittency;  /* now, in standard deviations */
    double forcing_sd;             /* in one step, before gusts and load, Pa */
    double complex band_pole;      /* of narrow forcing */
    double complex disfavoured[2]; /* the shape of eta + i y that the asymmetry damps */
    double asymmetry_loss;         /* the part of it that is lost in one step */
    double complex ring_gains[MAX_MICROPHONES];   /* on eta + i y */
    double complex shape_change[MAX_MICROPHONES]; /* 1/Pa */
};

struct combustor {
    const struct rig_config *config;
    double tick, step; /* s */
    unsigned substeps;
    struct combustor_mode modes[MAX_SIMULATED_MODES];
    unsigned components, flame_sets;
    struct flames flames[MAX_SIMULATED_MODES]; /* one set for all modes, or one for each */
    struct loop_coefficients coefficients[MAX_COMPONENTS];
    double complex rotations[MAX_COMPONENTS]; /* of eta + i y in one step */
    bool has_rings, struck;
    double pressure[MAX_COMPONENTS], quadrature[MAX_COMPONENTS]; /* eta and y, Pa */
    double complex band[MAX_COMPONENTS];                         /* narrow forcing's filter */
    double shapes[MAX_MICROPHONES][MAX_COMPONENTS];
    double gust;     /* now, in standard deviations */
    double envelope; /* of the forcing */
    struct random forcing_random, slow_random, intermittency_random;

    /* A ring of the heat release's last steps. The delay is between the oldest two. */
    double delay_fraction;
    size_t history_length, newest;
    double history[][MAX_COMPONENTS];
};

static double complex root_at(const struct rig_config *config, unsigned mode, double time)
{
    struct mode_truth truth = rig_mode(config, mode, time);
    return CMPLX(truth.growth_rate, 2 * M_PI * truth.frequency);
}

static double delay_of(const struct combustor_config *config)
{
    return config->delay / config->modes[0].frequency;
}

/* The flames always drive, so the losses are at least the fastest decay. */
static struct flame_loop loop_of(const struct combustor_config *config, unsigned index, double step)
{
    const struct simulated_mode *mode = &config->modes[index];
    double damping = fmax(DAMPING, -fmin(mode->growth_rate, mode->growth_rate_end));
    return (struct flame_loop){damping, delay_of(config), step};
}

static bool check_root(const struct rig_config *config, const struct flame_loop *loop,
                       double complex root, struct error *error)
{
    double frequency = cimag(root) / (2 * M_PI), rounding = 1 + 1e-12;
    if (!(frequency * rounding >= LOWEST_MODE &&
          frequency <= HIGHEST_MODE * config->rate * rounding))
        return error_set(error,
                         "the mode at %g Hz must stay between %g Hz and %g of the rate, %g Hz",
                         frequency, LOWEST_MODE, HIGHEST_MODE, HIGHEST_MODE * config->rate);
    if (fabs(creal(root)) > M_PI * frequency)
        return error_set(error,
                         "with a growth rate of %g 1/s there is no resonance at %g Hz: keep it "
                         "within %.0f 1/s of zero",
                         creal(root), frequency, M_PI * frequency);
    return characteristic_can_lead(loop, root) ||
           error_set(error,
                     "no flame gives the mode at %g Hz a growth rate of %g 1/s with a delay of "
                     "%.2f of its periods: bring that nearer to a whole or a half number",
                     frequency, creal(root), loop->delay * frequency);
}

/* The two components lie to either side of the mode's frequency. */
static double complex split(double complex root, double epsilon, unsigned component)
{
    return CMPLX(creal(root), cimag(root) * (1 + (component ? -epsilon : epsilon) / 4));
}

/* Checks the extremes to which the split, the intermittency and the controller take a root. */
static bool check_around(const struct rig_config *config, unsigned index, double step,
                         double complex root, struct error *error)
{
    const struct simulated_mode *mode = &config->combustor.modes[index];
    double swing = MAX_INTERMITTENCY * mode->intermittency;
    struct flame_loop loop = loop_of(&config->combustor, index, step), controlled = loop;
    controlled.damping += config->control.damping;
    for (unsigned component = 0; component < 2; component++) {
        double complex own = split(root, mode->epsilon, component);
        if (!check_root(config, &loop, own + swing, error) ||
            !check_root(config, &controlled, own - swing - config->control.damping, error))
            return false;
    }
    return true;
}

static bool check_shape(const struct combustor_config *config, unsigned index, struct error *error)
{
    const struct simulated_mode *mode = &config->modes[index];
    if (config->cans && 2 * mode->order > config->cans)
        return error_set(error, "%u cans have orders up to %u, not %u", config->cans,
                         config->cans / 2, mode->order);
    return components_of(config, index) == 2 ||
           (mode->orientation == 0 && mode->epsilon == 0 && mode->asymmetry == 0) ||
           error_set(error,
                     "the mode at %g Hz has only one shape at order %u: leave out its nature, "
                     "asymmetry, orientation and epsilon",
                     mode->frequency, mode->order);
}

/* A drift changes the delay's phase, so the whole of the change is checked. */
static bool check_modes(const struct rig_config *config, double step, struct error *error)
{
    enum {
        CHECKS = 1000
    };
    for (unsigned mode = 0; mode < config->combustor.mode_count; mode++) {
        double complex before = root_at(config, mode, -INFINITY);
        double complex after = root_at(config, mode, INFINITY);
        if (!check_shape(&config->combustor, mode, error) ||
            !check_around(config, mode, step, before, error) ||
            !check_around(config, mode, step, after, error))
            return false;
        for (int check = 1; check < CHECKS && before != after; check++)
            if (!check_around(config, mode, step, before + (after - before) * check / CHECKS,
                              error))
                return false;
    }
    return true;
}

static unsigned substeps_of(const struct rig_config *config)
{
    double highest = 0;
    for (unsigned mode = 0; mode < config->combustor.mode_count; mode++)
        highest = fmax(highest, fmax(rig_mode(config, mode, -INFINITY).frequency,
                                     rig_mode(config, mode, INFINITY).frequency));
    highest = fmin(highest, config->rate); /* one that is higher will be refused */
    return (unsigned)ceil(fmax(MIN_STEPS_PER_PERIOD * highest, MIN_STEP_RATE) / config->rate);
}

/* Forcing of G Pa^2/s on each component gives it a mean square amplitude of G / (2 decay). */
static double forcing_sd(const struct rig_config *config, const struct combustor_mode *mode,
                         unsigned index)
{
    double complex root = root_at(config, index, -INFINITY);
    double decay = -(creal(root) > BARELY_STABLE ? NOMINAL_GROWTH_RATE : creal(root));
    double other_decay = decay + config->combustor.modes[index].asymmetry;
    double intensity = 2 * decay / (mode->end - mode->first == 2 ? 1 + decay / other_decay : 1);
    double band_decay = M_PI * config->combustor.narrow_forcing;
    if (band_decay > 0)
        intensity *= 1 + decay / band_decay;
    return config->combustor.modes[index].amplitude * sqrt(intensity * mode->loop.step) *
           characteristic_inertia(&mode->loop, CMPLX(-decay, cimag(root)));
}

static void set_up_mode(struct combustor *combustor, unsigned index, struct random *shape_random)
{
    const struct rig_config *config = combustor->config;
    const struct simulated_mode *given = &config->combustor.modes[index];
    struct combustor_mode *mode = &combustor->modes[index];
    bool paired = components_of(&config->combustor, index) == 2;
    mode->first = combustor->components;
    mode->end = combustor->components += paired ? 2 : 1;
    mode->loop = loop_of(&config->combustor, index, combustor->step);
    mode->losses = mode->loop.damping;
    mode->forcing_sd = forcing_sd(config, mode, index);
    /* eta + i y is the conjugate of the analytic signal, whose shape is (cos chi, -i sin chi). */
    mode->disfavoured[0] = I * sin(given->nature);
    mode->disfavoured[1] = cos(given->nature);
    mode->asymmetry_loss = -expm1(-given->asymmetry * combustor->step);

    /* An unstable mode starts near its limit cycle, neither standing nor spinning. */
    double flame_pressure = config->combustor.flame_pressure;
    double start = given->growth_rate > 0 ? flame_pressure / 2 : given->amplitude;
    combustor->pressure[mode->first] = start;
    if (paired)
        combustor->quadrature[mode->first + 1] = start / 2;

    for (unsigned microphone = 0; microphone < config->microphones; microphone++) {
        double angle = given->order * config->angles[microphone] * M_PI / 180 -
                       given->order * given->orientation;
        combustor->shapes[microphone][mode->first] = cos(angle);
        if (paired)
            combustor->shapes[microphone][mode->first + 1] = sin(angle);
        mode->ring_gains[microphone] =
            conj(rig_ring_gain(config, index, rig_ring_of(config, microphone)));
        mode->shape_change[microphone] = config->combustor.shape_change / flame_pressure *
                                         cexp(I * random_uniform(shape_random, -M_PI, M_PI));
    }
}

struct combustor *combustor_create(const struct rig_config *config, double tick,
                                   struct error *error)
{
    unsigned substeps = substeps_of(config);
    double step = 1 / (config->rate * substeps);
    if (!check_modes(config, step, error))
        return NULL;
    double lag = delay_of(&config->combustor) / step;
    size_t length = (size_t)lag + 2;
    struct combustor *combustor =
        allocate_or_fail(sizeof *combustor + length * sizeof *combustor->history, error);
    if (!combustor)
        return NULL;
    combustor->config = config;
    combustor->tick = tick;
    combustor->step = step;
    combustor->substeps = substeps;
    combustor->history_length = length;
    combustor->delay_fraction = lag - floor(lag);
    combustor->has_rings = rig_ring_count(config) > 1;
    unsigned modes = config->combustor.mode_count,
             together = config->combustor.independent ? 1 : modes;
    for (unsigned first = 0; first < modes; first += together)
        flames_design(&combustor->flames[combustor->flame_sets++], &config->combustor, first,
                      first + together);

    struct random shape_random;
    random_seed(&shape_random, config->seed, STREAM_SHAPES);
    random_seed(&combustor->forcing_random, config->seed, STREAM_FORCING);
    random_seed(&combustor->slow_random, config->seed, STREAM_SLOW);
    random_seed(&combustor->intermittency_random, config->seed, STREAM_INTERMITTENCY);
    for (unsigned mode = 0; mode < config->combustor.mode_count; mode++)
        set_up_mode(combustor, mode, &shape_random);
    return combustor;
}

/* One tick of an Ornstein-Uhlenbeck process of unit variance. */
static double relax(double value, double ticks, struct random *random)
{
    double kept = exp(-ticks);
    return kept * value + sqrt(1 - kept * kept) * random_normal(random);
}

static double amplitude_of(const struct combustor *combustor, unsigned mode)
{
    double power = 0;
    for (unsigned at = combustor->modes[mode].first; at < combustor->modes[mode].end; at++)
        power += square(combustor->pressure[at]) + square(combustor->quadrature[at]);
    return sqrt(power);
}

/* Scales each mode to the amplitude that it was given, with the heat release that is on its way. */
static void strike(struct combustor *combustor)
{
    const struct combustor_config *config = &combustor->config->combustor;
    for (unsigned index = 0; index < config->mode_count; index++) {
        double amplitude = amplitude_of(combustor, index);
        double scale = amplitude > 0 ? config->modes[index].amplitude / amplitude : 0;
        for (unsigned at = combustor->modes[index].first; at < combustor->modes[index].end; at++) {
            combustor->pressure[at] *= scale;
            combustor->quadrature[at] *= scale;
            for (size_t step = 0; step < combustor->history_length; step++)
                combustor->history[step][at] *= scale;
        }
    }
    combustor->struck = true;
}

/* The random part of a mode's growth rate, 1/s. */
static double intermittent_growth(const struct combustor *combustor, unsigned index)
{
    return combustor->config->combustor.modes[index].intermittency *
           clamp(combustor->modes[index].intermittency, -MAX_INTERMITTENCY, MAX_INTERMITTENCY);
}

static void tick_mode(struct combustor *combustor, unsigned index, double time)
{
    const struct combustor_config *config = &combustor->config->combustor;
    const struct simulated_mode *given = &config->modes[index];
    struct combustor_mode *mode = &combustor->modes[index];
    if (given->intermittency > 0)
        mode->intermittency =
            relax(mode->intermittency, combustor->tick / given->intermittency_time,
                  &combustor->intermittency_random);
    double complex root =
        root_at(combustor->config, index, time) + intermittent_growth(combustor, index);
    if (root != mode->root) {
        mode->root = root;
        mode->loop.damping = mode->losses + rig_control(combustor->config, time);
        for (unsigned at = mode->first; at < mode->end; at++)
            combustor->coefficients[at] =
                characteristic_solve(&mode->loop, split(root, given->epsilon, at - mode->first));
        mode->band_pole =
            cexp(CMPLX(-M_PI * config->narrow_forcing, cimag(root)) * combustor->step);
    }
    mode->wander = relax(mode->wander, combustor->tick / WANDER_TIME, &combustor->slow_random);
    double wander = 2 * M_PI * config->wander * mode->wander * combustor->step;
    for (unsigned at = mode->first; at < mode->end; at++)
        combustor->rotations[at] = cexp(-I * (combustor->coefficients[at].phase + wander));
}

void combustor_tick(struct combustor *combustor, double time)
{
    const struct combustor_config *config = &combustor->config->combustor;
    combustor->gust = relax(combustor->gust, combustor->tick / GUST_TIME, &combustor->slow_random);
    /* Gusts leave the mean square as it is. */
    combustor->envelope = exp(config->gusts * (combustor->gust - config->gusts));
    if (config->load_steps > 0 && fmod(time / config->load_steps, 2) >= 1)
        combustor->envelope *= LOAD_STEP;
    if (time >= config->ring_down && !combustor->struck)
        strike(combustor);
    if (combustor->struck)
        combustor->envelope = 0;
    for (unsigned index = 0; index < config->mode_count; index++)
        tick_mode(combustor, index, time);
}

/* White numbers of unit variance, or what of them passes a band with a gain of 1 at the mode. */
static void draw_forcing(struct combustor *combustor, double *forcing)
{
    const struct combustor_config *config = &combustor->config->combustor;
    random_normals(&combustor->forcing_random, forcing, combustor->components);
    if (config->narrow_forcing == 0)
        return;
    for (unsigned index = 0; index < config->mode_count; index++) {
        const struct combustor_mode *mode = &combustor->modes[index];
        double gain = 1 - power_of(mode->band_pole);
        for (unsigned at = mode->first; at < mode->end; at++) {
            combustor->band[at] = mode->band_pole * combustor->band[at] + forcing[at];
            forcing[at] = gain * creal(combustor->band[at]);
        }
    }
}

static size_t next_in_history(const struct combustor *combustor, size_t place)
{
    return place + 1 == combustor->history_length ? 0 : place + 1;
}

static double complex state_of(const struct combustor *combustor, unsigned component)
{
    return CMPLX(combustor->pressure[component], combustor->quadrature[component]);
}

static void damp_disfavoured_shape(struct combustor *combustor, const struct combustor_mode *mode)
{
    double complex lost =
        mode->asymmetry_loss * (conj(mode->disfavoured[0]) * state_of(combustor, mode->first) +
                                conj(mode->disfavoured[1]) * state_of(combustor, mode->first + 1));
    for (unsigned component = 0; component < 2; component++) {
        combustor->pressure[mode->first + component] -= creal(lost * mode->disfavoured[component]);
        combustor->quadrature[mode->first + component] -=
            cimag(lost * mode->disfavoured[component]);
    }
}

static void step_modes(struct combustor *combustor)
{
    double forcing[MAX_COMPONENTS];
    draw_forcing(combustor, forcing);
    combustor->newest = next_in_history(combustor, combustor->newest);
    for (unsigned set = 0; set < combustor->flame_sets; set++) {
        unsigned first = combustor->modes[set].first;
        flames_respond(&combustor->flames[set], combustor->pressure + first,
                       combustor->history[combustor->newest] + first);
    }
    size_t oldest = next_in_history(combustor, combustor->newest);
    const double *earlier = combustor->history[oldest];
    const double *later = combustor->history[next_in_history(combustor, oldest)];

    for (unsigned index = 0; index < combustor->config->combustor.mode_count; index++) {
        const struct combustor_mode *mode = &combustor->modes[index];
        double kept = 1 - 2 * mode->loop.damping * combustor->step;
        double sd = mode->forcing_sd * combustor->envelope;
        for (unsigned at = mode->first; at < mode->end; at++) {
            double heat_release = later[at] + combustor->delay_fraction * (earlier[at] - later[at]);
            double complex state = combustor->rotations[at] *
                                   CMPLX(kept * combustor->pressure[at] +
                                             combustor->coefficients[at].gain * heat_release,
                                         combustor->quadrature[at] + sd * forcing[at]);
            combustor->pressure[at] = creal(state);
            combustor->quadrature[at] = cimag(state);
        }
        if (mode->asymmetry_loss > 0)
            damp_disfavoured_shape(combustor, mode);
    }
}

struct mode_truth combustor_mode_now(const struct combustor *combustor, unsigned mode, double time)
{
    struct mode_truth truth = rig_mode(combustor->config, mode, time);
    truth.growth_rate += intermittent_growth(combustor, mode);
    truth.amplitude = amplitude_of(combustor, mode);
    truth.nature = truth.orientation = NAN;
    if (components_of(&combustor->config->combustor, mode) == 1)
        return truth;
    double complex a = conj(state_of(combustor, combustor->modes[mode].first));
    double complex b = conj(state_of(combustor, combustor->modes[mode].first + 1));
    double complex cross = 2 * a * conj(b),
                   standing = CMPLX(power_of(a) - power_of(b), creal(cross));
    truth.nature = atan2(cimag(cross), cabs(standing)) / 2;
    double antinode =
        combustor->config->combustor.modes[mode].orientation + carg(standing) / (2 * truth.order);
    truth.orientation = remainder(antinode, M_PI / truth.order);
    return truth;
}

static double complex heard(const struct combustor *combustor, unsigned microphone, unsigned first,
                            unsigned end)
{
    double complex sum = 0;
    for (unsigned at = first; at < end; at++)
        sum += combustor->shapes[microphone][at] * state_of(combustor, at);
    return sum;
}

/* Adds what the rings' gains and the change of shape make of each mode, beyond its plain shape. */
static void change_shapes(const struct combustor *combustor, double complex *pressures)
{
    for (unsigned index = 0; index < combustor->config->combustor.mode_count; index++) {
        const struct combustor_mode *mode = &combustor->modes[index];
        double amplitude = amplitude_of(combustor, index);
        for (unsigned microphone = 0; microphone < combustor->config->microphones; microphone++) {
            double complex gain = mode->ring_gains[microphone];
            pressures[microphone] +=
                (gain - 1 + gain * (amplitude * mode->shape_change[microphone])) *
                heard(combustor, microphone, mode->first, mode->end);
        }
    }
}

void combustor_next(struct combustor *combustor, double complex *pressures)
{
    for (unsigned microphone = 0; microphone < combustor->config->microphones; microphone++)
        pressures[microphone] = heard(combustor, microphone, 0, combustor->components);
    if (combustor->config->combustor.shape_change > 0 || combustor->has_rings)
        change_shapes(combustor, pressures);
    for (unsigned step = 0; step < combustor->substeps; step++)
        step_modes(combustor);
}
