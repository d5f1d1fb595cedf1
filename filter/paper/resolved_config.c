#include "filter/paper/resolved_config.h"

#include <math.h>

/* The paper's rig, of which any other is taken to be a copy with time scaled. */
static const double FREQUENCY = 1092.5, HALF_RANGE = 2.5;                     /* Hz */
static const double BOUNDS[2] = {1000, 1300}, BAND[2] = {1050, 1150};         /* Hz */
static const double TRAINING_TIME = 0.167, VALIDATION_TIME = 0.02;            /* s */
static const double NETWORK_STEP = 5 / 51200.0, ANALYSIS_STEP = 35 / 51200.0; /* s */
static const double KAPPA[2] = {1e-4, 2e-4};                                  /* 1/(Pa^2 s) */
/* Pa: peaks that the paper's kappa can explain, and the one that it is scaled from otherwise. */
static const double USUAL_PEAKS[2] = {150, 5000}, PEAK = 1000;

static const double MAX_PHASE_STEP = 0.15; /* rad per step: Runge-Kutta then damps by 1e-6 omega */
static const double LONGEST_STEP = 0.3;    /* of the network, in cycles */
static const double SETTLING = 2.5;        /* the band-pass's margin in time, by its width */
static const double FOLD_MARGIN = 0.03;    /* of half a cycle */

static void default_range(double range[2], double low, double high)
{
    if (range[1] == 0) {
        range[0] = low;
        range[1] = high;
    }
}

static void choose_steps(struct resolved_config *resolved, const struct twin_config *config,
                         unsigned network_step)
{
    const double cycle = config->rate / resolved->frequency,
                 second = cycle * FREQUENCY; /* frames */
    unsigned step = network_step ? network_step : resolved->settings.network_step;
    if (step == 0 || step > LONGEST_STEP * cycle)
        step = (unsigned)fmax(1, round(NETWORK_STEP * second));
    resolved->decimation = config->decimation
                               ? config->decimation
                               : step * (unsigned)fmax(1, round(ANALYSIS_STEP * second / step));
    resolved->settings.network_step = step =
        step < resolved->decimation ? step : resolved->decimation;
    resolved->substeps = (unsigned)ceil(2 * M_PI * step / cycle / MAX_PHASE_STEP);
    resolved->substep_time = step / config->rate / resolved->substeps;
}

static void choose_window(struct resolved_config *resolved, double rate, size_t capacity)
{
    const struct paper_config *settings = &resolved->settings;
    double margin = SETTLING / fmax(settings->band[1] - settings->band[0], 0.1);
    double seconds = settings->training_time + settings->validation_time + 2 * margin;
    rate = fmin(rate, (double)capacity / seconds);
    resolved->length =
        (settings->training_time + settings->validation_time) * rate / settings->network_step;
    resolved->validation_length =
        (unsigned)fmax(1, settings->validation_time * rate / settings->network_step);
    resolved->margin = (size_t)(margin * rate);
    resolved->window = (size_t)resolved->length * settings->network_step + 2 * resolved->margin;
}

void resolved_config_init(struct resolved_config *resolved, const struct twin_config *config,
                          double frequency, unsigned network_step, size_t capacity)
{
    *resolved = (struct resolved_config){
        .settings = config->paper, .microphones = config->microphones, .order = config->order};
    struct paper_config *settings = &resolved->settings;

    /* Growth rates, and so the widths of resonances, are not scaled with the frequency. */
    frequency = frequency > 0 ? frequency : FREQUENCY;
    double half_range = fmin(HALF_RANGE * fmax(1, frequency / FREQUENCY), 0.02 * frequency);
    default_range(settings->frequency, frequency - half_range, frequency + half_range);
    resolved->frequency = (settings->frequency[0] + settings->frequency[1]) / 2;

    double scale = resolved->frequency / FREQUENCY;
    default_range(settings->frequency_bounds, BOUNDS[0] * scale, BOUNDS[1] * scale);
    default_range(settings->band, BAND[0] * scale, BAND[1] * scale);
    if (settings->training_time == 0)
        settings->training_time = TRAINING_TIME / scale;
    if (settings->validation_time == 0)
        settings->validation_time = VALIDATION_TIME / scale;

    for (unsigned k = 0; k < config->microphones; k++) {
        double angle = config->order * config->angles[k] * M_PI / 180;
        resolved->shapes[k][0] = cos(angle);
        resolved->shapes[k][1] = sin(angle);
    }
    choose_steps(resolved, config, network_step);
    choose_window(resolved, config->rate, capacity);
}

