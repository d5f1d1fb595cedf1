#include "ipc/messages.h"

#include <math.h>

enum rig_verdict mode_verdict(const struct mode_estimate *mode)
{
    return reason_verdict(mode->reason);
}

const struct mode_estimate *deciding_mode(const struct rig_estimate *rig)
{
    if (rig->count == 0)
        return NULL;
    const struct mode_estimate *critical = &rig->modes[rig->critical];
    if (rig->verdict != RIG_NEAR_LIMIT || mode_verdict(critical) == RIG_NEAR_LIMIT)
        return critical;
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (mode_verdict(mode) == RIG_NEAR_LIMIT)
            return mode;
    return critical;
}

static void add_mode(struct json *json, const struct mode_estimate *mode)
{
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
    json_text(json, "verdict", rig_verdict_name(mode_verdict(mode)));
    json_text(json, "state", twin_state_name(mode->state));
    json_flag(json, "steady_tone", mode->steady_tone);
    json_text(json, "reason", reason_name(mode->reason));
    json_close(json, '}');
}

void message_modes(struct json *json, const struct rig_estimate *rig)
{
    json_number(json, "rig_stability", rig_stability(rig->verdict));
    json_text(json, "rig_verdict", rig_verdict_name(rig->verdict));
    json_text(json, "reason", reason_name(rig->reason));
    json_number(json, "level", rig->level);
    json_flag(json, "clipping", rig->clipping);
    json_flag(json, "overloaded", rig->overloaded);
    json_number(json, "leading", rig->count ? (double)rig->modes[rig->leading].mode : NAN);
    json_number(json, "critical", rig->count ? (double)deciding_mode(rig)->mode : NAN);
    json_open(json, "modes", '[');
    for (unsigned index = 0; index < rig->count; index++)
        add_mode(json, &rig->modes[index]);
    json_close(json, ']');
    message_other_tones(json, "other_tones", rig->others, rig->other_count);
}

void message_other_tones(struct json *json, const char *key, const struct other_tone *tones,
                         unsigned count)
{
    json_open(json, key, '[');
    for (const struct other_tone *tone = tones; tone < tones + count; tone++) {
        json_open(json, NULL, '{');
        json_text(json, "kind", tone->kind);
        json_number(json, "frequency", tone->frequency);
        json_number(json, "amplitude", tone->amplitude);
        json_close(json, '}');
    }
    json_close(json, ']');
}
