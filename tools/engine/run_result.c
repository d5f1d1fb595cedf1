#include "tools/engine/run_result.h"

#include "daemon/settings/profile_traits.h"
#include "rt/base/text.h"

static const char *why_no_estimate(const struct run_result *result)
{
    if (result->rows > 0)
        return "Nothing was assimilated: the twin made no analysis within the window. Widen it, "
               "or move it later.";
    if (profile_traits(&result->config)->no_estimate)
        return profile_traits(&result->config)->no_estimate;
    if ((double)result->frames < result->config.rate / 2)
        return "No resonance was found in so short a recording. If there is one, name it with "
               "rig.frequency.";
    return "No resonance was found, so there is no estimate. azitwin info lists the strongest "
           "tones, and rig.modes names any that must be followed.";
}

/* NULL if the critical mode's figures say it better. */
static const char *why_not_known(const struct rig_estimate *rig)
{
    switch (rig->count ? rig->modes[rig->critical].state : rig->state) {
    case TWIN_GAP:
        return "Samples are missing at the end, so stability is not known.";
    case TWIN_BLIND:
        return "Too few healthy microphones are left at the end, so stability is not known.";
    case TWIN_MISFIT:
        return "The tone has not the shape of this mode, so stability is not known: check "
               "rig.order and rig.angles.";
    case TWIN_LOCKING:
    case TWIN_TRACKING:
        if (rig->count)
            return NULL;
        break;
    default:
        break;
    }
    return "No resonance stands above the noise at the end, so stability is not known.";
}

static void describe_critical(const struct rig_estimate *rig, double time, char *text)
{
    const struct mode_estimate *mode = deciding_mode(rig);
    char growth[SENTENCE_SIZE];
    text_append(text, SENTENCE_SIZE, "%s at %.6g s: growth rate %s 1/s at %.1f Hz",
                rig->verdict == RIG_UNSTABLE                         ? "Unstable"
                : rig->verdict == RIG_STABLE                         ? "Stable"
                : rig->verdict == RIG_NEAR_LIMIT                     ? "Near the limit"
                : mode->state == TWIN_LOCKING || mode->stability < 0 ? "Too early for a verdict"
                                                                     : "Not known",
                time, measure_words(mode->growth_rate, mode->growth_rate_sd, growth),
                mode->frequency);
    if (rig->count > 1)
        text_append(text, SENTENCE_SIZE, ", the least stable of %u modes", rig->count);
    text_append(text, SENTENCE_SIZE, ".");
    if (rig->verdict == RIG_NEAR_LIMIT)
        text_append(text, SENTENCE_SIZE, " The rig is near the limit.");
    if (rig->verdict == RIG_NOT_KNOWN && mode->stability < 0)
        text_append(text, SENTENCE_SIZE, " The search for other modes has not finished.");
    if (mode->steady_tone)
        text_append(text, SENTENCE_SIZE,
                    " That is a steady tone: if it is machinery, set rig.ignore=%.0f.",
                    mode->frequency);
}

static void describe_rig(const struct run_result *result, char *text)
{
    const struct rig_estimate *rig = &result->rig;
    double time = (double)run_until(result) / result->config.rate;
    bool mode_is_unstable = rig->count > 0 && rig->modes[rig->critical].stability > 0;
    if (!result->status.assimilating && rig->verdict != RIG_UNSTABLE)
        text_append(text, SENTENCE_SIZE, "Assimilation is off, so stability is not known.");
    else if (rig->verdict == RIG_UNSTABLE && !mode_is_unstable)
        text_append(text, SENTENCE_SIZE,
                    "Unstable at %.6g s: an onset has driven the microphones into their rails.",
                    time);
    else if (rig->verdict == RIG_UNEXPLAINED && result->rows > 0)
        text_append(
            text, SENTENCE_SIZE,
            "Not known at %.6g s: a sound that no followed mode explains is loud or rising.", time);
    else if (result->rows > 0 && result->first_row >= result->window.until)
        text_append(text, SENTENCE_SIZE,
                    "Nothing was assimilated: the twin listens until %.3f s before it begins. "
                    "Move the window later.",
                    (double)result->first_row / result->config.rate);
    else if (result->assimilated_rows == 0)
        text_append(text, SENTENCE_SIZE, "%s", why_no_estimate(result));
    else if (rig->verdict == RIG_NOT_KNOWN && why_not_known(rig))
        text_append(text, SENTENCE_SIZE, "%s", why_not_known(rig));
    else
        describe_critical(rig, time, text);
}

/* They are named unless the only one is the mode that the verdict has described. */
static void name_unstable_modes(const struct run_result *result, char *text)
{
    const struct run_stats *stats = &result->stats;
    const struct mode_estimate *described = deciding_mode(&result->rig);
    const unsigned count = stats->unstable_count;
    if (count == 0 || (count == 1 && described && described->mode == stats->unstable[0].mode))
        return;
    text_append(text, SENTENCE_SIZE,
                count > 1 ? " The unstable modes were at" : " The unstable mode was at");
    for (unsigned index = 0; index < count; index++)
        text_append(text, SENTENCE_SIZE, "%s %.1f",
                    index == 0          ? ""
                    : index + 1 < count ? ","
                                        : " and",
                    stats->unstable[index].frequency);
    text_append(text, SENTENCE_SIZE, " Hz.");
}

const char *run_verdict(const struct run_result *result, char text[SENTENCE_SIZE])
{
    *text = '\0';
    describe_rig(result, text);
    const struct run_stats *stats = &result->stats;
    if (stats->first_unstable)
        text_append(text, SENTENCE_SIZE, " First unstable at %.3f s, and for %.4g s in all.",
                    (double)stats->first_unstable / result->config.rate,
                    (double)run_stats_frames(stats, 1, result->frames) / result->config.rate);
    name_unstable_modes(result, text);
    return text;
}

struct event_message run_event_message(const struct run_result *result,
                                       const struct run_event *event)
{
    if (event->kind == EVENT_MAP)
        return event_from_departure(&event->departure);
    return event->kind == EVENT_ALARM
               ? event_from_alarm(event->alarm.kind, &event->alarm.state, &result->alarms.settings)
               : event_from_twin(&event->twin);
}

const char *run_event_name(int kind)
{
    return kind == EVENT_ALARM ? "alarm" : kind == EVENT_MAP ? "map" : twin_event_name(kind);
}

void run_event_json(struct json *json, const struct run_result *result,
                    const struct run_event *event)
{
    struct event_message message = run_event_message(result, event);
    json_open(json, NULL, '{');
    json_time(json, "time", event->frame, result->config.rate);
    json_text(json, "kind", message.kind);
    json_text(json, "text", message.text);
    json_text(json, "name", message.name);
    json_number(json, "value", message.value);
    if (event->kind == EVENT_FREQUENCY) {
        json_open(json, "tones", '[');
        for (unsigned tone = 0; tone < event->twin.tone_count; tone++) {
            json_open(json, NULL, '{');
            json_number(json, "frequency", event->twin.tones[tone].frequency);
            json_number(json, "level", event->twin.tones[tone].level);
            json_text(json, "kind", event->twin.tones[tone].kind);
            json_close(json, '}');
        }
        json_close(json, ']');
    }
    json_close(json, '}');
}
