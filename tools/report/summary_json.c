/* The summary for scripts. docs/replay.md lists its members. */
#include "tools/report/summary.h"

#include <math.h>

static void add_estimates(struct json *json, const struct run_result *result)
{
    json_open(json, "estimate", '{');
    message_parameters(json, &result->estimate);
    json_close(json, '}');
    json_open(json, "mean", '{');
    for (int index = 0; index < AVERAGED_FIELDS; index++)
        json_number(json, estimate_fields[averaged_fields[index]].name,
                    run_stats_mean(&result->stats, averaged_fields[index]));
    json_close(json, '}');
}

static void add_stability(struct json *json, const struct run_result *result)
{
    const struct run_stats *stats = &result->stats;
    const double rate = result->config.rate;
    static const char *const names[] = {"stable", "marginal", "unstable"};
    json_open(json, "seconds", '{');
    for (int verdict = 0; verdict < 3; verdict++)
        json_time(json, names[verdict], run_stats_frames(stats, verdict - 1, result->frames), rate);
    json_close(json, '}');
    if (stats->first_unstable)
        json_time(json, "first_unstable", stats->first_unstable, rate);
    else
        json_text(json, "first_unstable", NULL);
}

static void add_errors(struct json *json, const struct score *score)
{
    json_text(json, "reference", score->reference ? reference_names[score->reference] : NULL);
    if (score->reference == REFERENCE_BAND_PASS && score->band[0] > 0)
        json_numbers(json, "band", score->band, 2);
    else
        json_text(json, "band", NULL);
    json_open(json, "errors", '{');
    for (int stage = 0; stage < STAGES; stage++) {
        json_open(json, stage_keys[stage], '{');
        for (int signal = 0; signal < SIGNALS; signal++)
            json_number(json, signal_keys[signal], normalised_error(&score->stages[stage], signal));
        json_close(json, '}');
    }
    json_close(json, '}');
}

void summary_json(struct json *json, const struct run_result *result)
{
    const struct twin_status *status = &result->status;
    double rate = result->config.rate;
    char text[SENTENCE_SIZE];
    json_text(json, "verdict", run_verdict(result, text));
    json_open(json, "cautions", '[');
    for (unsigned index = 0; index < result->warnings.count; index++)
        json_text(json, NULL, result->warnings.texts[index]);
    json_close(json, ']');
    json_text(json, "profile", twin_profile_name(result->config.profile));
    json_number(json, "rate", rate);
    json_count(json, "microphones", result->config.microphones);
    json_count(json, "frames", result->frames);
    json_time(json, "duration", result->frames, rate);
    json_count(json, "gaps", result->gaps);
    json_count(json, "lost_frames", result->lost);
    json_time(json, "from", result->window.from, rate);
    json_time(json, "until", run_until(result), rate);
    json_count(json, "rows", result->rows);
    json_number(json, "decimation", status->decimation ? (double)status->decimation : NAN);
    json_text(json, "state", twin_state_name(status->state));
    json_text(json, "network", network_state_name(status->network));
    json_count(json, "trainings", status->trainings);
    json_count(json, "adoptions", status->adoptions);
    json_count(json, "restarts", status->restarts);
    add_estimates(json, result);
    message_modes(json, &result->rig);
    message_margins(json, &result->margins);
    add_stability(json, result);
    add_errors(json, &result->score);
    message_sensors(json, &result->status, NULL, NULL);
    json_open(json, "events", '[');
    for (unsigned index = 0; index < result->stats.kept; index++)
        run_event_json(json, result, &result->stats.events[index]);
    json_close(json, ']');
    json_count(json, "events_left_out", run_stats_events_left_out(&result->stats));
}
