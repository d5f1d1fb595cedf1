#include "daemon/emit.h"

#include "daemon/service/journal.h"
#include "daemon/service/sandbox.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const double long_period = 0.02;   /* s: a fifth of alarm.delay's default */
static const double short_buffer = 0.05;  /* s: a busy machine is often later than this */
static const double period_tolerance = 2; /* a factor, as many cards offer powers of two only */

/* `snapshot` is as in struct history_event. */
static void emit(struct daemon *daemon, uint64_t frame, const struct event_message *event,
                 const char *snapshot)
{
    struct publisher *publisher = daemon->parts.publisher;
    message_event(publisher_begin(publisher, TOPIC_EVENT, frame), event);
    publisher_send(publisher);
    journal_write(event, (double)frame / daemon->settings.twin.rate);
    double time = (double)publisher_timestamp(publisher, frame) / SECOND;
    history_add_event(daemon->parts.history,
                      &(struct history_event){time, event->kind, event_level_name(event->level),
                                              event->name, event->text, event->value, snapshot});

    struct json note = {0};
    json_begin(&note);
    publisher_add_time(publisher, &note, frame);
    message_event(&note, event);
    if (json_end(&note))
        recorder_note(daemon->parts.recorder, frame, note.text);
    free(note.text);
}

void emit_event(struct daemon *daemon, const char *kind, int level, const char *name,
                const char *format, ...)
{
    struct event_message event = {kind, level, name, NAN, ""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(event.text, sizeof event.text, format, arguments);
    va_end(arguments);
    emit(daemon, pipeline_snapshot(daemon->pipeline)->newest, &event, NULL);
}

void emit_state_warning(struct daemon *daemon)
{
    struct error warning;
    if (state_store_next_warning(&daemon->store, &warning))
        emit_event(daemon, "service", LOG_WARNING, "state", "%s", warning.text);
}

void emit_map_events(struct daemon *daemon)
{
    for (struct event_message event; outlook_next_event(daemon->parts.outlook, &event);)
        emit(daemon, pipeline_snapshot(daemon->pipeline)->newest, &event, NULL);
}

void emit_start_events(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    emit_event(daemon, "service", LOG_INFO, "started",
               "version %s reads %u microphone%s at %g Hz from %s, publishes on %s, and takes "
               "commands on %s",
               AZITWIN_VERSION, daemon->map.microphones, daemon->map.microphones == 1 ? "" : "s",
               settings->twin.rate, settings->input.source, daemon->paths.publish.endpoint,
               daemon->paths.control.endpoint);
    if (*settings->calibration.reading)
        emit_event(daemon, "service", LOG_INFO, "calibration", "%s", settings->calibration.reading);
    struct rt_privileges privileges = pipeline_privileges(daemon->pipeline);
    if (privileges.refusal) {
        char why[ERROR_SIZE];
        thread_explain(privileges.refusal, (int)settings->service.scheduling.priority, why,
                       sizeof why);
        emit_event(daemon, "service", LOG_WARNING, "scheduling",
                   "running without real-time scheduling (SCHED_FIFO), so a busy machine may delay "
                   "the twin: %s",
                   why);
    }
    if (!privileges.memory_locked || !daemon->memory_locked)
        emit_event(daemon, "service", LOG_WARNING, "scheduling",
                   "memory is not locked, so swapping may delay the twin: raise ulimit -l");
    if (!daemon->parts.can_train && settings->twin.train)
        emit_event(daemon, "service", LOG_WARNING, "memory",
                   "no bias network will be trained, for want of address space: raise ulimit -v "
                   "or the unit's LimitAS= by 200 MB");
    struct error error;
    if (!sandbox_keeps(daemon->paths.recordings, "record.directory", &error))
        emit_event(daemon, "record", LOG_ERR, "failed", "nothing will be recorded: %s", error.text);
    if (!sandbox_keeps(daemon->paths.state, "state.directory", &error))
        emit_event(daemon, "service", LOG_WARNING, "state", "%s", error.text);
    emit_state_warning(daemon);
    if (daemon->store.resumed)
        emit_event(daemon, "service", LOG_INFO, "state", "beginning from the saved state in %s",
                   daemon->store.path);
    if (daemon->store.was_off)
        emit_event(daemon, "service", LOG_WARNING, "state",
                   "assimilation was switched off when the last run ended, and is on again");
}

static struct event_message event_from_gap(uint64_t frames, enum gap_cause cause, double rate)
{
    static const char *const causes[] = {
        [GAP_NONE] = "the count of frames jumped",
        [GAP_OVERRUN] = "the device was not read in time",
        [GAP_SUSPEND] = "the device was suspended",
        [GAP_UNPLUGGED] = "the device was unplugged",
        [GAP_ABSENT] = "the device was absent",
        [GAP_STALLED] = "the device gave no samples",
        [GAP_DROPPED] = "the twin cannot keep up; lower twin.members or bias.neurons",
        [GAP_LOST] = "they never came from the sender",
        [GAP_RESTART] = "the sender began a new count, so this is only an estimate by the clock",
        [GAP_INVALID] = "the samples were bad",
    };
    struct event_message event = {"gap", LOG_WARNING, gap_cause_name(cause), (double)frames, ""};
    snprintf(event.text, sizeof event.text, "lost %" PRIu64 " frames (%.3f s): %s", frames,
             (double)frames / rate, causes[cause]);
    return event;
}

static struct event_message event_from_input(struct daemon *daemon, enum source_state state)
{
    static const struct {
        int level;
        const char *text;
    } rows[] = {
        [SOURCE_RUNNING] = {LOG_INFO, "samples are arriving"},
        [SOURCE_SILENT] = {LOG_WARNING, "waiting for samples: nothing is coming from the source"},
        [SOURCE_ABSENT] = {LOG_WARNING, "waiting for the device: "},
        [SOURCE_FAILED] = {LOG_ERR, "the source has failed: "},
    };
    struct event_message event = {"input", rows[state].level, source_state_name(state), NAN, ""};
    struct error error = {0};
    if (state == SOURCE_ABSENT || state == SOURCE_FAILED)
        source_error(daemon->parts.source, &error);
    daemon->input_report.reason = error;
    snprintf(event.text, sizeof event.text, "%s%s", rows[state].text, error.text);
    return event;
}

/* A trend comes too early for a snapshot to hold the onset, and a fault has no good samples. */
static bool marks_onset(enum alarm_kind kind)
{
    return kind == ALARM_GROWTH || kind == ALARM_AMPLITUDE;
}

void emit_pipeline_event(struct daemon *daemon, const struct pipeline_event *event)
{
    struct event_message message;
    switch (event->kind) {
    case PIPELINE_TWIN:
        message = event_from_twin(&event->twin);
        break;
    case PIPELINE_GAP:
        message = event_from_gap(event->gap.frames, event->gap.cause, daemon->settings.twin.rate);
        break;
    case PIPELINE_INPUT:
        message = event_from_input(daemon, event->input);
        break;
    case PIPELINE_FAULT:
        message = (struct event_message){"input", event->fault ? LOG_ERR : LOG_INFO,
                                         input_fault_name(event->fault), NAN, ""};
        snprintf(message.text, sizeof message.text, "%s", input_fault_text(event->fault));
        break;
    case PIPELINE_ALARM:
        message = event_from_alarm(event->alarm.kind, &event->alarm.state,
                                   &daemon->settings.service.alarm);
        break;
    }
    bool saved = event->kind == PIPELINE_ALARM && marks_onset(event->alarm.kind) &&
                 daemon->settings.service.snapshot.on_alarm;
    emit(daemon, event->frame, &message, saved ? "" : NULL);
    if (saved && event->alarm.state.raised)
        recorder_trigger(daemon->parts.recorder, event->frame);
}

void emit_hang(struct daemon *daemon)
{
    const char *thread = daemon->watchdog.hung;
    if (thread)
        emit_event(daemon, "service", LOG_ERR, "hung", "the %s thread has stopped working", thread);
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    struct alarm_change change = {ALARM_FAULT, {.raised = thread, .health = HEALTH_HUNG}};
    if (!snapshot->alarms[ALARM_FAULT])
        emit_pipeline_event(
            daemon, &(struct pipeline_event){PIPELINE_ALARM, snapshot->newest, .alarm = change});
}

void emit_recorder_event(struct daemon *daemon, const struct recorder_event *event)
{
    static const char *const names[] = {
        [RECORDER_OPENED] = "opened",     [RECORDER_CLOSED] = "saved",
        [RECORDER_FAILED] = "failed",     [RECORDER_DELETED] = "deleted",
        [RECORDER_FALLBACK] = "fallback",
    };
    bool failed = event->kind == RECORDER_FAILED;
    struct event_message message = {event->snapshot ? "snapshot" : "record",
                                    failed ? LOG_ERR : LOG_INFO, names[event->kind], NAN, ""};
    snprintf(message.text, sizeof message.text, "%s", event->text);
    emit(daemon, pipeline_snapshot(daemon->pipeline)->newest, &message,
         failed ? NULL : event->path);
}

void emit_history_events(struct daemon *daemon)
{
    for (struct history_notice notice; history_next_notice(daemon->parts.history, &notice);)
        emit_event(daemon, "history", notice.good ? LOG_INFO : LOG_WARNING, notice.name, "%s",
                   notice.message.text);
}

static void emit_timing(struct daemon *daemon, struct source_timing timing)
{
    unsigned wanted = daemon->settings.service.scheduling.period;
    double period = timing.period / timing.rate, buffer = timing.buffer / timing.rate;
    bool unmet = wanted ? fabs(log((double)timing.period / wanted)) >= log(period_tolerance)
                        : period > long_period;
    if (unmet)
        emit_event(daemon, "input", LOG_WARNING, "period",
                   "the device delivers %u frames at once, which delays every message by up to "
                   "%.0f ms: %s",
                   timing.period, 1000 * period,
                   wanted ? "it offers nothing nearer to scheduling.period. For dsnoop, set "
                            "period_size in its definition"
                          : "set scheduling.period to ask for fewer, or for dsnoop set period_size "
                            "in its definition");
    if (buffer < short_buffer)
        emit_event(daemon, "input", LOG_WARNING, "period",
                   "the device holds only %.0f ms, so a busy machine will lose frames: raise "
                   "scheduling.period",
                   1000 * buffer);
}

void emit_input_news(struct daemon *daemon)
{
    struct input_report *report = &daemon->input_report;
    struct source_timing timing = source_timing(daemon->parts.source);
    if (timing.period != report->period)
        emit_timing(daemon, timing);
    report->period = timing.period;

    /* A device that was missing may have come, and be busy, forbidden or unsuitable. */
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    if (!*report->reason.text || snapshot->input != SOURCE_ABSENT)
        return;
    struct error reason;
    source_error(daemon->parts.source, &reason);
    if (strcmp(reason.text, report->reason.text) != 0)
        emit_pipeline_event(daemon, &(struct pipeline_event){PIPELINE_INPUT, snapshot->newest,
                                                             .input = SOURCE_ABSENT});
}
