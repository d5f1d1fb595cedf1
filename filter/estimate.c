#include "filter/estimate.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define FIELD(name, unit)                                                                          \
    {                                                                                              \
#name, unit, offsetof(struct estimate, name)                                               \
    }

const struct estimate_field estimate_fields[ESTIMATE_FIELDS] = {
    FIELD(nu, "1/s"),
    FIELD(nu_sd, "1/s"),
    FIELD(c2beta, "1/s"),
    FIELD(c2beta_sd, "1/s"),
    FIELD(frequency, "Hz"),
    FIELD(frequency_sd, "Hz"),
    FIELD(kappa, "1/(Pa^2 s)"),
    FIELD(kappa_sd, "1/(Pa^2 s)"),
    FIELD(epsilon, ""),
    FIELD(epsilon_sd, ""),
    FIELD(theta_beta, "rad"),
    FIELD(theta_beta_sd, "rad"),
    FIELD(theta_epsilon, "rad"),
    FIELD(theta_epsilon_sd, "rad"),
    FIELD(growth_rate, "1/s"),
    FIELD(growth_rate_sd, "1/s"),
    FIELD(stability, ""),
    FIELD(amplitude, "Pa"),
    FIELD(orientation, "rad"),
    FIELD(nature, "rad"),
    FIELD(phase, "rad"),
};

const char *twin_state_name(enum twin_state state)
{
    static const char *const names[] = {"searching", "locking", "tracking", "quiet",
                                        "free",      "gap",     "blind",    "misfit"};
    return names[state];
}

const char *sensor_health_name(enum sensor_health health)
{
    static const char *const names[] = {"ok",    "dead",    "stuck",    "clipping",
                                        "noisy", "invalid", "reversed", "misplaced"};
    return names[health];
}

const char *network_state_name(enum network_state state)
{
    static const char *const names[] = {"off", "learning", "active"};
    return names[state];
}

const char *twin_event_name(enum twin_event_kind kind)
{
    static const char *const names[] = {"stability", "state",   "frequency",
                                        "sensor",    "restart", "network"};
    return names[kind];
}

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
            snprintf(text, size, "stability is marginal or not known");
        else
            snprintf(text, size, "the rig is %s: growth rate %+.1f 1/s",
                     event->value > 0 ? "unstable" : "stable", event->detail);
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
    case EVENT_NETWORK:
        snprintf(text, size, "a new bias network was trained and %s",
                 event->value != 0 ? "adopted" : "not adopted, as it was no better");
        break;
    }
}
