#include "ipc/messages.h"

#include <math.h>
#include <stdio.h>

void message_sensors(struct json *json, const struct twin_status *twin, const unsigned *channels,
                     const double *angles)
{
    json_open(json, "sensors", '[');
    for (unsigned i = 0; i < twin->microphones; i++) {
        const struct sensor_status *sensor = &twin->sensors[i];
        json_open(json, NULL, '{');
        if (channels) {
            char name[16];
            snprintf(name, sizeof name, "p%u", i + 1);
            json_text(json, "name", name);
            json_count(json, "channel", channels[i] + 1);
            json_number(json, "angle", angles[i]);
        }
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

static void add_twin(struct json *json, const struct status_message *status)
{
    const struct twin_status *twin = status->twin;
    json_text(json, "state", twin_state_name(twin->state));
    json_flag(json, "assimilating", twin->assimilating);
    json_number(json, "stability", status->estimate->stability);
    json_number(json, "growth_rate", status->estimate->growth_rate);
    json_number(json, "growth_rate_sd", status->estimate->growth_rate_sd);
    json_number(json, "amplitude", status->estimate->amplitude);
    json_number(json, "frequency", status->estimate->frequency);
    json_number(json, "extrapolated", status->estimate->extrapolated);
    message_modes(json, status->rig);
    json_open(json, "alarms", '{');
    for (int kind = 0; kind < ALARMS; kind++)
        json_flag(json, alarm_names[kind], status->alarms[kind]);
    json_close(json, '}');
    json_text(json, "health", twin_health_name(status->health));
    json_number(json, "lag", status->lag);
    json_text(json, "profile", status->profile);
    json_number(json, "order", status->order);
    json_count(json, "members", status->members);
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
    message_sensors(json, twin, status->channels, status->angles);
}

static void add_pipeline(struct json *json, const struct status_message *status)
{
    json_text(json, "source", status->source);
    json_text(json, "input", status->input);
    json_text(json, "format", status->format);
    json_number(json, "rate", status->rate);
    json_number(json, "measured_rate", status->measured_rate);
    json_count(json, "frames", status->counts.processed + status->counts.lost);
    json_count(json, "frames_processed", status->counts.processed);
    json_count(json, "frames_lost", status->counts.lost);
    json_count(json, "gaps", status->counts.gaps);
    json_count(json, "drops", status->counts.dropped);
    json_count(json, "messages_dropped", status->counts.messages_dropped);
    json_number(json, "latency", status->load.latency);
    json_number(json, "latency_max", status->load.latency_max);
    json_number(json, "load", status->load.load);
    json_open(json, "scheduling", '{');
    json_text(json, "policy", status->priority ? "SCHED_FIFO" : "SCHED_OTHER");
    json_count(json, "priority", status->priority);
    json_flag(json, "memory_locked", status->memory_locked);
    json_number(json, "cpu", status->cpu >= 0 ? (double)status->cpu : NAN);
    json_close(json, '}');
}

void message_status(struct json *json, const struct status_message *status)
{
    json_text(json, "version", AZITWIN_VERSION);
    json_unix_time(json, "started", status->started);
    json_text(json, "summary", status->summary);
    add_twin(json, status);
    add_pipeline(json, status);
    json_flag(json, "recording", status->recording);
    json_open(json, "recorder", '{');
    json_text(json, "directory", status->recorder.directory);
    json_text(json, "file", status->recorder.file);
    json_text(json, "method", status->recorder.method);
    json_text(json, "failure", status->recorder.failure);
    json_count(json, "dropped", status->recorder.dropped);
    json_count(json, "snapshots", status->recorder.snapshots);
    json_close(json, '}');
    json_open(json, "history", '{');
    json_text(json, "file", status->history.file);
    json_text(json, "failure", status->history.failure);
    json_count(json, "dropped", status->history.dropped);
    json_close(json, '}');
    message_conditions(json, status->condition_names, status->conditions);
    json_flag(json, "resumed", status->resumed);
    json_flag(json, "assimilation_was_off", status->assimilation_was_off);
}
