#include "filter/paper/plan.h"

#include <math.h>

/* The paper's rig, of which any other is taken to be a copy with time scaled. */
static const double FREQUENCY = 1092.5, HALF_RANGE = 2.5;                     /* Hz */
static const double BOUNDS[2] = {1000, 1300}, BAND[2] = {1050, 1150};         /* Hz */
static const double TRAINING_TIME = 0.167, VALIDATION_TIME = 0.02;            /* s */
static const double NETWORK_STEP = 5 / 51200.0, ANALYSIS_STEP = 35 / 51200.0; /* s */
static const double KAPPA[2] = {1e-4, 2e-4};                                  /* 1/(Pa^2 s) */
/* Pa: peaks that the paper's kappa can explain, and the one that it is scaled from otherwise. */
static const double USUAL_PEAKS[2] = {150, 5000}, PEAK = 1000;

static const double MAX_TURN = 0.15;    /* rad per step: Runge-Kutta then damps by 1e-6 omega */
static const double LONGEST_STEP = 0.3; /* of the network, in cycles */
static const double SETTLING = 2.5;     /* the band-pass's margin in time, by its width */
static const double FOLD_MARGIN = 0.03; /* of half a cycle */

static void default_range(double range[2], double low, double high)
{
    if (range[1] == 0) {
        range[0] = low;
        range[1] = high;
    }
}

static void choose_steps(struct paper_plan *plan, const struct twin_config *config,
                         unsigned network_step)
{
    const double cycle = config->rate / plan->frequency, second = cycle * FREQUENCY; /* frames */
    unsigned step = network_step ? network_step : plan->table.network_step;
    if (step == 0 || step > LONGEST_STEP * cycle)
        step = (unsigned)fmax(1, round(NETWORK_STEP * second));
    plan->decimation = config->decimation
                           ? config->decimation
                           : step * (unsigned)fmax(1, round(ANALYSIS_STEP * second / step));
    plan->table.network_step = step = step < plan->decimation ? step : plan->decimation;
    plan->substeps = (unsigned)ceil(2 * M_PI * step / cycle / MAX_TURN);
    plan->substep_time = step / config->rate / plan->substeps;
}

static void choose_window(struct paper_plan *plan, double rate, size_t capacity)
{
    const struct paper_config *table = &plan->table;
    double margin = SETTLING / fmax(table->band[1] - table->band[0], 0.1);
    double seconds = table->training_time + table->validation_time + 2 * margin;
    rate = fmin(rate, (double)capacity / seconds);
    plan->length = (table->training_time + table->validation_time) * rate / table->network_step;
    plan->trial = (unsigned)fmax(1, table->validation_time * rate / table->network_step);
    plan->margin = (size_t)(margin * rate);
    plan->window = (size_t)plan->length * table->network_step + 2 * plan->margin;
}

void paper_plan_make(struct paper_plan *plan, const struct twin_config *config, double frequency,
                     unsigned network_step, size_t capacity)
{
    *plan = (struct paper_plan){
        .table = config->paper, .microphones = config->microphones, .order = config->order};
    struct paper_config *table = &plan->table;

    /* Growth rates, and so the widths of resonances, are not scaled with the frequency. */
    frequency = frequency > 0 ? frequency : FREQUENCY;
    double half_range = fmin(HALF_RANGE * fmax(1, frequency / FREQUENCY), 0.02 * frequency);
    default_range(table->frequency, frequency - half_range, frequency + half_range);
    plan->frequency = (table->frequency[0] + table->frequency[1]) / 2;

    double scale = plan->frequency / FREQUENCY;
    default_range(table->frequency_bounds, BOUNDS[0] * scale, BOUNDS[1] * scale);
    default_range(table->band, BAND[0] * scale, BAND[1] * scale);
    if (table->training_time == 0)
        table->training_time = TRAINING_TIME / scale;
    if (table->validation_time == 0)
        table->validation_time = VALIDATION_TIME / scale;

    for (unsigned k = 0; k < config->microphones; k++) {
        double angle = config->order * config->angles[k] * M_PI / 180;
        plan->shapes[k][0] = cos(angle);
        plan->shapes[k][1] = sin(angle);
    }
    choose_steps(plan, config, network_step);
    choose_window(plan, config->rate, capacity);
}

void paper_plan_kappa(const struct paper_plan *plan, double peak, double range[2])
{
    double scale = peak >= USUAL_PEAKS[0] && peak <= USUAL_PEAKS[1] ? 1 : pow(PEAK / peak, 2);
    range[0] = plan->table.kappa[0];
    range[1] = plan->table.kappa[1];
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
static bool check_observable(const struct paper_plan *plan, const struct twin_config *config,
                             struct error *error)
{
    double half_cycles = 2 * plan->frequency * plan->decimation / config->rate;
    if (half_cycles < 0.5 || fabs(remainder(half_cycles, 1)) >= FOLD_MARGIN)
        return true;
    return error_set_key(
        error, config->decimation ? "twin.decimation" : "paper.network_step",
        "a decimation of %u samples makes the state unobservable: at %g Hz that "
        "is %.3f cycles, too near a multiple of one half. Try twin.decimation=auto",
        plan->decimation, plan->frequency, half_cycles / 2);
}

bool paper_plan_check(const struct paper_plan *plan, const struct twin_config *config,
                      struct error *error)
{
    const struct paper_config *table = &plan->table;
    if (plan->frequency * MIN_SAMPLES_PER_CYCLE > config->rate)
        return error_set_key(error,
                             config->paper.frequency[1] ? "paper.frequency" : "rig.frequency",
                             "the paper profile expects a resonance at %g Hz, for which a rate of "
                             "%g Hz is too low: set rig.frequency to this rig's",
                             plan->frequency, config->rate);
    if (!check_observable(plan, config, error))
        return false;
    if (config->paper.network_step && config->paper.network_step != table->network_step)
        return error_set_key(error, "paper.network_step",
                             "a network step of %u samples is too long: keep it within the "
                             "decimation, %u samples, and within %g of a cycle",
                             config->paper.network_step, plan->decimation, LONGEST_STEP);
    if (!(table->band[0] < table->band[1] && table->band[1] < config->rate / 2))
        return error_set_key(error, "paper.band",
                             "the band from %g to %g Hz must have some width, and end below half "
                             "the rate",
                             table->band[0], table->band[1]);
    if (plan->length <= table->washout + plan->trial + 1)
        return error_set_key(error, "paper.training_time",
                             "a training time of %g s leaves nothing after a washout of %u network "
                             "steps: lengthen it, or lower paper.washout",
                             table->training_time, table->washout);
    return check_within("paper.nu", table->nu, table->nu_bounds, error) &&
           check_within("paper.c2beta", table->c2beta, table->c2beta_bounds, error) &&
           check_within("paper.frequency", table->frequency, table->frequency_bounds, error);
}
