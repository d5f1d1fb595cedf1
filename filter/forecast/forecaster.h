/*
 * What comes next, what if, and how far: all that is predicted from a twin's results. It stands
 * beside the twin and changes nothing in it. Nothing here is real-time safe.
 */
#pragma once

#include "filter/forecast/learner.h"
#include "filter/forecast/margins.h"
#include "filter/forecast/runs.h"
#include "rt/base/error.h"

/* Allocate it zeroed, and name the map's conditions. */
struct forecaster {
    struct recent_past past;
    struct langevin_model model; /* the newest that a sample had */
    struct growth_map map;
    struct map_learner learner;
    struct regression work;
};

/* Takes SAMPLES_PER_SECOND samples a second, and returns how many departures it wrote. */
unsigned forecaster_add(struct forecaster *forecaster, const struct rig_sample *sample,
                        struct map_departure departures[MAX_MODES]);

/* The recent past goes too, since a reset numbers the modes anew. */
void forecaster_forget_map(struct forecaster *forecaster);

/* At the conditions of the last sample. `confidence` is in standard deviations. */
void forecaster_margins(struct forecaster *forecaster, double confidence, struct margins *margins);

enum {
    MAX_CHANGES = 12
};

/* Start from {}. */
struct forecast_request {
    double seconds;
    bool without_long_run;
    unsigned seed;
    unsigned count;
    struct named_change {
        char name[MAP_NAME_SIZE];
        double value;
    } changes[MAX_CHANGES];
};

/* Adds a change that is written as NAME=VALUE. Its name is checked by the forecast. */
bool forecast_request_parse(struct forecast_request *request, const char *text,
                            struct error *error);
bool forecast_request_add(struct forecast_request *request, const char *name, double value,
                          struct error *error);

/* Whether the names and the values could be forecast on a rig with the map's conditions. */
bool forecast_request_check(const struct forecast_request *request, const struct growth_map *map,
                            struct error *error);

enum model_agreement {
    AGREEMENT_NOT_TESTED, /* there are too few data, or the model has been changed */
    AGREEMENT_GOOD,
    AGREEMENT_POOR,
};

struct mode_forecast {
    unsigned mode;
    double frequency, order; /* Hz; NaN for a learnt shape */
    struct amplitude_band band;
    bool unmapped;           /* a condition was changed, but the map does not hold this mode */
    bool guessed_saturation; /* it may grow, to an amplitude that the data have not shown */

    struct state_distribution long_run, observed;
    enum model_agreement agreement;
    unsigned state_count;
    float states[LONG_RUN_STATES][QUANTITIES]; /* of the long run */
};

/* Plain data, of 200 kB. */
struct forecast {
    struct forecast_request request;
    double ahead[FORECAST_POINTS]; /* s */
    unsigned count, leading;       /* an index into `modes` */
    struct mode_forecast modes[MAX_MODES];
};

/* An error is the user's mistake, unless there is no mode yet. */
bool forecaster_run(struct forecaster *forecaster, struct twin_results results,
                    const struct forecast_request *request, struct forecast *forecast,
                    struct error *error);
