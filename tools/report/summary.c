#include "tools/report/summary.h"

#include "rt/base/text.h"
#include "tools/output/forecast_words.h"

#include <inttypes.h>
#include <math.h>

enum {
    SHOWN_PER_KIND = MAX_MODES /* so that each mode's discovery is shown */
};

const char *const stage_titles[] = {"before", "during assimilation", "its last 0.1 s",
                                    "the next 0.01 s", "after"};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

bool summary_has_field(const struct twin_config *config, int field)
{
    return config->order > 0 ||
           !(field == FIELD_OF(c2beta) || field == FIELD_OF(epsilon) ||
             field == FIELD_OF(theta_beta) || field == FIELD_OF(theta_epsilon) ||
             field == FIELD_OF(orientation) || field == FIELD_OF(nature));
}

const char *summary_rig(const struct run_result *result, char text[SENTENCE_SIZE])
{
    const struct twin_config *config = &result->config;
    snprintf(text, SENTENCE_SIZE, "%.6g s, %u microphone%s at %.7g Hz, %s profile",
             (double)result->frames / config->rate, config->microphones,
             plural(config->microphones), config->rate, twin_profile_name(config->profile));
    if (result->gaps)
        text_append(text, SENTENCE_SIZE, "; %.4g s missing in %" PRIu64 " gap%s",
                    (double)result->lost / config->rate, result->gaps, plural(result->gaps));
    return text;
}

const char *summary_mean(const struct run_result *result, int field, char text[SENTENCE_SIZE])
{
    double mean = run_stats_mean(&result->stats, field);
    *text = '\0';
    bool small = field == FIELD_OF(kappa) || field == FIELD_OF(epsilon);
    if (!isnan(mean))
        snprintf(text, SENTENCE_SIZE,
                 small                          ? "%.2e"
                 : field == FIELD_OF(amplitude) ? "%.4g"
                                                : "%.2f",
                 mean);
    return text;
}

const char *summary_reference(const struct score *score, char text[SENTENCE_SIZE])
{
    if (score->reference == REFERENCE_BAND_PASS)
        snprintf(text, SENTENCE_SIZE,
                 "a zero-phase band-pass of the raw signal (%s%.5g to %.5g Hz)",
                 score->band_moved ? "following the frequency, at the end " : "", score->band[0],
                 score->band[1]);
    else
        snprintf(text, SENTENCE_SIZE, "%s",
                 score->reference == REFERENCE_TRUTH ? "the simulation's truth"
                                                     : "the recording's y_filtered");
    return text;
}

const char *summary_network(const struct run_result *result, char text[SENTENCE_SIZE])
{
    const struct twin_status *status = &result->status;
    snprintf(text, SENTENCE_SIZE, "%s",
             status->network == NETWORK_ACTIVE ? "in use"
             : status->network == NETWORK_OFF  ? "off, so this is the plain EnKF"
                                               : "none in use yet, so this is the plain EnKF");
    if (status->trainings)
        text_append(text, SENTENCE_SIZE, " (%" PRIu64 " trained, %" PRIu64 " adopted)",
                    status->trainings, status->adoptions);
    return text;
}

static void print_modes(FILE *out, const struct rig_estimate *rig)
{
    if (rig->count > 0)
        fprintf(out, "\n  mode  %10s %7s %11s  %-16s verdict\n", "Hz", "order", "Pa",
                "growth rate, 1/s");
    for (unsigned index = 0; index < rig->count; index++) {
        const struct mode_estimate *mode = &rig->modes[index];
        char order[16] = "learnt", growth[SENTENCE_SIZE], verdict[SENTENCE_SIZE];
        if (!isnan(mode->order))
            snprintf(order, sizeof order, "%.0f", mode->order);
        measure_words(mode->growth_rate, mode->growth_rate_sd, growth);
        fprintf(out, "  %4u  %10.1f %7s %11.4g  %-*s %s\n", mode->mode, mode->frequency, order,
                mode->amplitude, CELL(16, growth), mode_verdict_words(mode, verdict));
    }
    for (const struct other_tone *tone = rig->others; tone < rig->others + rig->other_count; tone++)
        fprintf(out, "  %4s  %10.1f %7s %11.4g  %-16s %s\n", "-", tone->frequency, "",
                tone->amplitude, "", tone->kind);
    if (extrapolation_words(rig))
        fprintf(out, "%s\n", extrapolation_words(rig));
}

