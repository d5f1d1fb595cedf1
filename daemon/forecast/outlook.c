#include "daemon/forecast/outlook.h"

#include "daemon/service/worker.h"
#include "daemon/settings/map_file.h"
#include "filter/forecast/meter.h"
#include "rt/base/files.h"
#include "rt/clock.h"
#include "rt/ring.h"
#include "rt/thread.h"
#include "rt/triple_buffer.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    QUEUED_SAMPLES = 512,
    QUEUED_DEPARTURES = 2 * MAX_MODES,
    PATH_SIZE = PATH_MAX + 16,
};
static const int64_t review_interval = SECOND, save_interval = 60 * SECOND;
/* Fills of the queue at which a fast pipe is served out of turn, and at which it waits. */
static constexpr double HURRY = 0.1;
static constexpr double HIGH_WATER = 0.5;

struct departure_list {
    unsigned count;
    struct map_departure each[QUEUED_DEPARTURES];
};

/* One turn of the forecaster's thread, which owns this while it is busy. */
struct outlook_review {
    struct rig_estimate rig;
    struct saved_mode saved[MAX_MODES];
    unsigned saved_count;
    double confidence;
    bool wants_band, wants_text;

    struct margins margins;
    struct departure_list departures;
    struct json band; /* of the `forecast` topic */
    bool has_band;
    char *text; /* the map's, for the saver to take */
};

struct outlook {
    struct ring *samples;
    struct state_meter meter; /* the compute thread's */
    unsigned condition_count, seed;
    atomic_bool forget_due;

    /* Of the forecaster's thread and that of slow commands, under `lock`. */
    pthread_mutex_t lock;
    struct forecaster forecaster;
    struct forecast forecast;
    struct departure_list departures;

    struct worker *worker;
    struct outlook_review review;
    int64_t next_review, next_save;
    uint64_t band_frame; /* that the last band began at */

    struct margins margins, delivered[3];
    struct triple_buffer delivered_index;
    struct departure_list unreported;
    struct error warning; /* not yet reported, or empty */

    struct worker *saver; /* NULL if no map is kept. While busy it owns `text` and `failure`. */
    char path[PATH_SIZE], *text;
    int failure, failure_reported; /* errno */
};

bool outlook_check(const struct settings *settings, const struct condition_names *names,
                   struct error *error)
{
    struct growth_map *map = calloc(1, sizeof *map);
    if (!map)
        return error_set(error, "out of memory");
    map_name_conditions(map, names);
    bool valid = settings_seed_map(settings, map, error);
    free(map);
    return valid;
}

static void load(struct outlook *outlook)
{
    struct error why;
    char aside[PATH_SIZE + 32];
    if (access(outlook->path, F_OK) != 0 || map_read(&outlook->forecaster.map, outlook->path, &why))
        return;
    bool moved = file_set_aside(outlook->path, aside, sizeof aside);
    error_set(&outlook->warning, "the saved map cannot be used, since %s. It is %s %s", why.text,
              moved ? "set aside as" : "left in", moved ? aside : outlook->path);
}

struct outlook *outlook_create(const struct settings *settings, const struct condition_names *names,
                               const char *state_path, int wake_fd)
{
    struct outlook *outlook = calloc(1, sizeof *outlook);
    if (!outlook)
        return nullptr;
    pthread_mutex_init(&outlook->lock, nullptr);
    triple_buffer_init(&outlook->delivered_index);
    outlook->condition_count = names->count;
    outlook->seed = settings->twin.seed;
    outlook->next_save = clock_now() + save_interval;
    state_meter_start(&outlook->meter, &settings->twin);
    map_name_conditions(&outlook->forecaster.map, names);
    bool kept = names->count > 0 && *state_path;
    snprintf(outlook->path, sizeof outlook->path, "%s.map", state_path);
    if (kept && settings->service.state.resume)
        load(outlook);
    settings_seed_map(settings, &outlook->forecaster.map, &outlook->warning);

    outlook->samples = ring_create(QUEUED_SAMPLES * (sizeof(struct rig_sample) + RING_OVERHEAD));
    if (!outlook->samples || !(outlook->worker = worker_create("forecaster", wake_fd)) ||
        (kept && !(outlook->saver = worker_create("map saver", wake_fd)))) {
        outlook_destroy(outlook);
        return nullptr;
    }
    ring_lock(outlook->samples);
    memory_lock(outlook, offsetof(struct outlook, lock)); /* what the compute thread reads */
    return outlook;
}

