#include "tools/engine/array_input.h"

#include <sys/param.h>

bool array_input_open(struct array_input *input, const struct settings_arguments *arguments,
                      const struct warning_sink *sink, double rate, unsigned channels,
                      struct error *error)
{
    if (!(rate >= MIN_RATE && rate <= MAX_RATE))
        return error_set_key(error, NULL,
                             "the rate is %g Hz: give the samples a second, from %d to %d", rate,
                             MIN_RATE, MAX_RATE);
    if (channels < 1 || channels > MAX_CHANNELS)
        return error_set_key(error, NULL, "a frame has %u channels: give 1 to %d", channels,
                             MAX_CHANNELS);
    struct channel_map *map = &input->map;
    if (!settings_gather(&input->settings, arguments, error))
        return error_blame(error, false);
    input->settings.input.rate = rate;
    if (!error_blame(error, settings_resolve(&input->settings, rate, channels, NULL, map, error)))
        return false;
    if (*input->settings.calibration.reading)
        sink->warn(sink->context, input->settings.calibration.reading);
    input->plain = map->microphones == map->width && map->conditions.names.count == 0;
    for (unsigned microphone = 0; microphone < map->microphones; microphone++)
        input->plain &= map->channels[microphone] == microphone && map->scales[microphone] == 1;
    return true;
}

struct recording_chunk array_input_take(struct array_input *input, struct recording_chunk *rest)
{
    const struct channel_map *map = &input->map;
    struct recording_chunk chunk = *rest;
    if (rest->frames) {
        chunk.count = MIN(rest->count, CALIBRATED_FRAMES);
        rest->frames += chunk.count * map->width;
    }
    rest->count -= chunk.count;
    if (!chunk.frames || input->plain)
        return chunk;
    const struct condition_map *conditions = &map->conditions;
    double *to = input->frames, *condition = input->conditions;
    for (const double *frame = chunk.frames; frame < rest->frames; frame += map->width) {
        for (unsigned microphone = 0; microphone < map->microphones; microphone++)
            *to++ = frame[map->channels[microphone]] * map->scales[microphone];
        for (unsigned index = 0; index < conditions->names.count; index++)
            *condition++ = frame[conditions->channels[index]] * conditions->gains[index];
    }
    return (struct recording_chunk){input->frames, chunk.count};
}
