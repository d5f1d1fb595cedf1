#include "ipc/message_forecast.h"

#include <math.h>
#include <stdio.h>

static const char *const quantity_names[QUANTITIES] = {"amplitude", "nature", "orientation"};

static void add_band(struct json *json, const struct amplitude_band *band)
{
    json_numbers(json, "low", band->low, FORECAST_POINTS);
    json_numbers(json, "median", band->median, FORECAST_POINTS);
    json_numbers(json, "high", band->high, FORECAST_POINTS);
    json_number(json, "unstable", band->unstable);
}

static void add_distribution(struct json *json, const char *key,
                             const struct state_distribution *distribution)
{
    json_open(json, key, '{');
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        json_numbers(json, quantity_names[quantity], distribution->percentiles[quantity],
                     PERCENTILES);
    json_close(json, '}');
}

static void add_mode(struct json *json, const struct mode_forecast *mode, bool with_long_run)
{
    json_open(json, nullptr, '{');
    json_count(json, "mode", mode->mode);
    json_number(json, "frequency", mode->frequency);
    json_number(json, "growth_rate", mode->band.growth_rate);
    json_number(json, "growth_rate_sd", mode->band.growth_rate_sd);
    add_band(json, &mode->band);
    json_flag(json, "guessed_saturation", mode->guessed_saturation);
    if (with_long_run) {
        json_flag(json, "unmapped", mode->unmapped);
        add_distribution(json, "long_run", &mode->long_run);
        add_distribution(json, "observed", &mode->observed);
        if (mode->agreement == AGREEMENT_NOT_TESTED)
            json_text(json, "agrees", nullptr);
        else
            json_flag(json, "agrees", mode->agreement == AGREEMENT_GOOD);
    }
    json_close(json, '}');
}

void message_forecast(struct json *json, const struct forecast *forecast)
{
    json_numbers(json, "ahead", forecast->ahead, FORECAST_POINTS);
    add_band(json, &forecast->modes[forecast->leading].band);
    json_count(json, "leading", forecast->modes[forecast->leading].mode);
    json_open(json, "modes", '[');
    for (unsigned index = 0; index < forecast->count; index++)
        add_mode(json, &forecast->modes[index], !forecast->request.without_long_run);
    json_close(json, ']');
}

void message_margins(struct json *json, const struct margins *margins)
{
    json_open(json, "margins", '[');
    for (unsigned index = 0; index < margins->count; index++) {
        const struct margin *margin = &margins->each[index];
        json_open(json, nullptr, '{');
        json_text(json, "condition", margin->condition);
        json_number(json, "direction", margin->direction);
        json_number(json, "mode", margin->mode ? (double)margin->mode : NAN);
        json_number(json, "frequency", margin->frequency);
        json_number(json, "boundary", margin->boundary);
        json_number(json, "safe", margin->safe);
        json_close(json, '}');
    }
    json_close(json, ']');
}

struct event_message event_from_departure(const struct map_departure *departure)
{
    struct event_message event = {"map", LOG_WARNING, "changed",
                                  .value = departure->measured - departure->expected};
    snprintf(event.text, sizeof event.text,
             "the rig no longer behaves as the map has it: mode %u at %.1f Hz has a growth rate of "
             "%+.1f 1/s, where %+.1f was expected. The map is learning its new level",
             departure->mode, departure->frequency, departure->measured, departure->expected);
    return event;
}