static void print_parameters(FILE *out, const struct run_result *result)
{
    if (result->rig.count > 1)
        fprintf(out, "\nThe leading mode, number %u:", result->rig.modes[result->rig.leading].mode);
    fprintf(out, "\n  %-15s%-24s%s\n", "", "at the end", "mean");
    for (int field = 0; field <= FIELD_OF(amplitude); field++) {
        bool spread = field < FIELD_OF(stability);
        if ((spread && field % 2) || field == FIELD_OF(stability) ||
            !summary_has_field(&result->config, field))
            continue;
        char text[SENTENCE_SIZE], mean[SENTENCE_SIZE];
        double deviation = spread ? estimate_value(&result->estimate, field + 1) : 0;
        measure_words(estimate_value(&result->estimate, field), deviation, text);
        fprintf(out, "  %-15s%-*s%-12s%s\n", estimate_fields[field].name, CELL(24, text),
                summary_mean(result, field, mean), estimate_fields[field].unit);
    }
}

static void print_errors(FILE *out, const struct score *score)
{
    char text[SENTENCE_SIZE];
    fprintf(out, "\nNormalised RMS error against %s:\n  %-20s", summary_reference(score, text), "");
    for (int signal = 0; signal < SIGNALS; signal++)
        fprintf(out, "%11s", signal_keys[signal]);
    fputc('\n', out);
    for (int stage = 0; stage < STAGES; stage++) {
        if (score->stages[stage].reference == 0)
            continue;
        fprintf(out, "  %-20s", stage_titles[stage]);
        for (int signal = 0; signal < SIGNALS; signal++)
            fprintf(out, "%11.4f", normalised_error(&score->stages[stage], signal));
        fputc('\n', out);
    }
}

/* Training and the usual states are routine, and are left to the JSON and the report. */
static bool is_notable(const struct run_event *event)
{
    if (event->kind == EVENT_STATE)
        return event->twin.value == TWIN_QUIET || event->twin.value == TWIN_BLIND ||
               event->twin.value == TWIN_MISFIT;
    return event->kind != EVENT_NETWORK;
}

static void print_events(FILE *out, const struct run_result *result)
{
    const struct run_stats *stats = &result->stats;
    unsigned seen[EVENT_KINDS] = {0};
    const char *heading = "\nEvents:\n";
    for (const struct run_event *event = stats->events; event < stats->events + stats->kept;
         event++) {
        if (!is_notable(event) || seen[event->kind]++ >= SHOWN_PER_KIND)
            continue;
        struct event_message message = run_event_message(result, event);
        fprintf(out, "%s%10.3f s  %s\n", heading, (double)event->frame / result->config.rate,
                message.text);
        heading = "";
    }
    for (int kind = 0; kind < EVENT_KINDS; kind++)
        if (seen[kind] > SHOWN_PER_KIND)
            fprintf(out, "  There were %" PRIu64 " %s events in all: see --json.\n",
                    stats->counts[kind], run_event_name(kind));
}

void summary_print_margins(FILE *out, const struct margins *margins)
{
    char text[SENTENCE_SIZE];
    for (unsigned index = 0; index < margins->count; index++)
        fprintf(out, "%s  %s\n", index ? "" : "\nMargins, by the learnt map:\n",
                margin_words(&margins->each[index], text));
}

void summary_print(FILE *out, const char *path, const struct run_result *result)
{
    char text[SENTENCE_SIZE];
    fprintf(out, "%s: %s\n", SHOWN_PATH(path), summary_rig(result, text));
    fprintf(out, "%s\n", run_verdict(result, text));
    for (unsigned microphone = 0; microphone < result->config.microphones; microphone++)
        if (result->status.sensors[microphone].health != SENSOR_OK)
            fprintf(out, "Microphone %u is %s.\n", microphone + 1,
                    sensor_health_name(result->status.sensors[microphone].health));
    if (result->assimilated_rows > 0) {
        print_modes(out, &result->rig);
        print_parameters(out, result);
        fprintf(out, SPREAD_MEANING "\n\nBias network: %s.\n", summary_network(result, text));
        if (result->score.stages[STAGE_DURING].reference > 0)
            print_errors(out, &result->score);
    }
    summary_print_margins(out, &result->margins);
    print_events(out, result);
    for (unsigned index = 0; index < result->warnings.count && result->rows > 0; index++)
        fprintf(out, "%s%s\n", index ? "" : "\n", result->warnings.texts[index]);
}
