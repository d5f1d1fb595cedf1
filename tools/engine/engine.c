#include "tools/engine/engine.h"

#include "daemon/settings/map_file.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

static const double SAMPLING = 0.025; /* s between the estimates that go into the means */

static unsigned leading_mode(const struct rig_estimate *rig)
{
    return rig->count ? rig->modes[rig->leading].mode : 0;
}

/* The columns of `replay --out`. */
static void write_analysis(const struct engine *engine, const struct pressure *pressure,
                           const struct estimate *estimate, unsigned mode)
{
    struct row_writer *rows = engine->observer.rows;
    const unsigned microphones = engine->result.config.microphones;
    row_time(rows, "time", pressure->frame, engine->result.config.rate);
    row_numbers(rows, "p", pressure->p, microphones);
    row_numbers(rows, "model", pressure->model, microphones);
    row_numbers(rows, "bias", pressure->bias, microphones);
    row_numbers(rows, "shift", pressure->shift, microphones);
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        row_number(rows, estimate_fields[field].name, estimate_value(estimate, field));
    row_numbers(rows, "quadrature", pressure->quadrature, microphones);
    row_number(rows, "mode", mode ? (double)mode : NAN);
    row_conditions(rows, &engine->conditions.map->names, engine->conditions.values);
    row_end(rows);
}

/* The columns of `replay --modes`. */
static void write_mode(const struct engine *engine, const struct rig_estimate *rig,
                       const struct mode_estimate *mode)
{
    struct row_writer *rows = engine->observer.modes;
    row_time(rows, "time", rig->frame, engine->result.config.rate);
    row_number(rows, "mode", mode->mode);
    row_number(rows, "frequency", mode->frequency);
    row_number(rows, "order", mode->order);
    row_number(rows, "amplitude", mode->amplitude);
    row_number(rows, "growth_rate", mode->growth_rate);
    row_number(rows, "growth_rate_sd", mode->growth_rate_sd);
    row_number(rows, "stability", mode->stability);
    row_number(rows, "extrapolated", mode->extrapolated);
    row_number(rows, "time_left", mode->time_left);
    row_number(rows, "rig_stability", rig_stability(rig->verdict));
    row_conditions(rows, &engine->conditions.map->names, engine->conditions.values);
    row_end(rows);
}

static void add_event(struct engine *engine, const struct run_event *event)
{
    run_stats_add_event(&engine->result.stats, event);
    if (engine->observer.event)
        engine->observer.event(engine->observer.context, event);
}

static void on_event(void *engine, const struct twin_event *event)
{
    add_event(engine, &(struct run_event){event->kind, event->frame, .twin = *event});
}

static bool take_analysis(struct engine *engine, struct error *error)
{
    const struct engine_observer *observer = &engine->observer;
    struct run_result *result = &engine->result;
    struct twin *twin = engine->feeder.twin;
    if (result->rows++ == 0)
        result->first_row = result->frames - 1;
    result->assimilated_rows += engine->assimilating;
    bool sampled = result->frames >= engine->next_sample && result->stats.state == TWIN_TRACKING;
    if (!sampled && !observer->rows && !observer->step)
        return true;

    struct estimate estimate;
    struct rig_estimate rig;
    twin_estimate(twin, &estimate);
    if (sampled || observer->rows)
        twin_rig(twin, &rig);
    if (sampled) {
        run_stats_add_estimate(&result->stats, leading_mode(&rig), &estimate);
        engine->next_sample = result->frames + (uint64_t)(SAMPLING * result->config.rate);
    }
    if (observer->step)
        observer->step(observer->context, &estimate);
    if (observer->rows)
        write_analysis(engine, twin_pressure(twin), &estimate, leading_mode(&rig));
    return !observer->rows || rows_check(observer->rows, error);
}

static void check_alarms(struct engine *engine, const struct rig_estimate *rig)
{
    struct run_result *result = &engine->result;
    struct alarm_change changes[ALARMS];
    unsigned count = alarm_set_check(&result->alarms, result->frames, rig, nullptr, changes);
    for (unsigned index = 0; index < count; index++)
        add_event(engine, &(struct run_event){EVENT_ALARM, rig->frame, .alarm = changes[index]});
    run_stats_add_rig(&result->stats, rig);
}

static void teach_forecaster(struct engine *engine, const struct rig_estimate *rig)
{
    static_assert((int)REPORTS_PER_SECOND == SAMPLES_PER_SECOND);
    struct saved_mode saved[MAX_MODES];
    struct rig_sample sample;
    struct map_departure departures[MAX_MODES];
    const struct twin_results results = {rig, saved, twin_save(engine->feeder.twin, saved)};
    rig_sample_take(&sample, results, (double)engine->result.frames / engine->result.config.rate,
                    engine->conditions.values, engine->conditions.map->names.count);
    state_meter_read(&engine->meter, results, &sample);
    unsigned count = forecaster_add(engine->forecaster, &sample, departures);
    for (unsigned index = 0; index < count; index++)
        add_event(engine,
                  &(struct run_event){EVENT_MAP, rig->frame, .departure = departures[index]});
}

static bool report_modes(struct engine *engine, const struct rig_estimate *rig, struct error *error)
{
    const struct engine_observer *observer = &engine->observer;
    teach_forecaster(engine, rig);
    if (observer->rig)
        observer->rig(observer->context, rig, engine->conditions.values);
    for (unsigned index = 0; observer->modes && index < rig->count; index++)
        write_mode(engine, rig, &rig->modes[index]);
    return !observer->modes || rows_check(observer->modes, error);
}

