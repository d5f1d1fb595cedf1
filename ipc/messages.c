/* The topics, and the messages that hold only numbers. */
#include "ipc/messages.h"

#include <math.h>

const char *const topic_names[TOPICS] = {"pressure", "parameters", "status", "event",
                                         "waveform", "spectrum",   "modes",  "forecast"};

void message_pressure(struct json *json, const struct pressure *pressure, unsigned microphones)
{
    json_numbers(json, "p", pressure->p, microphones);
    json_numbers(json, "quadrature", pressure->quadrature, microphones);
    json_numbers(json, "model", pressure->model, microphones);
    json_numbers(json, "bias", pressure->bias, microphones);
    json_numbers(json, "shift", pressure->shift, microphones);
    json_number(json, "frequency", pressure->frequency);
}

void message_parameters(struct json *json, const struct estimate *estimate)
{
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        json_number(json, estimate_fields[field].name, estimate_value(estimate, field));
}

void message_conditions(struct json *json, const struct condition_names *names,
                        const double *values)
{
    json_open(json, "conditions", '{');
    for (unsigned i = 0; i < names->count; i++) {
        /* A name has no control characters, so only these two need an escape. */
        char key[2 * CONDITION_NAME_SIZE], *end = key;
        for (const char *at = names->names[i]; *at; *end++ = *at++)
            if (*at == '"' || *at == '\\')
                *end++ = '\\';
        *end = '\0';
        json_number(json, key, values[i]);
    }
    json_close(json, '}');
}

void message_spectrum(struct json *json, double resolution, const double *density, size_t bins)
{
    json_number(json, "resolution", resolution);
    json_numbers(json, "density", density, bins);
}

static void add_traces(struct json *json, const char *key, const struct waveform_message *waveform,
                       const double *traces)
{
    if (!traces) {
        json_text(json, key, NULL);
        return;
    }
    json_open(json, key, '[');
    for (unsigned i = 0; i < waveform->microphones; i++)
        json_numbers(json, NULL, traces + i * waveform->stride, waveform->points);
    json_close(json, ']');
}

void message_waveform(struct json *json, const struct waveform_message *waveform)
{
    json_number(json, "interval", waveform->interval);
    json_number(json, "start", waveform->start);
    json_number(json, "trigger", waveform->p ? waveform->trigger + 1.0 : NAN);
    add_traces(json, "raw", waveform, waveform->raw);
    json_numbers(json, "shift", waveform->shift, waveform->microphones);
    add_traces(json, "model", waveform, waveform->model);
    add_traces(json, "p", waveform, waveform->p);
}
