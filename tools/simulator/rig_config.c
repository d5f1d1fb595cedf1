#include "tools/simulator/rig_config.h"

#include "dsp/random.h"
#include "tools/simulator/streams.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

/* The paper's linear fits against the equivalence ratio phi: slope * phi + intercept, 1/s. */
static const double NU_SLOPE = 633.77, NU_INTERCEPT = -331.39;
static const double C2BETA_SLOPE = 258.3, C2BETA_INTERCEPT = -108.27;
static const double RING_GAIN[2] = {0.3, 1}; /* where it is drawn from the seed */

void rig_config_defaults(struct rig_config *config, double phi)
{
    *config = (struct rig_config){
        .rate = 51200,
        .microphones = 4,
        .order = 1,
        .angles = {0, 60, 120, 240},
        .frequency = PAPER_FREQUENCY,
        .seed = 1,
        .flaws = true,
        .phi = phi,
        .phi_end = phi,
        .nu = NAN,
        .nu_end = NAN,
        .c2beta = NAN,
        .c2beta_end = NAN,
        .kappa = 1.2e-4,
        .epsilon = 2.3e-3,
        .theta_beta = 0.63,
        .theta_epsilon = 0.66,
        .forcing = 4.4e5,
        .noise = 1,
        .combustor.flame_pressure = DEFAULT_FLAME_PRESSURE,
        .combustor.ring_down = NAN,
        /* 400 Pa is rho c times a mean flow of 1 m/s. */
        .tube = {.beta = NAN, .beta_end = NAN, .frequency = 160, .pressure = 400, .noise = 0.005},
    };
}

enum rig_kind rig_kind_of(const struct rig_config *config)
{
    return !isnan(config->tube.beta)      ? RIG_TUBE
           : config->combustor.mode_count ? RIG_COMBUSTOR
                                          : RIG_PAPER;
}

void rig_config_match(struct rig_config *config, const struct twin_config *twin)
{
    config->rate = twin->rate;
    config->microphones = twin->microphones;
    config->order = twin->order;
    memcpy(config->angles, twin->angles, sizeof config->angles);
    memcpy(config->rings, twin->rings, sizeof config->rings);
    if (twin->frequency > 0)
        config->frequency = twin->frequency;
}

/* A value that is `before` until the change and `after` once that is over, unless that is NaN. */
static double changing(const struct rig_config *config, double time, double before, double after)
{
    double since = time - config->change_at;
    if (since < 0 || isnan(after))
        return before;
    return since >= config->change_time ? after
                                        : before + (after - before) * since / config->change_time;
}

double rig_phi(const struct rig_config *config, double time)
{
    return changing(config, time, config->phi, config->phi_end);
}

double rig_beta(const struct rig_config *config, double time)
{
    return changing(config, time, config->tube.beta, config->tube.beta_end);
}

/* An infinite time stands for the rig before or after its change, and without the controller. */
double rig_control(const struct rig_config *config, double time)
{
    const struct control_config *control = &config->control;
    bool on = control->damping > 0 && fmod(time, control->on + control->off) < control->on;
    return on ? control->damping : 0;
}

struct mode_truth rig_mode(const struct rig_config *config, unsigned mode, double time)
{
    const struct simulated_mode *modes = config->combustor.modes;
    /* As with a change of temperature, all modes drift in proportion. */
    double pitch = 1 + changing(config, time, 0, config->drift) / modes[0].frequency;
    return (struct mode_truth){.frequency = pitch * modes[mode].frequency,
                               .growth_rate = changing(config, time, modes[mode].growth_rate,
                                                       modes[mode].growth_rate_end) -
                                              rig_control(config, time),
                               .order = modes[mode].order};
}

unsigned rig_ring_of(const struct rig_config *config, unsigned microphone)
{
    if (config->rings[microphone])
        return config->rings[microphone] - 1;
    unsigned ring = 0, first = 0;
    for (unsigned index = 1; index <= microphone; index++)
        for (unsigned earlier = first; earlier < index; earlier++)
            if (remainder(config->angles[index] - config->angles[earlier], 360) == 0) {
                ring++;
                first = index;
                break;
            }
    return ring;
}

unsigned rig_ring_count(const struct rig_config *config)
{
    unsigned count = config->ring_gains.count;
    for (unsigned mode = 0; mode < config->combustor.mode_count; mode++)
        if (config->combustor.modes[mode].rings.count > count)
            count = config->combustor.modes[mode].rings.count;
    return count + 1;
}

double complex rig_ring_gain(const struct rig_config *config, unsigned mode, unsigned ring)
{
    const struct ring_gains *own = &config->combustor.modes[mode].rings;
    const struct ring_gains *rings = ring <= own->count ? own : &config->ring_gains;
    if (ring == 0 || ring > rings->count)
        return 1;
    if (!isnan(rings->gains[ring - 1]))
        return rings->gains[ring - 1] * cexp(I * rings->phases[ring - 1]);
    struct random random;
    random_seed(&random, config->seed,
                STREAM_RINGS | (uint64_t)(mode * MAX_SIMULATED_RINGS + ring) << 32);
    double gain = random_uniform(&random, RING_GAIN[0], RING_GAIN[1]);
    return gain * cexp(I * random_uniform(&random, -M_PI, M_PI));
}

void rig_parameters(const struct rig_config *config, double time, struct estimate *truth)
{
    truth->frame = time > 0 && isfinite(time) ? (uint64_t)(time * config->rate + 0.5) : 0;
    for (size_t at = offsetof(struct estimate, nu); at < sizeof *truth; at += sizeof(double))
        *(double *)((char *)truth + at) = NAN;
    if (rig_kind_of(config) != RIG_PAPER)
        return;

    double phi = rig_phi(config, time);
    double nu = changing(config, time, config->nu, config->nu_end);
    double c2beta = changing(config, time, config->c2beta, config->c2beta_end);
    truth->nu = (isnan(nu) ? NU_SLOPE * phi + NU_INTERCEPT : nu) - rig_control(config, time);
    truth->c2beta = isnan(c2beta) ? C2BETA_SLOPE * phi + C2BETA_INTERCEPT : c2beta;
    truth->frequency = config->frequency + changing(config, time, 0, config->drift);
    truth->kappa = config->kappa;
    truth->epsilon = config->epsilon;
    truth->theta_beta = config->theta_beta;
    truth->theta_epsilon = config->theta_epsilon;
    if (config->order == 0)
        truth->c2beta = truth->epsilon = truth->theta_beta = truth->theta_epsilon = 0;

    double resistive = truth->c2beta / 4, reactive = M_PI * truth->frequency * truth->epsilon / 2;
    double alignment = cos(2 * (truth->theta_beta - truth->theta_epsilon));
    double complex splitting = csqrt(resistive * resistive - reactive * reactive +
                                     2 * I * resistive * reactive * alignment);
    truth->growth_rate = truth->nu + fabs(creal(splitting));
}
