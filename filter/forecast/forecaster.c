#include "filter/forecast/forecaster.h"

#include "dsp/arithmetic.h"
#include "rt/base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static constexpr double MOST_RATE = 1000;       /* 1/s: the runs' shortest step resolves no more */
static constexpr double LEAST_TESTED = 3;       /* s of data that can test a long run */
static constexpr double LEAST_INDEPENDENT = 16; /* samples: with fewer, any model would agree */
static constexpr double LEVEL_TOLERANCE = 0.1;  /* of the median amplitude */
static constexpr double NATURE_TOLERANCE = 5 * M_PI / 180;
static constexpr double MAY_GROW = 0.05; /* a probability that shows in the band */
static constexpr double FARTHEST = 10;   /* explored ranges, to which a condition may be changed */

static const char added_name[] = "growth_rate";
static const struct parameter_range {
    const char *name;
    double low, high;
    bool annular; /* only a mode with two components has it */
} parameters[CHANGED_PARAMETERS] = {
    [CHANGED_NU] = {"nu", -MOST_RATE, MOST_RATE, false},
    [CHANGED_C2BETA] = {"c2beta", 0, MOST_RATE, true},
    [CHANGED_KAPPA] = {"kappa", 0, 1e12, false},
    [CHANGED_EPSILON] = {"epsilon", 0, 0.1, true},
    [CHANGED_THETA_BETA] = {"theta_beta", -2 * M_PI, 2 * M_PI, true},
    [CHANGED_THETA_EPSILON] = {"theta_epsilon", -2 * M_PI, 2 * M_PI, true},
    [CHANGED_FORCING] = {"forcing", 0, 1e18, false},
};

unsigned forecaster_add(struct forecaster *forecaster, const struct rig_sample *sample,
                        struct map_departure departures[MAX_MODES])
{
    recent_past_add(&forecaster->past, sample);
    if (sample->model.forcing > 0)
        forecaster->model = sample->model;
    if (forecaster->map.condition_count == 0)
        return 0;
    return map_learn(&forecaster->learner, &forecaster->map, sample, &forecaster->work, departures);
}

void forecaster_forget_map(struct forecaster *forecaster)
{
    forecaster->map.count = forecaster->learner.count = 0;
    forecaster->past = (struct recent_past){};
}

static void present_conditions(const struct forecaster *forecaster,
                               double conditions[RIG_CONDITIONS])
{
    for (int index = 0; index < RIG_CONDITIONS; index++)
        conditions[index] = forecaster->learner.begun ? forecaster->learner.latest[index] : NAN;
}

void forecaster_margins(struct forecaster *forecaster, double confidence, struct margins *margins)
{
    double conditions[RIG_CONDITIONS];
    present_conditions(forecaster, conditions);
    margins_find(&forecaster->map, conditions, confidence, &forecaster->work, margins);
}

bool forecast_request_add(struct forecast_request *request, const char *name, double value,
                          struct error *error)
{
    if (!isfinite(value))
        return error_set_key(error, nullptr, "the change of %s needs a finite number", SHOWN(name));
    for (unsigned index = 0; index < request->count; index++)
        if (!strcmp(request->changes[index].name, name))
            return error_set_key(error, nullptr, "%s is changed twice: give it once", SHOWN(name));
    if (request->count == MAX_CHANGES)
        return error_set_key(error, nullptr, "a forecast takes at most %d changes", MAX_CHANGES);
    struct named_change *change = &request->changes[request->count++];
    snprintf(change->name, sizeof change->name, "%s", name);
    change->value = value;
    return true;
}

bool forecast_request_parse(struct forecast_request *request, const char *text, struct error *error)
{
    const char *sign = strrchr(text, '=');
    char name[MAP_NAME_SIZE], *end = nullptr;
    double value = sign ? strtod(sign + 1, &end) : NAN;
    if (!sign || sign == text || end == sign + 1 || *end)
        return error_set_key(error, nullptr,
                             "write a change as NAME=NUMBER, such as growth_rate=-10, not '%s'",
                             SHOWN(text));
    snprintf(name, sizeof name, "%.*s", (int)(sign - text), text);
    return forecast_request_add(request, text_trim(name), value, error);
}

/* A condition that bears a parameter's name takes its place. */
static int condition_named(const struct growth_map *map, const char *name)
{
    for (unsigned index = 0; index < map->condition_count; index++)
        if (!strcmp(map->names[index], name))
            return (int)index;
    return -1;
}

static int parameter_named(const char *name)
{
    for (int index = 0; index < CHANGED_PARAMETERS; index++)
        if (!strcmp(parameters[index].name, name))
            return index;
    return -1;
}

