#include "daemon/status.h"

#include "rt/base/text.h"
#include "rt/lag.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    SUMMARY_SIZE = 512
};

/* A start is no cause for alarm, though nothing is proven yet. */
static bool has_fault(const struct status_snapshot *snapshot)
{
    return snapshot->health != HEALTH_PROVEN && snapshot->health != HEALTH_STARTING;
}

static void summarise_critical(const struct rig_estimate *rig, char *summary)
{
    const struct mode_estimate *mode = deciding_mode(rig);
    text_append(summary, SUMMARY_SIZE, "%s: growth rate %+.1f +/- %.1f 1/s%s, %.4g Pa at %.1f Hz",
                rig->verdict == RIG_UNSTABLE     ? "UNSTABLE"
                : rig->verdict == RIG_STABLE     ? "Stable"
                : rig->verdict == RIG_NEAR_LIMIT ? "Near the limit"
                                                 : "Not known",
                mode->growth_rate, mode->growth_rate_sd,
                mode->extrapolated > 0 ? " (extrapolated from a limit cycle)" : "", mode->amplitude,
                mode->frequency);
    if (rig->count > 1)
        text_append(summary, SUMMARY_SIZE, ", the least stable of %u modes", rig->count);
}

static void summarise_trend(const struct rig_estimate *rig, char *summary)
{
    const struct mode_estimate *soonest = NULL;
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (isfinite(mode->time_left) && (!soonest || mode->time_left < soonest->time_left))
            soonest = mode;
    if (soonest && rig->verdict != RIG_UNSTABLE)
        text_append(summary, SUMMARY_SIZE, "; %.0f Hz is heading for instability in %.1f s",
                    soonest->frequency, soonest->time_left);
}

static void summarise_twin(const struct status_snapshot *snapshot, const char *reason,
                           char *summary)
{
    const struct rig_estimate *rig = &snapshot->rig;
    const struct mode_estimate *critical = deciding_mode(rig);
    if (snapshot->input == SOURCE_ABSENT)
        text_append(summary, SUMMARY_SIZE, "Waiting for the device: %.300s", reason);
    else if (snapshot->input == SOURCE_SILENT)
        text_append(summary, SUMMARY_SIZE, "Waiting for samples");
    else if (snapshot->fault)
        text_append(summary, SUMMARY_SIZE, "No verdict: %s", input_fault_text(snapshot->fault));
    else if (rig->verdict == RIG_UNSTABLE && !(critical && critical->stability > 0))
        text_append(summary, SUMMARY_SIZE,
                    "UNSTABLE: an onset has driven the microphones into their rails");
    else if (rig->verdict == RIG_UNEXPLAINED)
        text_append(summary, SUMMARY_SIZE, "No verdict: an unexplained sound is loud or rising");
    else if (snapshot->twin.state == TWIN_BLIND)
        text_append(summary, SUMMARY_SIZE, "No verdict (blind): too few microphones give a signal");
    else if (snapshot->health == HEALTH_BEHIND)
        text_append(summary, SUMMARY_SIZE, "%s: the source has fallen behind the clock, by %.1f s",
                    rig->verdict == RIG_UNSTABLE ? "UNSTABLE" : "No verdict",
                    lag_since(snapshot->sampled));
    else if (has_fault(snapshot) && rig->verdict != RIG_UNSTABLE && snapshot->twin.assimilating)
        text_append(summary, SUMMARY_SIZE, "No verdict: %s", twin_health_text(snapshot->health));
    else if (!critical)
        text_append(summary, SUMMARY_SIZE, "Searching for a resonance");
    else if (rig->verdict == RIG_NOT_KNOWN && critical->stability < 0)
        text_append(summary, SUMMARY_SIZE,
                    "No verdict: the search for other modes has not finished");
    else if (rig->verdict == RIG_NOT_KNOWN &&
             (critical->state != TWIN_TRACKING || critical->steady_tone))
        text_append(summary, SUMMARY_SIZE, "No verdict (%s) at %.1f Hz",
                    critical->steady_tone ? "a steady tone" : twin_state_name(critical->state),
                    critical->frequency);
    else
        summarise_critical(rig, summary);
    summarise_trend(rig, summary);
}

