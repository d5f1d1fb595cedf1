/* The sentences that users read for the twin's events. */
#include "filter/estimate.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void describe_frequency(const struct twin_event *event, char *text, size_t size)
{
    bool chosen = !isnan(event->value);
    snprintf(text, size, chosen ? "following the resonance at %.1f Hz" : "no resonance to follow",
             event->value);
    const char *lead = chosen ? "; also heard" : "; check rig.frequency against what was heard:";
    for (unsigned index = 0; index < event->tone_count; index++) {
        if (fabs(event->tones[index].frequency - event->value) < 0.01)
            continue;
        size_t used = strlen(text);
        snprintf(text + used, size - used, "%s %.1f Hz (%s, %.3g Pa)", lead,
                 event->tones[index].frequency, event->tones[index].kind,
                 event->tones[index].level);
        lead = ",";
    }
}

static void describe_sensor(const struct twin_event *event, char *text, size_t size)
{
    static const char *const sentences[] = {
        [SENSOR_OK] = "has recovered and is used again",
        [SENSOR_DEAD] = "is dead and is set aside: check its cable and supply",
        [SENSOR_STUCK] = "is stuck at one value and is set aside",
        [SENSOR_CLIPPING] = "is clipping and is set aside: lower its gain",
        [SENSOR_NOISY] = "is noisy and is set aside",
        [SENSOR_INVALID] = "gives invalid samples (NaN or infinity) and is set aside",
        [SENSOR_REVERSED] = "seems reversed: check its polarity, or negate its input.scale",
    };
    if (event->value == SENSOR_MISPLACED)
        snprintf(text, size,
                 "microphone %u does not fit its angle: it sounds like one at %.0f degrees; "
                 "check rig.angles",
                 event->microphone + 1, event->detail);
    else
        snprintf(text, size, "microphone %u %s", event->microphone + 1,
                 sentences[(int)event->value]);
}

static void describe_mode(const struct twin_event *event, char *text, size_t size)
{
    snprintf(text, size, "mode %u at %.1f Hz ", event->mode, event->frequency);
    switch ((enum mode_change)event->value) {
    case MODE_FOUND:
        if (isnan(event->detail))
            text_append(text, size, "is followed: no order fits it, so its shape is learnt");
        else
            text_append(text, size, "is followed, with order %.0f", event->detail);
        if (event->alias)
            text_append(text, size, ", which these microphones cannot tell from order %u",
                        event->alias);
        break;
    case MODE_GONE:
        text_append(text, size, "is no longer followed");
        break;
    case MODE_MACHINERY:
        text_append(text, size, "is a weak steady tone, and counts as machinery until it grows");
        break;
    case MODE_STEADY_TONE:
        text_append(text, size,
                    "is a steady tone with %.0f %% of the power, and machinery cannot be told from "
                    "a limit cycle: if it is machinery, set rig.ignore=%.0f",
                    100 * event->detail, event->frequency);
        break;
    case MODE_RESTARTED:
        text_append(text, size, "is estimated afresh");
        break;
    case MODE_UNSTABLE:
        text_append(text, size, "is unstable too");
        break;
    }
}

void twin_event_describe(const struct twin_event *event, char *text, size_t size)
{
    static const char *const states[] = {
        [TWIN_SEARCHING] = "searching: no resonance has been heard",
        [TWIN_LOCKING] = "locking on to the resonance",
        [TWIN_TRACKING] = "tracking the resonance",
        [TWIN_QUIET] = "quiet: no resonance stands above the noise at this frequency",
        [TWIN_FREE] = "assimilation is off: the twin runs free",
        [TWIN_GAP] = "samples are missing: the twin forecasts through the gap",
        [TWIN_BLIND] = "blind: too few healthy microphones are left to see the mode",
        [TWIN_MISFIT] =
            "misfit: the tone has not the shape of this mode; check rig.order and rig.angles",
    };
    switch (event->kind) {
    case EVENT_STABILITY:
        if (event->value == 0)
            snprintf(text, size, "the rig is near the limit, or its stability is not known");
        else if (isnan(event->detail))
            snprintf(text, size,
                     "the rig is unstable: an onset has driven the microphones into their rails");
        else
            snprintf(text, size, "the rig is %s: growth rate %+.1f 1/s at %.0f Hz",
                     event->value > 0 ? "unstable" : "stable", event->detail, event->frequency);
        break;
    case EVENT_STATE:
        snprintf(text, size, "%s", states[(int)event->value]);
        break;
    case EVENT_FREQUENCY:
        describe_frequency(event, text, size);
        break;
    case EVENT_SENSOR:
        describe_sensor(event, text, size);
        break;
    case EVENT_RESTART:
        snprintf(text, size, "the ensemble was lost and is restarted (restart %.0f)", event->value);
        break;
    case EVENT_MODE:
        describe_mode(event, text, size);
        break;
    case EVENT_UNEXPLAINED:
        snprintf(text, size,
                 "a sound near %.0f Hz is loud or rising, and no followed mode explains it",
                 event->value);
        break;
    case EVENT_NETWORK:
        snprintf(text, size, "a new bias network was trained and %s",
                 event->value != 0 ? "adopted" : "not adopted, as it was no better");
        break;
    }
}