/* Checks the alarms and reports the modes, if either is due. */
static bool watch_rig(struct engine *engine, struct error *error)
{
    bool check = cadence_is_due(&engine->checks, engine->result.frames);
    bool report = cadence_is_due(&engine->reports, engine->result.frames);
    if (!check && !report)
        return true;
    struct rig_estimate rig;
    twin_rig(engine->feeder.twin, &rig);
    if (check)
        check_alarms(engine, &rig);
    return !report || report_modes(engine, &rig, error);
}

static bool on_frames(void *context, const double *frames, uint64_t count, bool stepped,
                      struct error *error)
{
    struct engine *engine = context;
    const struct engine_observer *observer = &engine->observer;
    engine->result.frames += count;
    state_meter_feed(&engine->meter, frames, count);
    condition_meter_advance(&engine->conditions, count, !frames);
    return (!stepped || take_analysis(engine, error)) && watch_rig(engine, error) &&
           causal_pressure_add(&engine->causal, count, stepped, error) &&
           (!observer->frames ||
            observer->frames(observer->context, frames, count,
                             stepped ? twin_pressure(engine->feeder.twin) : NULL, error));
}

bool engine_start(struct engine *engine, struct settings *settings,
                  const struct condition_map *conditions, struct error *error)
{
    const struct twin_config *config = &settings->twin;
    struct feeder *feeder = &engine->feeder;
    feeder->context = engine;
    feeder->on_event = on_event;
    feeder->on_frames = on_frames;
    if (!(engine->forecaster = calloc(1, sizeof *engine->forecaster)))
        return error_set(error, "out of memory");
    map_name_conditions(&engine->forecaster->map, &conditions->names);
    if (!settings_seed_map(settings, &engine->forecaster->map, error) ||
        !feeder_start(feeder, settings, error))
        return false;
    engine->result.config = *config;
    engine->result.alarms =
        (struct alarm_set){settings->service.alarm, config->confidence, .rate = config->rate};
    engine->causal =
        (struct causal_pressure){feeder->twin, config->rate, .microphones = config->microphones};
    condition_meter_start(&engine->conditions, conditions, config->rate, 0);
    state_meter_start(&engine->meter, config);
    engine->assimilating = true;
    engine->checks = cadence_start(config->rate, CHECKS_PER_SECOND, 0);
    engine->reports = cadence_start(config->rate, REPORTS_PER_SECOND, 0);
    return true;
}

void engine_stop(struct engine *engine)
{
    feeder_stop(&engine->feeder);
    free(engine->forecaster);
    engine->forecaster = NULL;
}

void engine_observe(struct engine *engine, struct engine_observer observer)
{
    assert(engine->result.frames == 0);
    engine->observer = observer;
    if (observer.rows)
        write_analysis(engine, &(struct pressure){}, &(struct estimate){}, 0);
    if (observer.modes)
        write_mode(engine, &(struct rig_estimate){}, &(struct mode_estimate){});
}

void engine_load(struct engine *engine, struct recording_chunk chunk, const double *conditions)
{
    struct run_result *result = &engine->result;
    assert(engine->feeder.pending.count == 0);
    if (!chunk.frames) {
        run_stats_add_gap(&result->stats, result->frames, chunk.count);
        result->gaps++;
        result->lost += chunk.count;
    }
    condition_meter_load(&engine->conditions, conditions);
    engine->feeder.pending = chunk;
}

bool engine_run(struct engine *engine, uint64_t until, struct error *error)
{
    struct feeder *feeder = &engine->feeder;
    while (feeder->pending.count > 0 && feeder->frames < until) {
        uint64_t pause = cadence_pause(&engine->checks, &engine->reports);
        if (!feeder_step(feeder, feeder->pending.frames ? MIN(until, pause) : until, error))
            return false;
    }
    return true;
}

void engine_assimilate(struct engine *engine, bool on)
{
    if (on != engine->assimilating)
        twin_assimilate(engine->feeder.twin, on);
    engine->assimilating = on;
}

void engine_snapshot(struct engine *engine)
{
    struct run_result *result = &engine->result;
    twin_estimate(engine->feeder.twin, &result->estimate);
    twin_rig(engine->feeder.twin, &result->rig);
    twin_status(engine->feeder.twin, &result->status);
    result->saved_count = twin_save(engine->feeder.twin, result->saved);
    if (result->rig.count > 0)
        result->config.order = isnan(result->estimate.order) ? 0 : (unsigned)result->estimate.order;
    result->window.until = result->frames;
}

void engine_margins(struct engine *engine)
{
    struct run_result *result = &engine->result;
    forecaster_margins(engine->forecaster, result->config.confidence, &result->margins);
}

bool engine_forecast(const struct engine *engine, const struct forecast_request *request,
                     struct forecast *forecast, struct error *error)
{
    const struct run_result *result = &engine->result;
    struct forecast_request seeded = *request;
    seeded.seed = result->config.seed;
    return forecaster_run(engine->forecaster,
                          (struct twin_results){&result->rig, result->saved, result->saved_count},
                          &seeded, forecast, error);
}

double engine_time(const struct engine *engine)
{
    return (double)(MAX(engine->result.window.until, 1) - 1) / engine->result.config.rate;
}

void engine_forecast_json(const struct engine *engine, const struct forecast *forecast,
                          struct json *json)
{
    json_number(json, "time", engine_time(engine));
    message_forecast(json, forecast);
}