static bool refuse_name(const struct growth_map *map, const char *name, struct error *error)
{
    char known[ERROR_SIZE] = "";
    for (int index = 0; index < CHANGED_PARAMETERS; index++)
        text_append(known, sizeof known, ", %s", parameters[index].name);
    for (unsigned index = 0; index < map->condition_count; index++)
        text_append(known, sizeof known, ", %s", map->names[index]);
    return error_set_key(error, nullptr, "there is no '%s' to change: use %s%s%s", SHOWN(name),
                         added_name, known,
                         map->condition_count ? "" : ", or name a condition in input.conditions");
}

bool forecast_request_check(const struct forecast_request *request, const struct growth_map *map,
                            struct error *error)
{
    if (!(request->seconds > 0 && request->seconds <= FORECAST_MAX_SECONDS))
        return error_set_key(error, nullptr,
                             "forecast takes a number of seconds above 0 and up to %d",
                             FORECAST_MAX_SECONDS);
    for (unsigned index = 0; index < request->count; index++) {
        const struct named_change *change = &request->changes[index];
        if (condition_named(map, change->name) >= 0)
            continue;
        int found = strcmp(change->name, added_name) ? parameter_named(change->name) : CHANGED_NU;
        if (found < 0)
            return refuse_name(map, change->name, error);
        if (change->value < parameters[found].low || change->value > parameters[found].high)
            return error_set_key(error, nullptr, "%s must be from %g to %g, not %g", change->name,
                                 parameters[found].low, parameters[found].high, change->value);
    }
    return true;
}

static bool check_condition(const struct map_axes *axes, unsigned condition,
                            const struct named_change *change, struct error *error)
{
    int axis = map_axis_of(axes, condition);
    if (axis < 0 && axes->count == MAP_AXES && condition > axes->conditions[MAP_AXES - 1])
        return error_set_key(error, nullptr,
                             "the map holds the first %d conditions that have varied, and %s is "
                             "not among them: name it earlier in input.conditions",
                             MAP_AXES, change->name);
    if (axis < 0)
        return error_set_key(error, nullptr,
                             "%s has never varied while a mode was tracked, so its effect is not "
                             "known: run the rig at other values, or seed the map with twin.map",
                             change->name);
    double low = axes->low[axis], high = axes->high[axis], reach = FARTHEST * (high - low);
    return (change->value > low - reach && change->value < high + reach) ||
           error_set_key(error, nullptr,
                         "%s has only varied from %g to %g, which says nothing of %g: choose a "
                         "nearer value",
                         change->name, low, high, change->value);
}

/* Gives each mode that the map holds its growth rate at those conditions. */
static bool move_on_map(struct forecaster *forecaster, const double *conditions,
                        struct forecast *forecast, struct forecast_start *starts,
                        struct error *error)
{
    const struct growth_map *map = &forecaster->map;
    const struct map_axes axes = map_axes_of(map);
    double place[MAP_AXES];
    map_place(&axes, conditions, place);
    bool any = false;
    for (unsigned index = 0; index < forecast->count; index++) {
        struct mode_forecast *mode = &forecast->modes[index];
        int found = map_find(map, mode->mode, mode->order, mode->frequency);
        mode->unmapped = found < 0;
        if (mode->unmapped)
            continue;
        map_fit(&axes, &map->modes[found], map->modes[found].count, &forecaster->work);
        struct growth_estimate estimate = regression_at(&forecaster->work, place);
        starts[index].change.growth_rate = estimate.growth_rate;
        starts[index].change.growth_rate_sd = estimate.sd;
        any = true;
    }
    return any || error_set(error, "the map holds none of the modes that are heard now: try again "
                                   "when they have been tracked at several conditions");
}

static bool apply_changes(struct forecaster *forecaster, struct forecast *forecast,
                          struct forecast_start *starts, struct error *error)
{
    const struct map_axes axes = map_axes_of(&forecaster->map);
    struct forecast_start *leading = &starts[forecast->leading];
    double conditions[RIG_CONDITIONS];
    present_conditions(forecaster, conditions);
    bool moved = false;
    for (unsigned index = 0; index < forecast->request.count; index++) {
        const struct named_change *change = &forecast->request.changes[index];
        int condition = condition_named(&forecaster->map, change->name);
        int parameter = parameter_named(change->name);
        if (condition >= 0) {
            if (!check_condition(&axes, condition, change, error))
                return false;
            conditions[condition] = change->value;
            moved = true;
        } else if (parameter >= 0) {
            if (parameters[parameter].annular && !(leading->order > 0))
                return error_set_key(error, nullptr,
                                     "the leading mode is not azimuthal, so it has no %s: change "
                                     "growth_rate, nu, kappa or forcing",
                                     change->name);
            leading->change.parameters[parameter] = change->value;
        } else {
            for (unsigned mode = 0; mode < forecast->count; mode++)
                starts[mode].change.added_growth_rate = change->value;
        }
    }
    return !moved || move_on_map(forecaster, conditions, forecast, starts, error);
}

