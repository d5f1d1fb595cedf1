#include "tools/library/settings.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static void drop_warning(void *context, const char *text)
{
    (void)context;
    (void)text;
}

static const struct azitwin_settings defaults = {.sink = {drop_warning, NULL}};

const struct azitwin_settings *library_settings(const struct azitwin_settings *settings)
{
    return settings ? settings : &defaults;
}

enum azitwin_status azitwin_settings_create(struct azitwin_settings **settings)
{
    struct library_call call;
    call_begin(&call);
    if ((*settings = malloc(sizeof **settings)))
        **settings = defaults;
    return call_end(&call, *settings || error_set(&call.error, "out of memory"));
}

void azitwin_settings_destroy(struct azitwin_settings *settings)
{
    if (!settings)
        return;
    for (unsigned index = 0; index < settings->arguments.count; index++)
        free((char *)settings->arguments.overrides[index]);
    free((char *)settings->arguments.file);
    free(settings);
}

/* A key that is set again takes its old place, so there is always room. */
static bool set_override(struct settings_arguments *arguments, const char *key, const char *value,
                         struct error *error)
{
    _Static_assert((int)MAX_OVERRIDES > (int)MAX_SETTINGS, "every key needs a place");
    struct settings scratch;
    settings_defaults(&scratch);
    if (!call_blame(error, settings_set(&scratch, key, value, error)))
        return false;
    char *assignment;
    if (asprintf(&assignment, "%s=%s", key, value) < 0)
        return error_set(error, "out of memory");
    unsigned place = 0;
    while (place < arguments->count &&
           strncasecmp(arguments->overrides[place], assignment, strlen(key) + 1) != 0)
        place++;
    free((char *)arguments->overrides[place]);
    arguments->overrides[place] = assignment;
    arguments->count += place == arguments->count;
    return true;
}

enum azitwin_status azitwin_settings_set(struct azitwin_settings *settings, const char *key,
                                         const char *value)
{
    struct library_call call;
    call_begin(&call);
    return call_end(&call, set_override(&settings->arguments, key, value, &call.error));
}

static bool use_file(struct settings_arguments *arguments, const char *path, struct error *error)
{
    struct settings scratch;
    settings_defaults(&scratch);
    if (!call_blame(error, settings_read_file(&scratch, path, error)))
        return false;
    char *copy = strdup(path);
    if (!copy)
        return error_set(error, "out of memory");
    free((char *)arguments->file);
    arguments->file = copy;
    return true;
}

enum azitwin_status azitwin_settings_use_file(struct azitwin_settings *settings, const char *path)
{
    struct library_call call;
    call_begin(&call);
    return call_end(&call, use_file(&settings->arguments, path, &call.error));
}

void azitwin_settings_on_warning(struct azitwin_settings *settings,
                                 void (*warn)(void *context, const char *text), void *context)
{
    settings->sink = (struct warning_sink){warn ? warn : drop_warning, context};
}

bool array_input_open(struct array_input *input, const struct azitwin_settings *settings,
                      double rate, unsigned channels, struct error *error)
{
    if (!(rate >= MIN_RATE && rate <= MAX_RATE))
        return error_set_key(error, NULL,
                             "the rate is %g Hz: give the samples a second, from %d to %d", rate,
                             MIN_RATE, MAX_RATE);
    if (channels < 1 || channels > MAX_CHANNELS)
        return error_set_key(error, NULL, "a frame has %u channels: give 1 to %d", channels,
                             MAX_CHANNELS);
    struct channel_map *map = &input->map;
    settings_defaults(&input->settings);
    if (!settings_apply(&input->settings, &library_settings(settings)->arguments, error))
        return call_blame(error, false);
    input->settings.input.rate = rate;
    if (!call_blame(error, settings_resolve(&input->settings, rate, channels, NULL, map, error)))
        return false;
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