void outlook_destroy(struct outlook *outlook)
{
    if (!outlook)
        return;
    worker_destroy(outlook->worker);
    worker_destroy(outlook->saver);
    ring_destroy(outlook->samples);
    pthread_mutex_destroy(&outlook->lock);
    free(outlook->review.band.text);
    free(outlook->review.text);
    free(outlook->text);
    free(outlook);
}

void outlook_take_frames(struct outlook *outlook, const double *frames, uint64_t count)
{
    state_meter_feed(&outlook->meter, frames, count);
}

void outlook_add(struct outlook *outlook, struct twin_results results, double time,
                 const double *conditions)
{
    struct rig_sample *sample = ring_reserve(outlook->samples, sizeof *sample);
    if (!sample)
        return;
    rig_sample_take(sample, results, time, conditions, outlook->condition_count);
    state_meter_read(&outlook->meter, results, sample);
    ring_commit(outlook->samples, sizeof *sample);
}

bool outlook_is_behind(const struct outlook *outlook)
{
    return ring_fill(outlook->samples) > HIGH_WATER;
}

static void add_departures(struct departure_list *list, const struct map_departure *departures,
                           unsigned count)
{
    for (unsigned index = 0; index < count && list->count < QUEUED_DEPARTURES; index++)
        list->each[list->count++] = departures[index];
}

/* Takes the lock, and brings the forecaster up to date. */
static void lock_and_learn(struct outlook *outlook)
{
    pthread_mutex_lock(&outlook->lock);
    for (struct rig_sample sample; ring_pop(outlook->samples, &sample, sizeof sample);) {
        struct map_departure departures[MAX_MODES];
        add_departures(&outlook->departures, departures,
                       forecaster_add(&outlook->forecaster, &sample, departures));
    }
    if (atomic_exchange(&outlook->forget_due, false))
        forecaster_forget_map(&outlook->forecaster);
}

static void review(void *argument)
{
    struct outlook *outlook = argument;
    struct outlook_review *turn = &outlook->review;
    const struct forecast_request request = {FORECAST_USUAL_SECONDS, .without_long_run = true,
                                             .seed = outlook->seed};
    const struct twin_results results = {&turn->rig, turn->saved, turn->saved_count};
    lock_and_learn(outlook);
    turn->departures = outlook->departures;
    outlook->departures.count = 0;
    forecaster_margins(&outlook->forecaster, turn->confidence, &turn->margins);
    if (turn->wants_text) {
        free(turn->text);
        turn->text = map_encode(&outlook->forecaster.map);
    }
    turn->has_band = turn->wants_band && forecaster_run(&outlook->forecaster, results, &request,
                                                        &outlook->forecast, &(struct error){});
    if (turn->has_band) {
        json_begin(&turn->band);
        message_forecast(&turn->band, &outlook->forecast);
        turn->has_band = json_end(&turn->band);
    }
    pthread_mutex_unlock(&outlook->lock);
}

static void set_margins(struct outlook *outlook, const struct margins *margins)
{
    outlook->margins = outlook->delivered[outlook->delivered_index.back] = *margins;
    triple_buffer_commit(&outlook->delivered_index);
}

static void collect_review(struct outlook *outlook)
{
    const struct outlook_review *turn = &outlook->review;
    worker_collect(outlook->worker);
    add_departures(&outlook->unreported, turn->departures.each, turn->departures.count);
    /* Unless the map has been forgotten since, which makes the next review due at once. */
    if (outlook->next_review != 0)
        set_margins(outlook, &turn->margins);
}

static void save(void *argument)
{
    struct outlook *outlook = argument;
    outlook->failure = file_replace(outlook->path, outlook->text, strlen(outlook->text));
}

