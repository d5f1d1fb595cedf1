#include "ipc/messages.h"

#include <math.h>

enum rig_verdict mode_verdict(const struct rig_estimate *rig, unsigned index)
{
    const struct mode_estimate *mode = &rig->modes[index];
    if (mode->stability != 0)
        return mode->stability > 0 ? RIG_UNSTABLE : RIG_STABLE;
    bool judged = mode->state == TWIN_TRACKING && !mode->steady_tone &&
                  !(index == rig->critical && rig->verdict == RIG_NOT_KNOWN);
    return judged ? RIG_NEAR_LIMIT : RIG_NOT_KNOWN;
}

static void add_mode(struct json *json, const struct rig_estimate *rig, unsigned index)
{
    const struct mode_estimate *mode = &rig->modes[index];
    json_open(json, NULL, '{');
    json_count(json, "mode", mode->mode);
    json_number(json, "frequency", mode->frequency);
    json_number(json, "order", mode->order);
    json_number(json, "amplitude", mode->amplitude);
    json_number(json, "growth_rate", mode->growth_rate);
    json_number(json, "growth_rate_sd", mode->growth_rate_sd);
    json_number(json, "stability", mode->stability);
    json_number(json, "extrapolated", mode->extrapolated);
    json_number(json, "time_left", mode->time_left);
    json_text(json, "verdict", rig_verdict_name(mode_verdict(rig, index)));
    json_text(json, "state", twin_state_name(mode->state));
    json_flag(json, "steady_tone", mode->steady_tone);
    json_close(json, '}');
}

static void add_mode_number(struct json *json, const char *key, const struct rig_estimate *rig,
                            unsigned index)
{
    json_number(json, key, index < rig->count ? (double)rig->modes[index].mode : NAN);
}

void message_modes(struct json *json, const struct rig_estimate *rig)
{
    json_number(json, "rig_stability", rig_stability(rig->verdict));
    json_text(json, "rig_verdict", rig_verdict_name(rig->verdict));
    json_number(json, "level", rig->level);
    json_flag(json, "clipping", rig->clipping);
    json_flag(json, "overloaded", rig->overloaded);
    add_mode_number(json, "leading", rig, rig->leading);
    add_mode_number(json, "critical", rig, rig->critical);
    json_open(json, "modes", '[');
    for (unsigned index = 0; index < rig->count; index++)
        add_mode(json, rig, index);
    json_close(json, ']');
    json_open(json, "other_tones", '[');
    for (const struct other_tone *tone = rig->others; tone < rig->others + rig->other_count;
         tone++) {
        json_open(json, NULL, '{');
        json_text(json, "kind", tone->kind);
        json_number(json, "frequency", tone->frequency);
        json_number(json, "amplitude", tone->amplitude);
        json_close(json, '}');
    }
    json_close(json, ']');
}
