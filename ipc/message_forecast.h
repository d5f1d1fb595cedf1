/* The forecast, the margins and the map's event, as docs/forecast.md describes them. */
#pragma once

#include "filter/forecast/forecaster.h"
#include "ipc/messages.h"

static_assert((int)RIG_CONDITIONS == MAX_CONDITIONS && (int)MAP_NAME_SIZE == CONDITION_NAME_SIZE);

/* Each adds its fields to an open object. */
void message_forecast(struct json *json, const struct forecast *forecast);
void message_margins(struct json *json, const struct margins *margins);

struct event_message event_from_departure(const struct map_departure *departure);
