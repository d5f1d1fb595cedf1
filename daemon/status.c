#include "daemon/daemon.h"

#include "rt/base/text.h"

#include <inttypes.h>
#include <math.h>

/* A view stops changing when a thread hangs, and its verdict must not pass for a current one. */
static double stability_of(const struct daemon *daemon, const struct view *view)
{
    return daemon->hung ? 0 : view->estimate.stability;
}

static void summarise_twin(const struct view *view, char *summary)
{
    const struct estimate *estimate = &view->estimate;
    enum twin_state state = view->twin.state;
    if (view->input == SOURCE_ABSENT)
        text_append(summary, SUMMARY_SIZE, "Waiting for the device");
    else if (view->input == SOURCE_SILENT)
        text_append(summary, SUMMARY_SIZE, "Waiting for samples from the pipe");
    else if (state == TWIN_SEARCHING)
        text_append(summary, SUMMARY_SIZE, "Searching for a resonance");
    else if (state != TWIN_TRACKING)
        text_append(summary, SUMMARY_SIZE, "No verdict (%s) at %.1f Hz", twin_state_name(state),
                    estimate->frequency);
    else
        text_append(summary, SUMMARY_SIZE, "%s: growth rate %+.1f +/- %.1f 1/s, %.4g Pa at %.1f Hz",
                    estimate->stability > 0   ? "UNSTABLE"
                    : estimate->stability < 0 ? "Stable"
                                              : "Marginal",
                    estimate->growth_rate, estimate->growth_rate_sd, estimate->amplitude,
                    estimate->frequency);
}

static void summarise(const struct daemon *daemon, const struct view *view, bool recording,
                      char summary[SUMMARY_SIZE])
{
    *summary = 0;
    if (daemon->hung) {
        text_append(summary, SUMMARY_SIZE, "The %s thread has stopped working", daemon->hung);
        return;
    }
    if (view->alarms[ALARM_GROWTH])
        text_append(summary, SUMMARY_SIZE, "ALARM on the growth rate. ");
    if (view->alarms[ALARM_AMPLITUDE])
        text_append(summary, SUMMARY_SIZE, "ALARM on the amplitude. ");
    summarise_twin(view, summary);
    if (!view->twin.assimilating)
        text_append(summary, SUMMARY_SIZE, "; assimilation is OFF");
    else if (daemon->state_store.was_off)
        text_append(summary, SUMMARY_SIZE, "; assimilation is on, but was off before the restart");

    unsigned faulty = 0;
    for (unsigned i = 0; i < daemon->map.microphones; i++)
        faulty += view->twin.sensors[i].health != SENSOR_OK;
    if (faulty)
        text_append(summary, SUMMARY_SIZE, "; %u of %u microphones faulty", faulty,
                    daemon->map.microphones);
    if (view->gaps)
        text_append(summary, SUMMARY_SIZE, "; %" PRIu64 " gap%s", view->gaps,
                    view->gaps == 1 ? "" : "s");
    if (recording)
        text_append(summary, SUMMARY_SIZE, "; recording");
    if (pipeline_grant(daemon->pipeline).refusal)
        text_append(summary, SUMMARY_SIZE, "; no real-time rights");
}

