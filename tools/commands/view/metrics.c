#include "tools/commands/view/metrics.h"

#include <math.h>
#include <string.h>

struct metric {
    const char *field, *name, *help; /* a name that ends in _total is a counter's */
};

static const struct metric from_parameters[] = {
    {"rig_stability", "rig_stability", "The whole rig: -1 stable, 0 no verdict, 1 unstable."},
    {"stability", "stability",
     "The leading mode: -1 stable, 0 near the limit or not known, 1 unstable."},
    {"extrapolated", "extrapolated", "1 while the leading mode is a limit cycle."},
    {"order", "order", "Azimuthal order of the leading mode."},
    {"growth_rate", "growth_rate_per_second", "Linear growth rate of the leading mode."},
    {"growth_rate_sd", "growth_rate_sd_per_second", "Standard deviation of the growth rate."},
    {"amplitude", "amplitude_pascals", "Amplitude of the leading mode."},
    {"frequency", "frequency_hertz", "Acoustic frequency."},
    {"nu", "nu_per_second", "Mean linear growth rate."},
    {"c2beta", "c2beta_per_second", "Resistive asymmetry."},
    {"kappa", "kappa", "Saturation, in 1/(Pa^2 s)."},
    {"epsilon", "epsilon", "Reactive asymmetry."},
    {"theta_beta", "theta_beta_radians", "Direction of the resistive asymmetry."},
    {"theta_epsilon", "theta_epsilon_radians", "Direction of the reactive asymmetry."},
    {"nature", "nature_radians", "Nature angle: 0 is standing, +-pi/4 spinning."},
    {0},
};

static const struct metric from_rig[] = {
    {"level", "level_pascals", "Amplitude of a sinusoid with the microphones' mean square."},
    {"clipping", "clipping", "1 while any microphone clips."},
    {0},
};

static const struct metric from_modes[] = {
    {"stability", "mode_stability", "-1 stable, 0 near the limit or not known, 1 unstable."},
    {"frequency", "mode_frequency_hertz", "Frequency of the mode."},
    {"order", "mode_order", "Azimuthal order of the mode."},
    {"amplitude", "mode_amplitude_pascals", "Amplitude of the mode."},
    {"growth_rate", "mode_growth_rate_per_second", "Linear growth rate of the mode."},
    {"growth_rate_sd", "mode_growth_rate_sd_per_second", "Standard deviation of that."},
    {"extrapolated", "mode_extrapolated",
     "1 on a limit cycle: the growth rate is carried back to zero amplitude by the cubic law."},
    {"time_left", "mode_time_left_seconds", "Time until the mode's trend reaches instability."},
    {0},
};

static const struct metric from_status[] = {
    {"started", "start_time_seconds", "Unix time of the daemon's start."},
    {"assimilating", "assimilating", "1 while data correct the twin."},
    {"recording", "recording", "1 while raw samples are being recorded."},
    {"innovation", "innovation_ratio", "Normalised innovation power: near 1 when the filter fits."},
    {"latency", "latency_seconds", "Mean delay from samples to their message."},
    {"latency_max", "latency_max_seconds", "Worst delay over the last second."},
    {"lag", "lag_seconds", "Age of the newest judged sample."},
    {"load", "load_ratio", "Share of one processor that the twin takes."},
    {"measured_rate", "sample_rate_hertz", "Measured sample rate."},
    {"analyses", "analyses_total", "Analyses."},
    {"restarts", "restarts_total", "Ensembles that were lost and drawn afresh."},
    {"gaps", "gaps_total", "Runs of lost frames."},
    {"frames_processed", "frames_processed_total", "Frames of real samples."},
    {"frames_lost", "frames_lost_total", "Frames in gaps."},
    {0},
};

static const struct metric from_sensors[] = {
    {"used", "sensor_used", "0 while the microphone is set aside."},
    {"level", "sensor_level_pascals", "RMS of the microphone's signal."},
    {"noise", "sensor_noise_pascals", "Standard deviation of one observation."},
    {0},
};