/*
 * Of n independent samples, an outer percentile errs by 0.64 / sqrt(n) of the span between the two.
 * Three times that is allowed. Orientations wrap around, so their percentiles are not compared.
 */
static enum model_agreement agreement_of(const struct mode_forecast *mode, unsigned samples)
{
    double seconds = (double)samples / SAMPLES_PER_SECOND;
    if (seconds < LEAST_TESTED || mode->state_count == 0)
        return AGREEMENT_NOT_TESTED;
    double independent = clamp(seconds * fabs(mode->band.growth_rate) / 2, 1, samples);
    for (int quantity = QUANTITY_AMPLITUDE; quantity <= QUANTITY_NATURE; quantity++) {
        const double *model = mode->long_run.percentiles[quantity];
        const double *data = mode->observed.percentiles[quantity];
        double tolerance = 2 * (model[PERCENTILES - 1] - model[0]) / sqrt(independent) +
                           (quantity == QUANTITY_NATURE ? NATURE_TOLERANCE
                                                        : LEVEL_TOLERANCE * data[PERCENTILES / 2]);
        for (int index = 0; index < PERCENTILES; index++)
            if (fabs(model[index] - data[index]) > tolerance)
                return AGREEMENT_POOR;
    }
    return independent < LEAST_INDEPENDENT ? AGREEMENT_NOT_TESTED : AGREEMENT_GOOD;
}

/* `states` is only memory. */
static struct forecast_start start_of(const struct forecaster *forecaster,
                                      struct twin_results results, const struct mode_estimate *mode,
                                      unsigned seed, float states[LONG_RUN_STATES][QUANTITIES])
{
    const struct recent_states *recent = recent_past_find(&forecaster->past, mode->mode);
    struct forecast_start start =
        forecaster->model.forcing > 0
            ? forecast_start_regressed(mode, &forecaster->model, recent)
            : forecast_start_of(mode, results_posterior(results, mode->mode), recent);
    unsigned count = start.power > 0 ? runs_long(&start, seed, states) : 0;
    for (unsigned row = 0; row < count; row++)
        start.model_power += square(states[row][QUANTITY_AMPLITUDE]) / count;
    return start;
}

static void forecast_mode(const struct forecast_request *request,
                          const struct forecast_start *start, const struct recent_states *recent,
                          struct mode_forecast *mode)
{
    runs_ahead(start, request->seconds, request->seed, &mode->band);
    mode->guessed_saturation =
        mode->band.unstable > MAY_GROW && !forecast_start_knows_saturation(start);
    mode->state_count =
        request->without_long_run ? 0 : runs_long(start, request->seed, mode->states);
    mode->long_run = state_distribution_of(mode->states, mode->state_count);
    mode->observed =
        state_distribution_of(recent ? recent->states : nullptr, recent ? recent->count : 0);
    mode->agreement =
        recent && request->count == 0 ? agreement_of(mode, recent->count) : AGREEMENT_NOT_TESTED;
}

bool forecaster_run(struct forecaster *forecaster, struct twin_results results,
                    const struct forecast_request *request, struct forecast *forecast,
                    struct error *error)
{
    if (!forecast_request_check(request, &forecaster->map, error))
        return false;
    const struct rig_estimate *rig = results.rig;
    struct forecast_start starts[MAX_MODES];
    forecast->request = *request;
    forecast->count = forecast->leading = 0;
    for (unsigned index = 0; index < rig->count; index++) {
        const struct mode_estimate *mode = &rig->modes[index];
        if (!isfinite(mode->amplitude + mode->growth_rate + mode->growth_rate_sd))
            continue;
        if (index == rig->leading)
            forecast->leading = forecast->count;
        starts[forecast->count] =
            start_of(forecaster, results, mode, request->seed, forecast->modes[0].states);
        forecast->modes[forecast->count++] = (struct mode_forecast){
            .mode = mode->mode, .frequency = mode->frequency, .order = mode->order};
    }
    if (forecast->count == 0)
        return error_set(error,
                         "there is nothing to forecast from: the twin has found no resonance yet");
    if (!apply_changes(forecaster, forecast, starts, error))
        return false;

    for (int point = 0; point < FORECAST_POINTS; point++)
        forecast->ahead[point] = request->seconds * point / (FORECAST_POINTS - 1);
    for (unsigned index = 0; index < forecast->count; index++)
        forecast_mode(request, &starts[index],
                      recent_past_find(&forecaster->past, forecast->modes[index].mode),
                      &forecast->modes[index]);
    return true;
}
