#include "ipc/messages.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>

const char *const alarm_quantities[ALARMS] = {"growth rate", "amplitude", "trend", "input"};

const char *event_level_name(int level)
{
    static const char *const levels[] = {
        [LOG_ERR] = "error", [LOG_WARNING] = "warning", [LOG_INFO] = "info"};
    return levels[level];
}

void message_event(struct json *json, const struct event_message *event)
{
    json_text(json, "kind", event->kind);
    json_text(json, "level", event_level_name(event->level));
    json_text(json, "text", event->text);
    json_text(json, "name", event->name);
    /* A count keeps every digit. */
    if (event->value >= 0 && event->value < 0x1p63 && event->value == floor(event->value))
        json_count(json, "value", (uint64_t)event->value);
    else
        json_number(json, "value", event->value);
}

struct event_message event_from_twin(const struct twin_event *twin)
{
    struct event_message event = {twin_event_name(twin->kind), .value = twin->value};
    twin_event_describe(twin, event.text, sizeof event.text);
    bool warning = twin->kind == EVENT_RESTART || twin->kind == EVENT_UNEXPLAINED ||
                   (twin->kind == EVENT_STABILITY && twin->value > 0);
    if (twin->kind == EVENT_STATE) {
        event.name = twin_state_name((enum twin_state)twin->value);
        event.value = NAN;
        warning = twin->value == TWIN_BLIND || twin->value == TWIN_MISFIT;
    } else if (twin->kind == EVENT_SENSOR) {
        event.name = sensor_health_name((enum sensor_health)twin->value);
        event.value = twin->microphone + 1;
        warning = twin->value != SENSOR_OK;
    } else if (twin->kind == EVENT_MODE) {
        event.name = mode_change_name((enum mode_change)twin->value);
        event.value = twin->mode;
        warning = twin->value == MODE_STEADY_TONE || twin->value == MODE_UNSTABLE;
    }
    event.level = warning ? LOG_WARNING : LOG_INFO;
    return event;
}

static void describe_alarm(enum alarm_kind kind, const struct alarm *alarm,
                           const struct alarm_settings *limits, char *text, size_t size)
{
    bool growth = kind == ALARM_GROWTH;
    const char *unit = growth ? "1/s" : "Pa";
    if (kind == ALARM_FAULT)
        snprintf(text, size, "alarm: the twin cannot vouch for the rig: %s",
                 twin_health_text(alarm->health));
    else if (kind == ALARM_TREND)
        snprintf(text, size, "alarm: the trend reaches instability in %.1f s", alarm->value);
    else if (isnan(alarm->value))
        snprintf(text, size, "alarm: the %s is too high to measure: %s", alarm_quantities[kind],
                 growth ? "an onset has driven the microphones into their rails"
                        : "a microphone is clipping");
    else
        snprintf(text, size, "alarm: the %s is %.4g %s, above the limit of %g %s",
                 alarm_quantities[kind], alarm->value, unit,
                 growth ? limits->growth_rate : limits->amplitude, unit);
    if (alarm->mode)
        text_append(text, size, " (mode %u, %.0f Hz)", alarm->mode, alarm->frequency);
}

struct event_message event_from_alarm(enum alarm_kind kind, const struct alarm *alarm,
                                      const struct alarm_settings *limits)
{
    struct event_message event = {"alarm", alarm->raised ? LOG_ERR : LOG_INFO, alarm_names[kind],
                                  alarm->raised, ""};
    if (alarm->raised)
        describe_alarm(kind, alarm, limits, event.text, sizeof event.text);
    else
        snprintf(event.text, sizeof event.text, "the alarm on the %s has cleared",
                 alarm_quantities[kind]);
    return event;
}
