#include "tools/replay/summary.h"

#include "daemon/settings/profile_traits.h"
#include "rt/base/text.h"
#include "tools/common/estimate_field.h"

#include <inttypes.h>
#include <math.h>

enum {
    SHOWN_PER_KIND = 6
};

const char *const stage_titles[] = {"before", "during assimilation", "its last 0.1 s",
                                    "the next 0.01 s", "after"};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

uint64_t summary_until(const struct replay_result *result)
{
    return result->window.until - (result->window.until < result->frames);
}

bool summary_has_field(const struct twin_config *config, int field)
{
    return config->order > 0 ||
           !(field == FIELD_OF(c2beta) || field == FIELD_OF(epsilon) ||
             field == FIELD_OF(theta_beta) || field == FIELD_OF(theta_epsilon) ||
             field == FIELD_OF(orientation) || field == FIELD_OF(nature));
}

const char *summary_rig(const struct replay_result *result, char text[SENTENCE_SIZE])
{
    const struct twin_config *config = &result->config;
    snprintf(text, SENTENCE_SIZE, "%.6g s, %u microphone%s at %.7g Hz, order %u, %s profile",
             (double)result->frames / config->rate, config->microphones,
             plural(config->microphones), config->rate, config->order,
             twin_profile_name(config->profile));
    if (result->gaps)
        text_append(text, SENTENCE_SIZE, "; %.4g s missing in %" PRIu64 " gap%s",
                    (double)result->lost / config->rate, result->gaps, plural(result->gaps));
    return text;
}

const char *summary_measure(double value, double spread, char text[SENTENCE_SIZE])
{
    if (!(spread > 0) || !isfinite(value + spread)) {
        snprintf(text, SENTENCE_SIZE, "%.4g", value);
        return text;
    }
    int power = (int)floor(log10(fmax(fabs(value), spread)));
    if (power > -3 && power < 6)
        power = 0;
    double unit = pow(10, power);
    int decimals = (int)fmin(fmax(1 - floor(log10(spread / unit)), 0), 6);
    snprintf(text, SENTENCE_SIZE, "%s%.*f ± %.*f", power ? "(" : "", decimals, value / unit,
             decimals, spread / unit);
    if (power)
        text_append(text, SENTENCE_SIZE, ")e%d", power);
    return text;
}

const char *summary_mean(const struct replay_result *result, int field, char text[SENTENCE_SIZE])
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

static const char *why_no_verdict(const struct replay_result *result)
{
    if (result->rows == 0 && profile_traits(&result->config)->no_estimate)
        return profile_traits(&result->config)->no_estimate;
    if (result->rows == 0 && (double)result->frames < result->config.rate / 2)
        return "No resonance was found in so short a recording. If there is one, name it with "
               "rig.frequency.";
    if (result->rows == 0)
        return "No resonance was found, so there is no estimate. azitwin info lists the strongest "
               "tones, and rig.frequency names the one to follow.";
    if (result->assimilated_rows == 0)
        return "Nothing was assimilated: the twin made no analysis within the window. Widen it, "
               "or move it later.";
    switch (result->status.state) {
    case TWIN_SEARCHING:
    case TWIN_QUIET:
        return "No resonance stands above the noise at the end, so stability is not known.";
    case TWIN_GAP:
        return "Samples are missing at the end, so stability is not known.";
    case TWIN_BLIND:
        return "Too few healthy microphones are left at the end, so stability is not known.";
    case TWIN_MISFIT:
        return "The tone has not the shape of this mode, so stability is not known: check "
               "rig.order and rig.angles.";
    default:
        return NULL;
    }
}

