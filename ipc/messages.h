/*
 * The schema of every published message, as docs/protocol.md describes it. Each message_*() adds
 * its fields to an open JSON object. NaN and NULL are written as null. Nothing is real-time safe.
 */
#pragma once

#include "filter/judge/alarm.h"
#include "ipc/conditions.h"
#include "ipc/json.h"

#include <syslog.h>

enum topic {
    TOPIC_PRESSURE,
    TOPIC_PARAMETERS,
    TOPIC_STATUS,
    TOPIC_EVENT,
    TOPIC_WAVEFORM,
    TOPIC_SPECTRUM,
    TOPIC_MODES,
    TOPIC_FORECAST,
    TOPICS,
};
extern const char *const topic_names[TOPICS];

void message_pressure(struct json *json, const struct pressure *pressure, unsigned microphones);
void message_parameters(struct json *json, const struct estimate *estimate);

/* Adds the object `conditions`, with one of `values` for each name. */
void message_conditions(struct json *json, const struct condition_names *names,
                        const double *values);

/* The fields of the `modes` topic, which the status and replay's summary hold too. */
void message_modes(struct json *json, const struct rig_estimate *rig);
void message_other_tones(struct json *json, const char *key, const struct other_tone *tones,
                         unsigned count);

/* What can be said of one mode. It is never RIG_UNEXPLAINED. */
enum rig_verdict mode_verdict(const struct mode_estimate *mode);

/* The critical mode, unless that is not known while another is near the limit. NULL if none. */
const struct mode_estimate *deciding_mode(const struct rig_estimate *rig);

/* `density` is in Pa^2/Hz, at multiples of `resolution` Hz. */
void message_spectrum(struct json *json, double resolution, const double *density, size_t bins);

struct waveform_message {
    double interval;  /* s between points */
    double start;     /* s from the zero crossing to the first point */
    unsigned trigger; /* the microphone, counted from 0; ignored without an estimate */
    unsigned microphones, points;
    size_t stride;                   /* from one microphone's trace to the next */
    const double *raw;               /* Pa */
    const double *shift, *model, *p; /* Pa; NULL without an estimate */
};
void message_waveform(struct json *json, const struct waveform_message *waveform);

struct frame_counts {
    uint64_t processed, lost;
    uint64_t dropped; /* those of the lost frames that the twin had no time for */
    uint64_t gaps, messages_dropped;
};

struct load_stats {
    double latency, latency_max; /* s from the arrival of samples to their message */
    double load;                 /* the compute thread's share of one processor */
};

struct status_message {
    int64_t started; /* Unix ns */
    const char *summary, *profile, *source, *input, *format;
    const struct twin_status *twin;
    const struct estimate *estimate;
    const struct rig_estimate *rig;
    const bool *alarms; /* by enum alarm_kind */
    enum twin_health health;
    double lag;   /* s */
    double order; /* the leading mode's, or the first guess */
    unsigned members;
    const unsigned *channels;   /* counted from 0 */
    const double *angles;       /* degrees */
    double rate, measured_rate; /* Hz */
    struct frame_counts counts;
    struct load_stats load;
    int priority, cpu; /* 0 and -1 for none */
    bool memory_locked, recording, resumed, assimilation_was_off;
    struct {
        const char *directory, *file, *method, *failure;
        uint64_t dropped, snapshots;
    } recorder;
    const struct condition_names *condition_names;
    const double *conditions;
    struct {
        const char *file, *failure;
        uint64_t dropped;
    } history;
};
void message_status(struct json *json, const struct status_message *status);

/* The `sensors` array. If `channels` is NULL, it leaves out each name, channel and angle. */
void message_sensors(struct json *json, const struct twin_status *twin, const unsigned *channels,
                     const double *angles);

struct event_message {
    const char *kind; /* static text */
    int level;        /* LOG_INFO, LOG_WARNING or LOG_ERR */
    const char *name;
    double value;
    char text[2048];
};
const char *event_level_name(int level);
void message_event(struct json *json, const struct event_message *event);

/* The events for what the twin and its alarms report. */
struct event_message event_from_twin(const struct twin_event *twin);
struct event_message event_from_alarm(enum alarm_kind kind, const struct alarm *alarm,
                                      const struct alarm_settings *limits);

/* What each alarm watches, in words. */
extern const char *const alarm_quantities[ALARMS];