static void describe(const char *name, const char *help, FILE *out)
{
    fprintf(out, "# HELP azitwin_%s %s\n# TYPE azitwin_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

/* `label` may be NULL. */
static void sample(const char *name, const char *label, const char *text, double value, FILE *out)
{
    if (isnan(value))
        return;
    fprintf(out, "azitwin_%s", name);
    if (label) {
        fprintf(out, "{%s=\"", label);
        for (; *text; text++) {
            if (strchr("\\\"\n", *text))
                fputc('\\', out);
            fputc(*text == '\n' ? 'n' : *text, out);
        }
        fputs("\"}", out);
    }
    fprintf(out, " %.15g\n", value);
}

static double value_of(const json_t *message, const char *field)
{
    return json_is_boolean(json_object_get(message, field)) ? member_flag(message, field)
                                                            : member_number(message, field);
}

static void write_plain(const struct metric *metric, const json_t *message, FILE *out)
{
    for (; metric->name; metric++) {
        describe(metric->name, metric->help, out);
        sample(metric->name, NULL, NULL, value_of(message, metric->field), out);
    }
}

static void write_sensors(const json_t *sensors, FILE *out)
{
    describe("sensor_ok", "0 while the microphone has a fault.", out);
    for (size_t i = 0; i < json_array_size(sensors); i++) {
        const json_t *sensor = json_array_get(sensors, i);
        sample("sensor_ok", "sensor", member_text(sensor, "name"),
               !strcmp(member_text(sensor, "health"), "ok"), out);
    }
    for (const struct metric *metric = from_sensors; metric->name; metric++) {
        describe(metric->name, metric->help, out);
        for (size_t i = 0; i < json_array_size(sensors); i++) {
            const json_t *sensor = json_array_get(sensors, i);
            sample(metric->name, "sensor", member_text(sensor, "name"),
                   value_of(sensor, metric->field), out);
        }
    }
}

static void write_modes(const json_t *rig, FILE *out)
{
    const json_t *modes = json_object_get(rig, "modes");
    write_plain(from_rig, rig, out);
    describe("rig_verdict", "1 for the verdict on the whole rig.", out);
    sample("rig_verdict", "verdict", member_text(rig, "rig_verdict"), 1, out);
    describe("modes", "Modes that are followed.", out);
    sample("modes", NULL, NULL, (double)json_array_size(modes), out);
    for (const struct metric *metric = from_modes; metric->name; metric++) {
        describe(metric->name, metric->help, out);
        for (size_t i = 0; i < json_array_size(modes); i++) {
            const json_t *mode = json_array_get(modes, i);
            char number[32];
            snprintf(number, sizeof number, "%.0f", member_number(mode, "mode"));
            sample(metric->name, "mode", number, value_of(mode, metric->field), out);
        }
    }
}

static void write_conditions(json_t *conditions, FILE *out)
{
    describe("condition", "An operating condition, in its own unit: see input.conditions.", out);
    for (void *at = json_object_iter(conditions); at; at = json_object_iter_next(conditions, at)) {
        const char *name = json_object_iter_key(at);
        sample("condition", "name", name, member_number(conditions, name), out);
    }
}

static void write_margins(const struct client_state *client, FILE *out)
{
    static const char *const names[2][2] = {{"margin_safe_up", "margin_safe_down"},
                                            {"margin_boundary_up", "margin_boundary_down"}};
    static const char *const helps[] = {
        "The value of a condition as far as which every mode is expected to be stable.",
        "The value of a condition at which a mode is expected to turn unstable."};
    struct margins margins = client_margins(client);
    for (int boundary = 0; boundary < 2; boundary++)
        for (int down = 0; down < 2; down++) {
            describe(names[boundary][down], helps[boundary], out);
            for (struct margin *each = margins.each; each < margins.each + margins.count; each++)
                if ((each->direction < 0) == down)
                    sample(names[boundary][down], "condition", each->condition,
                           boundary ? each->boundary : each->safe, out);
        }
}

void metrics_write(const struct client_state *client, FILE *out)
{
    enum link_state state = client_link(client);
    describe("up", "1 while the daemon publishes estimates.", out);
    sample("up", NULL, NULL, state == LINK_CURRENT, out);
    if (state == LINK_CURRENT) {
        write_plain(from_parameters, client->parameters, out);
        write_conditions(client_conditions(client), out);
    }
    if (state == LINK_CURRENT && client->modes) {
        write_modes(client->modes, out);
        write_margins(client, out);
    }
    if (state == LINK_LOST || !client->status || client->transit >= MAX_LAG)
        return;
    write_plain(from_status, client->status, out);
    describe("state", "1 for the state that the twin is in.", out);
    sample("state", "state", member_text(client->status, "state"), 1, out);
    describe("alarm", "1 while the alarm is raised.", out);
    json_t *alarms = json_object_get(client->status, "alarms");
    for (void *at = json_object_iter(alarms); at; at = json_object_iter_next(alarms, at))
        sample("alarm", "alarm", json_object_iter_key(at), json_is_true(json_object_iter_value(at)),
               out);
    write_sensors(json_object_get(client->status, "sensors"), out);
}
