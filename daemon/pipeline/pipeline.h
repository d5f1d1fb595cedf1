/*
 * The three threads that turn samples into messages: acquisition, compute and delivery. See
 * docs/architecture.md. These functions are for the main thread.
 */
#pragma once

#include "daemon/forecast/outlook.h"
#include "daemon/history/history.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/recorder/recorder.h"
#include "daemon/screen/screen.h"
#include "daemon/service/worker.h"
#include "daemon/settings/settings.h"
#include "filter/judge/alarm.h"
#include "filter/twin.h"
#include "rt/source/source.h"

struct pipeline;

/* For the threads that send, which would otherwise queue behind any busy program. */
enum {
    SENDING_NICENESS = -15
};

/* What the pipeline borrows. */
struct pipeline_parts {
    struct twin *twin;
    struct monitor *monitor;
    struct source *source;
    struct recorder *recorder;
    struct history_writer *history; /* NULL for none */
    struct outlook *outlook;
    struct publisher *publisher;
    struct worker *surveyor;
    struct worker *trainer; /* its state is the training job's: no other copy is kept */
    bool can_train;         /* false without the memory for it */
    int wake_fd;            /* an eventfd, written when there is work for the main thread */
};

/* Starts the threads, which inherit the caller's processors. NULL on failure. */
struct pipeline *pipeline_start(const struct pipeline_parts *parts, const struct settings *settings,
                                const struct channel_map *map);

/* True once the source has ended or been stopped, and every message is sent. */
bool pipeline_finished(const struct pipeline *pipeline);
/* Waits for that, and frees the pipeline. */
void pipeline_destroy(struct pipeline *pipeline);

/* The twin, as it was at most 50 ms of signal ago. */
struct status_snapshot {
    struct estimate estimate;
    struct twin_status twin;
    struct rig_estimate rig;
    unsigned saved_count;
    struct saved_mode saved[MAX_MODES]; /* the leading mode first */
    bool alarms[ALARMS];
    double conditions[MAX_CONDITIONS];
    enum source_state input;
    enum input_fault fault;
    enum twin_health health;
    /* By clock_now(): when the newest frame was sampled, and the newest good one (or 0). */
    int64_t sampled, judged;
    bool faster_than_real_time;
    uint64_t newest; /* frame */
    struct frame_counts counts;
    double measured_rate; /* Hz */
};

static inline struct twin_results snapshot_results(const struct status_snapshot *snapshot)
{
    return (struct twin_results){&snapshot->rig, snapshot->saved, snapshot->saved_count};
}

/* For when it is going stale: no mode, and not the rig, keeps a verdict. Real-time safe. */
void snapshot_withdraw_verdicts(struct status_snapshot *snapshot);
/* Unless that is HEALTH_PROVEN, nothing stays "stable". Real-time safe. */
void snapshot_set_health(struct status_snapshot *snapshot, enum twin_health health);

/* Valid until the next call. It never waits. */
const struct status_snapshot *pipeline_snapshot(struct pipeline *pipeline);

enum pipeline_event_kind {
    PIPELINE_TWIN,
    PIPELINE_GAP, /* one has ended */
    PIPELINE_INPUT,
    PIPELINE_FAULT, /* the samples have turned bad, or good again */
    PIPELINE_ALARM,
};

struct pipeline_event {
    enum pipeline_event_kind kind;
    uint64_t frame;
    union {
        struct twin_event twin;
        struct {
            uint64_t frames;
            enum gap_cause cause;
        } gap;
        enum source_state input;
        enum input_fault fault;
        struct alarm_change alarm;
    };
};

/* The oldest, or NULL. A pipe that is faster than real time waits until it is released. */
const struct pipeline_event *pipeline_next_event(struct pipeline *pipeline);
void pipeline_release_event(struct pipeline *pipeline);

enum compute_request_kind {
    REQUEST_SYNC, /* only brings the snapshot up to date */
    REQUEST_ASSIMILATE,
    REQUEST_ADJUST,
    REQUEST_RESET,
    REQUEST_RETRAIN,
    REQUEST_FINISH_TRAINING, /* for when the trainer is WORKER_DONE */
};

struct compute_request {
    enum compute_request_kind kind;
    bool on;                     /* REQUEST_ASSIMILATE */
    struct twin_config twin;     /* REQUEST_ADJUST */
    struct alarm_settings alarm; /* REQUEST_ADJUST */
};

/*
 * Has it carried out between two analyses, after which the snapshot shows it. False, with nothing
 * changed, if the compute thread has ended or did not get to it within a second.
 */
bool pipeline_request(struct pipeline *pipeline, const struct compute_request *request);

/* The twin's, whose weights only a request changes. NULL if there is none, or during a request. */
const struct bias_model *pipeline_bias_model(const struct pipeline *pipeline);

enum pipeline_stage {
    STAGE_ACQUISITION,
    STAGE_COMPUTE,
    STAGE_DELIVERY,
    PIPELINE_STAGES,
};
extern const char *const stage_thread_names[PIPELINE_STAGES];

/* Whether it has gone round its loop since the last call. If not, it is woken so that it can. */
bool pipeline_progressed(struct pipeline *pipeline, enum pipeline_stage stage);

/* Over the time since the last call. NaN where there was nothing to measure. */
struct load_stats pipeline_measure_load(struct pipeline *pipeline);

struct rt_privileges {
    int priority; /* 0 if none was asked for or given */
    int refusal;  /* an errno, or 0 */
    bool memory_locked;
};
struct rt_privileges pipeline_privileges(const struct pipeline *pipeline);
