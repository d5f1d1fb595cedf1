#include "daemon/daemon.h"

#include "rt/thread.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

enum {
    TEXT_SIZE = 2048
};

static void write_event(struct json *json, const struct event *event)
{
    json_text(json, "kind", event->kind);
    json_text(json, "level",
              event->level == LOG_ERR       ? "error"
              : event->level == LOG_WARNING ? "warning"
                                            : "info");
    json_text(json, "text", event->text);
    json_text(json, "name", event->name);
    if (event->value >= 0 && event->value < 0x1p63 && event->value == floor(event->value))
        json_count(json, "value", (uint64_t)event->value);
    else
        json_number(json, "value", event->value);
}

static void publish(struct daemon *daemon, uint64_t frame, const struct event *event)
{
    struct publisher *publisher = daemon->parts.publisher;
    write_event(publisher_begin(publisher, TOPIC_EVENT, frame), event);
    publisher_send(publisher);
    journal_write(event, (double)frame / daemon->settings.twin.rate);

    struct json note = {0};
    json_begin(&note);
    publisher_add_time(publisher, &note, frame);
    write_event(&note, event);
    if (json_end(&note))
        recorder_note(daemon->parts.recorder, frame, note.text);
    free(note.text);
}

void announce(struct daemon *daemon, const char *kind, int level, const char *name,
              const char *format, ...)
{
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    publish(daemon, pipeline_view(daemon->pipeline)->newest,
            &(struct event){kind, level, name, NAN, text});
}

static void announce_rights(struct daemon *daemon)
{
    struct grant grant = pipeline_grant(daemon->pipeline);
    if (grant.refusal) {
        char why[REASON_SIZE];
        thread_explain(grant.refusal, (int)daemon->settings.service.scheduling.priority, why,
                       sizeof why);
        announce(daemon, "service", LOG_WARNING, "scheduling",
                 "running without real-time scheduling (SCHED_FIFO), so a busy machine may delay "
                 "the twin: %s",
                 why);
    }
    if (!grant.memory_locked || !daemon->memory_locked)
        announce(daemon, "service", LOG_WARNING, "scheduling",
                 "memory is not locked, so swapping may delay the twin: raise ulimit -l");
}

void announce_start(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    const struct state_store *state_store = &daemon->state_store;
    announce(daemon, "service", LOG_INFO, "started",
             "version %s reads %u microphone%s at %g Hz from %s, publishes on %s, and takes "
             "commands on %s",
             AZITWIN_VERSION, daemon->map.microphones, daemon->map.microphones == 1 ? "" : "s",
             settings->twin.rate, settings->input.source, daemon->paths.publish.endpoint,
             daemon->paths.control.endpoint);
    announce_rights(daemon);
    if (*state_store->notice.text)
        announce(daemon, "service", LOG_WARNING, "state", "%s", state_store->notice.text);
    if (state_store->resumed)
        announce(daemon, "service", LOG_INFO, "state", "beginning from the saved state in %s",
                 state_store->path);
    if (state_store->was_off)
        announce(daemon, "service", LOG_WARNING, "state",
                 "assimilation was switched off when the last run ended, and is on again");
}

static void describe_twin(const struct twin_event *twin, struct event *event)
{
    event->kind = twin_event_name(twin->kind);
    event->value = twin->value;
    if (twin->kind == EVENT_STATE) {
        event->name = twin_state_name((enum twin_state)twin->value);
        event->value = NAN;
    } else if (twin->kind == EVENT_SENSOR) {
        event->name = sensor_health_name((enum sensor_health)twin->value);
        event->value = twin->microphone + 1;
    }
    if (twin->kind == EVENT_RESTART || (twin->kind == EVENT_STABILITY && twin->value > 0) ||
        (twin->kind == EVENT_STATE && (twin->value == TWIN_BLIND || twin->value == TWIN_MISFIT)) ||
        (twin->kind == EVENT_SENSOR && twin->value != SENSOR_OK))
        event->level = LOG_WARNING;
}