static void summarise(const struct daemon *daemon, const struct status_snapshot *snapshot,
                      const struct recorder_status *recorder, char summary[SUMMARY_SIZE])
{
    *summary = 0;
    if (daemon->watchdog.hung) {
        text_append(summary, SUMMARY_SIZE, "The %s thread has stopped working",
                    daemon->watchdog.hung);
        return;
    }
    if (snapshot->input == SOURCE_ENDED || snapshot->input == SOURCE_FAILED) {
        text_append(summary, SUMMARY_SIZE, "Stopped, and not watching the rig: %.400s",
                    snapshot->input == SOURCE_FAILED ? daemon->input_report.reason.text
                                                     : daemon->loop.stop_reason);
        return;
    }
    for (int kind = 0; kind < ALARMS; kind++)
        if (kind == ALARM_FAULT ? has_fault(snapshot) : snapshot->alarms[kind])
            text_append(summary, SUMMARY_SIZE, "ALARM on the %s. ", alarm_quantities[kind]);
    summarise_twin(snapshot, daemon->input_report.reason.text, summary);
    if (!snapshot->twin.assimilating)
        text_append(summary, SUMMARY_SIZE, "; assimilation is OFF");
    else if (daemon->store.was_off)
        text_append(summary, SUMMARY_SIZE, "; assimilation is on, but was off before the restart");

    unsigned faulty = 0, microphones = daemon->map.microphones;
    for (unsigned i = 0; i < microphones; i++)
        faulty += snapshot->twin.sensors[i].health != SENSOR_OK;
    if (faulty)
        text_append(summary, SUMMARY_SIZE, "; %u of %u microphones faulty", faulty, microphones);
    uint64_t gaps = snapshot->counts.gaps;
    if (gaps)
        text_append(summary, SUMMARY_SIZE, "; %" PRIu64 " gap%s", gaps, gaps == 1 ? "" : "s");
    if (*recorder->failure)
        text_append(summary, SUMMARY_SIZE, "; recording has FAILED");
    else if (recorder->recording)
        text_append(summary, SUMMARY_SIZE, "; recording");
    if (pipeline_privileges(daemon->pipeline).refusal)
        text_append(summary, SUMMARY_SIZE, "; no real-time rights");
}

/* The compute thread cannot say that it has stopped. */
static void review_health(const struct daemon *daemon, struct status_snapshot *snapshot)
{
    if (daemon->watchdog.hung) {
        snapshot_withdraw_verdicts(snapshot);
        snapshot->twin.state = TWIN_GAP;
        snapshot_set_health(snapshot, HEALTH_HUNG);
    } else if (snapshot->health == HEALTH_PROVEN) {
        struct sample_supply supply = {.lag = lag_since(snapshot->sampled)};
        snapshot_set_health(snapshot, health_judge(&snapshot->rig, &supply, false));
    }
    snapshot->alarms[ALARM_FAULT] = snapshot->health != HEALTH_PROVEN;
}

static void write_fields(const struct daemon *daemon, struct status_snapshot snapshot,
                         struct json *json, char summary[SUMMARY_SIZE])
{
    review_health(daemon, &snapshot);
    struct recorder_status recorder;
    recorder_status(daemon->parts.recorder, &recorder);
    summarise(daemon, &snapshot, &recorder, summary);
    const struct twin_config *config = &daemon->settings.twin;
    struct rt_privileges privileges = pipeline_privileges(daemon->pipeline);
    enum sample_format format = source_format(daemon->parts.source);
    struct history_status history;
    history_status(daemon->parts.history, &history);
    if (*history.failure.text)
        text_append(summary, SUMMARY_SIZE, "; no history is being stored");
    struct status_message status = {
        .started = daemon->started,
        .summary = summary,
        .profile = twin_profile_name(config->profile),
        .source = daemon->settings.input.source,
        .input = source_state_name(snapshot.input),
        .format = format == FORMAT_BEST ? NULL : format_name(format),
        .twin = &snapshot.twin,
        .estimate = &snapshot.estimate,
        .rig = &snapshot.rig,
        .alarms = snapshot.alarms,
        .health = snapshot.health,
        .lag = lag_since(snapshot.judged),
        .order = snapshot.rig.count ? snapshot.estimate.order : config->order,
        .members = config->members,
        .channels = daemon->map.channels,
        .angles = config->angles,
        .rate = config->rate,
        .measured_rate = snapshot.measured_rate,
        .counts = snapshot.counts,
        .load = daemon->loop.load,
        .priority = privileges.priority,
        .cpu = daemon->affinity.cpu,
        .memory_locked = privileges.memory_locked && daemon->memory_locked,
        .recording = recorder.recording,
        .resumed = daemon->store.resumed,
        .assimilation_was_off = daemon->store.was_off,
        .recorder.directory = daemon->paths.recordings,
        .recorder.file = *recorder.path ? recorder.path : NULL,
        .recorder.method = recorder.method,
        .recorder.failure = *recorder.failure ? recorder.failure : NULL,
        .recorder.dropped = recorder.dropped,
        .recorder.snapshots = daemon->loop.snapshots_saved,
        .condition_names = &daemon->map.conditions.names,
        .conditions = snapshot.conditions,
        .history = {history.file, *history.failure.text ? history.failure.text : NULL,
                    history.dropped},
    };
    message_status(json, &status);
    message_margins(json, outlook_margins(daemon->parts.outlook));
}

void status_write(struct daemon *daemon, struct json *json)
{
    char summary[SUMMARY_SIZE];
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    publisher_add_time(daemon->parts.publisher, json, snapshot->newest);
    publisher_add_uptime(daemon->parts.publisher, json);
    write_fields(daemon, *snapshot, json, summary);
}

/* It is formatted before the publisher is locked, so that no `pressure` message waits for it. */
void status_publish(struct daemon *daemon)
{
    char summary[SUMMARY_SIZE];
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    struct json draft = {0};
    json_begin(&draft);
    write_fields(daemon, *snapshot, &draft, summary);
    if (json_end(&draft)) {
        json_merge(publisher_begin(daemon->parts.publisher, TOPIC_STATUS, snapshot->newest),
                   &draft);
        publisher_send(daemon->parts.publisher);
    }
    free(draft.text);
    notifier_post(&daemon->notifier, NOTICE_STATUS, summary);
}
