/*
 * A twin with all that the daemon adds to it, off line: the conditions, the alarms, the events, the
 * rows and the pressure. `replay`, `sweep` and the library are this, with samples from a file or
 * from memory. How the samples are cut into chunks changes nothing.
 */
#pragma once

#include "filter/forecast/meter.h"
#include "filter/judge/cadence.h"
#include "tools/engine/causal_pressure.h"
#include "tools/engine/feeder.h"
#include "tools/engine/run_result.h"
#include "tools/output/row_writer.h"

/* Receives what the result does not hold. Any member may be NULL. */
struct engine_observer {
    struct row_writer *rows, *modes; /* the tables of `replay --out` and `--modes` */
    void *context;
    void (*event)(void *context, const struct run_event *event);
    void (*step)(void *context, const struct estimate *estimate); /* at each analysis */

    /* REPORTS_PER_SECOND times a second, with a value for each condition. */
    void (*rig)(void *context, const struct rig_estimate *rig, const double *conditions);

    /* What the twin took, NULL for a gap, and the analysis that it ended in, or NULL. */
    bool (*frames)(void *context, const double *frames, uint64_t count,
                   const struct pressure *pressure, struct error *error);
};

/* Start from {0}. It must not move. Set the feeder's `input` and `threads` if they apply. */
struct engine {
    struct feeder feeder;
    struct run_result result;
    struct engine_observer observer;
    struct causal_pressure causal; /* it is made while its sink has a function */
    struct condition_meter conditions;
    struct forecaster *forecaster;
    struct state_meter meter;
    bool assimilating;
    struct cadence checks, reports;
    uint64_t next_sample; /* the frame from which an estimate goes into the means */
};

/* The settings and the conditions must outlive it. engine_stop() follows a failure too. */
bool engine_start(struct engine *engine, struct settings *settings,
                  const struct condition_map *conditions, struct error *error);
void engine_stop(struct engine *engine);

/* Before the first frame. It writes the tables' headers. */
void engine_observe(struct engine *engine, struct engine_observer observer);

/* Queues a chunk and its conditions' samples, once the last one has been fed. */
void engine_load(struct engine *engine, struct recording_chunk chunk, const double *conditions);

/* Feeds what is queued, until none is left or the count of frames reaches `until`. */
bool engine_run(struct engine *engine, uint64_t until, struct error *error);

void engine_assimilate(struct engine *engine, bool on);

/* Sets the result's `estimate`, `rig`, `status`, `saved` and `window.until` to the present ones. */
void engine_snapshot(struct engine *engine);

/* Sets the result's `margins` to the present ones. */
void engine_margins(struct engine *engine);

/* From the last snapshot, which is engine_time() s into the run. It takes the twin's seed. */
bool engine_forecast(const struct engine *engine, const struct forecast_request *request,
                     struct forecast *forecast, struct error *error);
double engine_time(const struct engine *engine);

/* Adds the members of `azitwin forecast --json` to an open object. */
void engine_forecast_json(const struct engine *engine, const struct forecast *forecast,
                          struct json *json);