const char *summary_verdict(const struct replay_result *result, char text[SENTENCE_SIZE])
{
    const struct estimate *estimate = &result->estimate;
    const char *reason = why_no_verdict(result);
    char growth[SENTENCE_SIZE];
    *text = '\0';
    if (result->rows > 0 && result->first_row >= result->window.until)
        text_append(text, SENTENCE_SIZE,
                    "Nothing was assimilated: the twin listens until %.3f s before it begins. "
                    "Move the window later.",
                    (double)result->first_row / result->config.rate);
    else if (reason)
        text_append(text, SENTENCE_SIZE, "%s", reason);
    else
        text_append(text, SENTENCE_SIZE, "%s at %.6g s: growth rate %s 1/s at %.1f Hz.",
                    estimate->stability > 0                ? "Unstable"
                    : estimate->stability < 0              ? "Stable"
                    : result->status.state == TWIN_LOCKING ? "Too early for a verdict"
                                                           : "Marginal",
                    (double)summary_until(result) / result->config.rate,
                    summary_measure(estimate->growth_rate, estimate->growth_rate_sd, growth),
                    estimate->frequency);
    const struct run_stats *stats = &result->stats;
    if (stats->first_unstable)
        text_append(text, SENTENCE_SIZE, " First unstable at %.3f s, and for %.4g s in all.",
                    (double)stats->first_unstable / result->config.rate,
                    (double)stats->stability_frames[2] / result->config.rate);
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

const char *summary_network(const struct replay_result *result, char text[SENTENCE_SIZE])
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

static void print_parameters(FILE *out, const struct replay_result *result)
{
    fprintf(out, "\n  %-15s%-24s%s\n", "", "at the end", "mean");
    for (int field = 0; field <= FIELD_OF(amplitude); field++) {
        bool spread = field < FIELD_OF(stability);
        if ((spread && field % 2) || field == FIELD_OF(stability) ||
            !summary_has_field(&result->config, field))
            continue;
        char text[SENTENCE_SIZE], mean[SENTENCE_SIZE];
        double deviation = spread ? estimate_value(&result->estimate, field + 1) : 0;
        summary_measure(estimate_value(&result->estimate, field), deviation, text);
        /* The sign ± takes two bytes. */
        fprintf(out, "  %-15s%-*s%-12s%s\n", estimate_fields[field].name, 24 + (deviation > 0),
                text, summary_mean(result, field, mean), estimate_fields[field].unit);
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
static bool is_notable(const struct twin_event *event)
{
    if (event->kind == EVENT_STATE)
        return event->value == TWIN_QUIET || event->value == TWIN_BLIND ||
               event->value == TWIN_MISFIT;
    return event->kind != EVENT_NETWORK;
}

static void print_events(FILE *out, const struct replay_result *result)
{
    const struct run_stats *stats = &result->stats;
    unsigned seen[EVENT_KINDS] = {0};
    const char *heading = "\nEvents:\n";
    for (unsigned index = 0; index < stats->kept; index++) {
        const struct twin_event *event = &stats->events[index];
        if (!is_notable(event) || seen[event->kind]++ >= SHOWN_PER_KIND)
            continue;
        char text[SENTENCE_SIZE];
        twin_event_describe(event, text, sizeof text);
        fprintf(out, "%s%10.3f s  %s\n", heading, (double)event->frame / result->config.rate, text);
        heading = "";
    }
    for (int kind = 0; kind < EVENT_KINDS; kind++)
        if (seen[kind] > SHOWN_PER_KIND)
            fprintf(out, "  There were %" PRIu64 " %s events in all: see --json.\n",
                    stats->counts[kind], twin_event_name(kind));
}

void summary_print(FILE *out, const char *path, const struct replay_result *result)
{
    char text[SENTENCE_SIZE];
    fprintf(out, "%s: %s\n", SHOWN_PATH(path), summary_rig(result, text));
    fprintf(out, "%s\n", summary_verdict(result, text));
    for (unsigned microphone = 0; microphone < result->config.microphones; microphone++)
        if (result->status.sensors[microphone].health != SENSOR_OK)
            fprintf(out, "Microphone %u is %s.\n", microphone + 1,
                    sensor_health_name(result->status.sensors[microphone].health));
    if (result->assimilated_rows > 0) {
        print_parameters(out, result);
        fprintf(out, "\nBias network: %s.\n", summary_network(result, text));
        if (result->score.stages[STAGE_DURING].reference > 0)
            print_errors(out, &result->score);
    }
    print_events(out, result);
    for (unsigned index = 0; index < result->warnings.count && result->rows > 0; index++)
        fprintf(out, "%s%s\n", index ? "" : "\n", result->warnings.texts[index]);
}
