#include "tools/library/call.h"

#include <stdlib.h>
#include <string.h>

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
    static_assert((int)MAX_OVERRIDES > (int)MAX_SETTINGS, "every key needs a place");
    struct settings scratch;
    settings_defaults(&scratch);
    if (!error_blame(error, settings_set(&scratch, key, value, error)))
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
    if (!error_blame(error, settings_read_file(&scratch, path, error)))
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

void azitwin_settings_on_states(struct azitwin_settings *settings,
                                int (*states)(void *context, unsigned mode, const double *rows,
                                              size_t count),
                                void *context)
{
    settings->states = states;
    settings->states_context = context;
}
