#include "daemon/settings/setting_table.h"
#include "filter/bias/bias_model.h"
#include "rt/base/text.h"

#include <stdlib.h>
#include <string.h>

/* A test sets each default by its text, so none can fail here. */
void settings_defaults(struct settings *settings)
{
    memset(settings, 0, sizeof *settings);
    const struct setting *row;
    struct error unused;
    for (unsigned i = 0; (row = setting_at(i)); i++)
        setting_parse(row, settings, row->preset, &unused);
}

bool settings_set(struct settings *settings, const char *key, const char *value,
                  struct error *error)
{
    int index = setting_find(key);
    if (index < 0)
        return setting_unknown(key, error);
    if (!setting_parse(setting_at(index), settings, value, error))
        return false;
    settings->lines[index] = ORIGIN_COMMAND;
    return true;
}

bool settings_get(const struct settings *settings, const char *key, char *text, size_t size)
{
    int index = setting_find(key);
    if (index >= 0)
        setting_format(setting_at(index), settings, text, size);
    return index >= 0;
}

bool settings_given(const struct settings *settings, const char *key)
{
    int index = setting_find(key);
    return index >= 0 && settings->lines[index] != ORIGIN_DEFAULT;
}

bool settings_locate(const struct settings *settings, struct error *error)
{
    const struct error cause = *error;
    int index = cause.key ? setting_find(cause.key) : -1;
    if (index < 0)
        return false;
    int line = settings->lines[index];
    char place[320] = "";
    if (line > 0)
        snprintf(place, sizeof place, "%s:%d: ", SHOWN_PATH(settings->file), line);
    if (!strstr(cause.text, cause.key))
        text_append(place, sizeof place, "%s: ", cause.key);
    return error_set_key(error, cause.key, "%s%s%s", place, cause.text,
                         line == ORIGIN_STORED ? " (the value was stored with the recording)" : "");
}

bool settings_load_network(const struct settings *settings, struct bias_model **network,
                           struct error *error)
{
    *network = NULL;
    if (!strcmp(settings->network, "auto") || !strcmp(settings->network, "off"))
        return true;
    *network = bias_model_load(settings->network, error);
    if (*network && bias_model_fits(*network, &settings->twin, error))
        return true;
    bias_model_destroy(*network);
    *network = NULL;
    error->key = "bias.network";
    return settings_locate(settings, error);
}