static void describe_gap(const struct news *news, double rate, struct event *event, char *text)
{
    static const char *const causes[] = {
        [GAP_NONE] = "the count of frames jumped",
        [GAP_OVERRUN] = "the device was not read in time",
        [GAP_SUSPEND] = "the device was suspended",
        [GAP_UNPLUGGED] = "the device was unplugged",
        [GAP_ABSENT] = "the device was absent",
        [GAP_STALLED] = "the device gave no samples",
        [GAP_DROPPED] = "the twin cannot keep up; lower twin.members or bias.neurons",
    };
    double frames = (double)news->gap.frames;
    *event = (struct event){"gap", LOG_WARNING, gap_cause_name(news->gap.cause), frames, text};
    snprintf(text, TEXT_SIZE, "lost %" PRIu64 " frames (%.3f s): %s", news->gap.frames,
             frames / rate, causes[news->gap.cause]);
}

static void describe_input(const struct source *source, enum source_state state,
                           struct event *event, char *text)
{
    int level = state == SOURCE_RUNNING ? LOG_INFO : state == SOURCE_FAILED ? LOG_ERR : LOG_WARNING;
    *event = (struct event){"input", level, source_state_name(state), NAN, text};
    char reason[REASON_SIZE];
    source_reason(source, reason);
    if (state == SOURCE_RUNNING)
        snprintf(text, TEXT_SIZE, "samples are arriving");
    else if (state == SOURCE_SILENT)
        snprintf(text, TEXT_SIZE, "waiting for samples: nothing is coming through the pipe");
    else
        snprintf(text, TEXT_SIZE, "%s: %s",
                 state == SOURCE_ABSENT ? "waiting for the device" : "the source has failed",
                 reason);
}

static void describe_alarm(const struct news *news, const struct alarm_settings *limits,
                           struct event *event, char *text)
{
    bool growth = news->alarm.kind == ALARM_GROWTH, raised = news->alarm.raised;
    *event = (struct event){"alarm", raised ? LOG_ERR : LOG_INFO, alarm_names[news->alarm.kind],
                            raised, text};
    const char *what = growth ? "growth rate" : "amplitude", *unit = growth ? "1/s" : "Pa";
    if (raised)
        snprintf(text, TEXT_SIZE, "alarm: the %s is %.4g %s, above the limit of %g %s", what,
                 news->alarm.value, unit, growth ? limits->growth_rate : limits->amplitude, unit);
    else
        snprintf(text, TEXT_SIZE, "the alarm on the %s has cleared", what);
}

void announce_news(struct daemon *daemon, const struct news *news)
{
    const struct service_settings *service = &daemon->settings.service;
    char text[TEXT_SIZE];
    struct event event = {.level = LOG_INFO, .text = text};
    if (news->kind == NEWS_TWIN) {
        twin_event_describe(&news->event, text, sizeof text);
        describe_twin(&news->event, &event);
    } else if (news->kind == NEWS_GAP) {
        describe_gap(news, daemon->settings.twin.rate, &event, text);
    } else if (news->kind == NEWS_INPUT) {
        describe_input(daemon->parts.source, news->input, &event, text);
    } else {
        describe_alarm(news, &service->alarm, &event, text);
    }
    publish(daemon, news->frame, &event);
    /* Displays take the alarms and the state from the status. */
    daemon->status_soon |= news->kind == NEWS_ALARM || news->kind == NEWS_INPUT ||
                           (news->kind == NEWS_TWIN && news->event.kind == EVENT_STATE);

    /* A failure comes back as one of the recorder's events. */
    char path[PATH_MAX];
    if (news->kind == NEWS_ALARM && news->alarm.raised && service->snapshot.on_alarm)
        recorder_snapshot(daemon->parts.recorder, news->frame, path);
}

void announce_recorder_events(struct daemon *daemon)
{
    static const char *const names[] = {
        [RECORDER_OPENED] = "opened",     [RECORDER_CLOSED] = "saved",
        [RECORDER_FAILED] = "failed",     [RECORDER_DELETED] = "deleted",
        [RECORDER_FALLBACK] = "fallback",
    };
    for (struct recorder_event event; recorder_next_event(daemon->parts.recorder, &event);) {
        daemon->snapshots += event.snapshot && event.kind == RECORDER_CLOSED;
        announce(daemon, event.snapshot ? "snapshot" : "record",
                 event.kind == RECORDER_FAILED ? LOG_ERR : LOG_INFO, names[event.kind], "%s",
                 event.text);
    }
}