void resolved_config_kappa(const struct resolved_config *resolved, double peak, double range[2])
{
    double scale = peak >= USUAL_PEAKS[0] && peak <= USUAL_PEAKS[1] ? 1 : pow(PEAK / peak, 2);
    range[0] = resolved->settings.kappa[0];
    range[1] = resolved->settings.kappa[1];
    default_range(range, KAPPA[0] * scale, KAPPA[1] * scale);
}

static bool check_within(const char *key, const double range[2], const double bounds[2],
                         struct error *error)
{
    return (range[0] >= bounds[0] && range[1] <= bounds[1]) ||
           error_set_key(error, key,
                         "%s=%g,%g is not within %s_bounds=%g,%g, so every analysis would be "
                         "rejected: widen the bounds",
                         key, range[0], range[1], key, bounds[0], bounds[1]);
}

/* Samples a whole number of half cycles apart see only one phase of the oscillation. */
static bool check_observable(const struct resolved_config *resolved,
                             const struct twin_config *config, struct error *error)
{
    double half_cycles = 2 * resolved->frequency * resolved->decimation / config->rate;
    if (half_cycles < 0.5 || fabs(remainder(half_cycles, 1)) >= FOLD_MARGIN)
        return true;
    return error_set_key(
        error, config->decimation ? "twin.decimation" : "paper.network_step",
        "a decimation of %u samples makes the state unobservable: at %g Hz that "
        "is %.3f cycles, too near a multiple of one half. Try twin.decimation=auto",
        resolved->decimation, resolved->frequency, half_cycles / 2);
}

bool resolved_config_check(const struct resolved_config *resolved, const struct twin_config *config,
                           struct error *error)
{
    const struct paper_config *settings = &resolved->settings;
    if (resolved->frequency * MIN_SAMPLES_PER_CYCLE > config->rate)
        return error_set_key(error,
                             config->paper.frequency[1] ? "paper.frequency" : "rig.frequency",
                             "the paper profile expects a resonance at %g Hz, for which a rate of "
                             "%g Hz is too low: set rig.frequency to this rig's",
                             resolved->frequency, config->rate);
    if (!check_observable(resolved, config, error))
        return false;
    if (config->paper.network_step && config->paper.network_step != settings->network_step)
        return error_set_key(error, "paper.network_step",
                             "a network step of %u samples is too long: keep it within the "
                             "decimation, %u samples, and within %g of a cycle",
                             config->paper.network_step, resolved->decimation, LONGEST_STEP);
    if (!(settings->band[0] < settings->band[1] && settings->band[1] < config->rate / 2))
        return error_set_key(error, "paper.band",
                             "the band from %g to %g Hz must have some width, and end below half "
                             "the rate",
                             settings->band[0], settings->band[1]);
    if (resolved->length <= settings->washout + resolved->validation_length + 1)
        return error_set_key(error, "paper.training_time",
                             "a training time of %g s leaves nothing after a washout of %u network "
                             "steps: lengthen it, or lower paper.washout",
                             settings->training_time, settings->washout);
    return check_within("paper.nu", settings->nu, settings->nu_bounds, error) &&
           check_within("paper.c2beta", settings->c2beta, settings->c2beta_bounds, error) &&
           check_within("paper.frequency", settings->frequency, settings->frequency_bounds, error);
}