/* While the forecaster's thread is idle. */
static void poll_saver(struct outlook *outlook)
{
    if (!outlook->saver || worker_state(outlook->saver) == WORKER_BUSY)
        return;
    if (outlook->failure && outlook->failure != outlook->failure_reported)
        error_set(&outlook->warning, "the map cannot be saved in %s: %s", outlook->path,
                  strerror(outlook->failure));
    outlook->failure_reported = outlook->failure;
    if (!outlook->review.text)
        return;
    free(outlook->text);
    outlook->text = outlook->review.text;
    outlook->review.text = nullptr;
    worker_start(outlook->saver, save, outlook);
}

void outlook_poll(struct outlook *outlook, struct publisher *publisher, struct twin_results results,
                  double confidence)
{
    struct outlook_review *turn = &outlook->review;
    enum worker_state state = worker_state(outlook->worker);
    if (state == WORKER_BUSY)
        return;
    if (state == WORKER_DONE) {
        collect_review(outlook);
        if (turn->has_band) {
            json_merge(publisher_begin(publisher, TOPIC_FORECAST, turn->rig.frame), &turn->band);
            publisher_send(publisher);
        }
    }
    poll_saver(outlook);

    int64_t now = clock_now();
    bool due = now >= outlook->next_review;
    if (!due && ring_fill(outlook->samples) < HURRY)
        return;
    turn->rig = *results.rig;
    turn->saved_count = results.saved_count;
    memcpy(turn->saved, results.saved, results.saved_count * sizeof *results.saved);
    turn->confidence = confidence;
    /* A model that runs on without samples predicts nothing of the rig. */
    turn->wants_band = due && turn->rig.frame != outlook->band_frame &&
                       turn->rig.state != TWIN_GAP && turn->rig.state != TWIN_FREE &&
                       publisher_wanted(publisher, TOPIC_FORECAST);
    turn->wants_text = outlook->saver && now >= outlook->next_save;
    outlook->band_frame = turn->wants_band ? turn->rig.frame : outlook->band_frame;
    outlook->next_review = due ? now + review_interval : outlook->next_review;
    outlook->next_save = turn->wants_text ? now + save_interval : outlook->next_save;
    worker_start(outlook->worker, review, outlook);
}

bool outlook_next_event(struct outlook *outlook, struct event_message *event)
{
    if (*outlook->warning.text) {
        *event = (struct event_message){"map", LOG_WARNING, "file", .value = NAN};
        snprintf(event->text, sizeof event->text, "%s", outlook->warning.text);
        *outlook->warning.text = 0;
        return true;
    }
    if (outlook->unreported.count == 0)
        return false;
    *event = event_from_departure(&outlook->unreported.each[--outlook->unreported.count]);
    return true;
}

const struct margins *outlook_margins(const struct outlook *outlook)
{
    return &outlook->margins;
}

const struct margins *outlook_delivered_margins(struct outlook *outlook)
{
    return &outlook->delivered[triple_buffer_latest(&outlook->delivered_index)];
}

void outlook_forget_map(struct outlook *outlook)
{
    outlook->forget_due = true;
    outlook->next_review = outlook->next_save = 0;
    set_margins(outlook, &(struct margins){});
}

bool outlook_forecast(struct outlook *outlook, struct twin_results results,
                      const struct forecast_request *request, struct json *reply,
                      struct error *error)
{
    lock_and_learn(outlook);
    bool done = forecaster_run(&outlook->forecaster, results, request, &outlook->forecast, error);
    if (done)
        message_forecast(reply, &outlook->forecast);
    pthread_mutex_unlock(&outlook->lock);
    return done;
}

bool outlook_finish(struct outlook *outlook, int64_t timeout)
{
    if (!worker_wait(outlook->worker, timeout))
        return false;
    if (worker_state(outlook->worker) == WORKER_DONE)
        collect_review(outlook);
    outlook->review.wants_band = false;
    outlook->review.wants_text = outlook->saver;
    worker_start(outlook->worker, review, outlook);
    if (!worker_wait(outlook->worker, timeout))
        return false;
    collect_review(outlook);
    /* The first turn starts the save, and the second learns how it went. */
    for (int turn = 0; outlook->saver && turn < 2; turn++) {
        if (!worker_wait(outlook->saver, timeout))
            return false;
        poll_saver(outlook);
    }
    return true;
}
