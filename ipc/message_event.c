#include "ipc/messages.h"

#include <math.h>
#include <stdio.h>

const char *const alarm_quantities[ALARMS] = {"growth rate", "amplitude"};

void message_event(struct json *json, const struct event_message *event)
{
    static const char *const levels[] = {
        [LOG_ERR] = "error", [LOG_WARNING] = "warning", [LOG_INFO] = "info"};
    json_text(json, "kind", event->kind);
    json_text(json, "level", levels[event->level]);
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
    bool warning =
        twin->kind == EVENT_RESTART || (twin->kind == EVENT_STABILITY && twin->value > 0);
    if (twin->kind == EVENT_STATE) {
        event.name = twin_state_name((enum twin_state)twin->value);
        event.value = NAN;
        warning = twin->value == TWIN_BLIND || twin->value == TWIN_MISFIT;
    } else if (twin->kind == EVENT_SENSOR) {
        event.name = sensor_health_name((enum sensor_health)twin->value);
        event.value = twin->microphone + 1;
        warning = twin->value != SENSOR_OK;
    }
    event.level = warning ? LOG_WARNING : LOG_INFO;
    return event;
}

struct event_message event_from_alarm(enum alarm_kind kind, bool raised,
                                      const struct estimate *estimate,
                                      const struct alarm_settings *limits)
{
    const struct {
        double value, limit;
        const char *unit;
    } rows[ALARMS] =
        {
            [ALARM_GROWTH] = {estimate->growth_rate, limits->growth_rate, "1/s"},
            [ALARM_AMPLITUDE] = {estimate->amplitude, limits->amplitude, "Pa"},
        },
      *row = &rows[kind];
    struct event_message event = {"alarm", raised ? LOG_ERR : LOG_INFO, alarm_names[kind], raised,
                                  ""};
    if (raised)
        snprintf(event.text, sizeof event.text,
                 "alarm: the %s is %.4g %s, above the limit of %g %s", alarm_quantities[kind],
                 row->value, row->unit, row->limit, row->unit);
    else
        snprintf(event.text, sizeof event.text, "the alarm on the %s has cleared",
                 alarm_quantities[kind]);
    return event;
}
