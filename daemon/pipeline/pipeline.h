/*
 * The three threads that turn samples into messages: acquisition, compute and delivery. See
 * docs/architecture.md. These functions are for the main thread.
 */
#pragma once

#include "daemon/pipeline/monitor.h"
#include "daemon/settings/settings.h"
#include "filter/alarm.h"
#include "filter/twin.h"
#include "ipc/publisher.h"
#include "rt/recorder.h"

struct pipeline;

/* For the two threads that send, which would otherwise queue behind any busy program. */
enum {
    SENDING_NICENESS = -15
};

/* What the pipeline borrows. */
struct pipeline_parts {
    struct twin *twin;
    struct monitor *monitor;
    struct source *source;
    struct recorder *recorder;
    struct publisher *publisher;
    int doorbell; /* an eventfd, written when there is news */
};

/* Starts the threads, which inherit the caller's processors. NULL, with errno, on failure. */
struct pipeline *pipeline_start(const struct pipeline_parts *parts, const struct settings *settings,
                                const struct channel_map *map);

/* Once the source has ended or been stopped, and every message is sent. */
bool pipeline_finished(const struct pipeline *pipeline);
/* Waits for that. */
void pipeline_destroy(struct pipeline *pipeline);
/* In its place, for an exit that frees nothing. */
void pipeline_join(struct pipeline *pipeline);

/* The twin, as it was at most 50 ms of signal ago. */
struct view {
    struct estimate estimate;
    struct twin_status twin;
    bool has_posterior;
    struct posterior posterior;
    bool alarms[ALARMS];

    enum source_state input;
    bool ahead;
    uint64_t newest; /* frame */
    uint64_t processed, lost, gaps, dropped, messages_dropped;
    double measured_rate;
};

/* Valid until the next call of this or of pipeline_order(). It never waits. */
const struct view *pipeline_view(struct pipeline *pipeline);

enum news_kind {
    NEWS_TWIN,
    NEWS_GAP, /* one has ended */
    NEWS_INPUT,
    NEWS_ALARM,
    NEWS_LESSON, /* to be studied, and given back with ORDER_LESSON_DONE */
};

struct news {
    enum news_kind kind;
    uint64_t frame;
    union {
        struct twin_event event;
        struct {
            uint64_t frames;
            enum gap_cause cause;
        } gap;
        enum source_state input;
        struct {
            enum alarm_kind kind;
            bool raised;
            double value;
        } alarm;
        struct training_job *lesson;
    };
};

/* The oldest, or NULL. A pipe that is ahead of real time waits until it has been acted on. */
const struct news *pipeline_news(struct pipeline *pipeline);
void pipeline_acted(struct pipeline *pipeline);

enum order_kind {
    ORDER_LOOK, /* only brings the view up to date */
    ORDER_ASSIMILATE,
    ORDER_ADJUST,
    ORDER_RESET,
    ORDER_RETRAIN,
    ORDER_LESSON_DONE,
};

struct order {
    enum order_kind kind;
    bool on;
    struct twin_config twin;
    struct alarm_settings alarm;
    struct training_job *lesson;
};

/*
 * Has it carried out between two analyses, after which the view shows it. False, with nothing
 * changed, if the compute thread has ended or did not get to it within a second.
 */
bool pipeline_order(struct pipeline *pipeline, const struct order *order);

/* The twin's network or NULL, whose weights only an order changes. False while one may be. */
bool pipeline_network(const struct pipeline *pipeline, const struct bias_model **network);

enum stage {
    STAGE_ACQUISITION,
    STAGE_COMPUTE,
    STAGE_DELIVERY,
    STAGES,
};
extern const char *const thread_names[STAGES];

/* Whether the stage has gone round its loop since the last call. An idle one is woken to prove it.
 */
bool pipeline_progressed(struct pipeline *pipeline, enum stage stage);

/* Since the last call. NaN where there was nothing to measure. */
struct pace {
    double latency, latency_max; /* s */
    double load;
};
struct pace pipeline_pace(struct pipeline *pipeline);

struct grant {
    int priority; /* 0 if none was asked for or given */
    int refusal;  /* an errno, or 0 */
    bool memory_locked;
};
struct grant pipeline_grant(const struct pipeline *pipeline);