static void write_sensors(const struct daemon *daemon, const struct view *view, struct json *json)
{
    json_open(json, "sensors", '[');
    for (unsigned i = 0; i < daemon->map.microphones; i++) {
        const struct sensor_status *sensor = &view->twin.sensors[i];
        char name[16];
        snprintf(name, sizeof name, "p%u", i + 1);
        json_open(json, NULL, '{');
        json_text(json, "name", name);
        json_count(json, "channel", daemon->map.channels[i] + 1);
        json_number(json, "angle", daemon->settings.twin.angles[i]);
        json_text(json, "health", sensor_health_name(sensor->health));
        json_flag(json, "used", sensor->used);
        json_number(json, "level", sensor->level);
        json_number(json, "noise", sensor->noise);
        json_number(json, "gain", sensor->gain);
        json_number(json, "phase", sensor->phase);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_twin(const struct daemon *daemon, const struct view *view, struct json *json)
{
    const struct twin_status *twin = &view->twin;
    const struct twin_config *config = &daemon->settings.twin;
    json_text(json, "state", twin_state_name(daemon->hung ? TWIN_GAP : twin->state));
    json_flag(json, "assimilating", twin->assimilating);
    json_number(json, "stability", stability_of(daemon, view));
    json_number(json, "growth_rate", view->estimate.growth_rate);
    json_number(json, "growth_rate_sd", view->estimate.growth_rate_sd);
    json_number(json, "amplitude", view->estimate.amplitude);
    json_number(json, "frequency", view->estimate.frequency);
    json_open(json, "alarms", '{');
    for (int kind = 0; kind < ALARMS; kind++)
        json_flag(json, alarm_names[kind], view->alarms[kind]);
    json_close(json, '}');

    json_text(json, "profile", twin_profile_name(config->profile));
    json_count(json, "order", config->order);
    json_count(json, "members", config->members);
    json_number(json, "decimation", twin->decimation ? (double)twin->decimation : NAN);
    json_number(json, "band_low", twin->band_low);
    json_number(json, "band_high", twin->band_high);
    json_number(json, "forcing", twin->forcing);
    json_number(json, "innovation", twin->innovation);
    json_text(json, "network", network_state_name(twin->network));
    json_count(json, "analyses", twin->analyses);
    json_count(json, "restarts", twin->restarts);
    json_count(json, "trainings", twin->trainings);
    json_count(json, "adoptions", twin->adoptions);
    write_sensors(daemon, view, json);
}

static void write_pipeline(const struct daemon *daemon, const struct view *view, struct json *json)
{
    enum sample_format format = source_format(daemon->parts.source);
    json_text(json, "source", daemon->settings.input.source);
    json_text(json, "input", source_state_name(view->input));
    json_text(json, "format", format == FORMAT_BEST ? NULL : format_name(format));
    json_number(json, "rate", daemon->settings.twin.rate);
    json_number(json, "measured_rate", view->measured_rate);
    json_count(json, "frames", view->processed + view->lost);
    json_count(json, "frames_processed", view->processed);
    json_count(json, "frames_lost", view->lost);
    json_count(json, "gaps", view->gaps);
    json_count(json, "drops", view->dropped);
    json_count(json, "messages_dropped", view->messages_dropped);
    json_number(json, "latency", daemon->pace.latency);
    json_number(json, "latency_max", daemon->pace.latency_max);
    json_number(json, "load", daemon->pace.load);

    struct grant grant = pipeline_grant(daemon->pipeline);
    json_open(json, "scheduling", '{');
    json_text(json, "policy", grant.priority ? "SCHED_FIFO" : "SCHED_OTHER");
    json_count(json, "priority", grant.priority);
    json_flag(json, "memory_locked", grant.memory_locked && daemon->memory_locked);
    json_number(json, "cpu", daemon->affinity.cpu >= 0 ? (double)daemon->affinity.cpu : NAN);
    json_close(json, '}');
}

static void describe(struct daemon *daemon, const struct view *view, struct json *json,
                     char summary[SUMMARY_SIZE])
{
    struct recorder_status recorder;
    recorder_status(daemon->parts.recorder, &recorder);
    summarise(daemon, view, recorder.recording, summary);

    json_text(json, "version", AZITWIN_VERSION);
    json_nanoseconds(json, "started", daemon->started / 1000 * 1000);
    json_text(json, "summary", summary);
    write_twin(daemon, view, json);
    write_pipeline(daemon, view, json);
    json_flag(json, "recording", recorder.recording);
    json_open(json, "recorder", '{');
    json_text(json, "directory", daemon->paths.recordings);
    json_text(json, "file", *recorder.path ? recorder.path : NULL);
    json_text(json, "method", recorder.method);
    json_text(json, "failure", *recorder.failure ? recorder.failure : NULL);
    json_count(json, "dropped", recorder.dropped);
    json_count(json, "snapshots", daemon->snapshots);
    json_close(json, '}');
    json_flag(json, "resumed", daemon->state_store.resumed);
    json_flag(json, "assimilation_was_off", daemon->state_store.was_off);
}

void status_write(struct daemon *daemon, struct json *json)
{
    char summary[SUMMARY_SIZE];
    const struct view *view = pipeline_view(daemon->pipeline);
    publisher_add_time(daemon->parts.publisher, json, view->newest);
    describe(daemon, view, json, summary);
}

/* It is written beforehand, so that no `pressure` message waits for it. */
void status_publish(struct daemon *daemon)
{
    char summary[SUMMARY_SIZE];
    const struct view *view = pipeline_view(daemon->pipeline);
    struct json *draft = &daemon->reply;
    json_begin(draft);
    describe(daemon, view, draft, summary);
    if (json_end(draft)) {
        json_merge(publisher_begin(daemon->parts.publisher, TOPIC_STATUS, view->newest), draft);
        publisher_send(daemon->parts.publisher);
    }
    notifier_post(daemon->notifier, NOTICE_STATUS, summary);
    daemon->status_soon = false;
}
