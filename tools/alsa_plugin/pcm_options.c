#include "tools/alsa_plugin/pcm_options.h"

#include <math.h>

enum option_kind {
    NUMBER,
    COUNT,
    SWITCH,
    PATH,
    FORMATS,
    ANGLES,
};

#define AT(member) offsetof(struct virtual_options, member)

/* The card's own keys, and those that a command takes from the settings or from its length. */
static const struct option_key {
    const char *name;
    enum option_kind kind;
    size_t offset;
    double low, high;
} keys[] = {
    {"rate", NUMBER, AT(simulator.rig.rate), 1000, 1e6},
    {"channels", COUNT, AT(channels), 1, 256},
    {"format", FORMATS, 0, 0, 0},
    {"scale", NUMBER, AT(scale), 1e-30, 1e30},
    {"speed", NUMBER, AT(speed), 0.01, 100},
    {"epoch", NUMBER, AT(epoch), 0, 9e9},
    {"faults", PATH, AT(faults), 0, 0},
    {"file", PATH, AT(file), 0, 0},
    {"raw", SWITCH, AT(raw), 0, 0},
    {"loop", SWITCH, AT(loop), 0, 0},
    {"angles", ANGLES, 0, 0, 0},
    {"order", COUNT, AT(simulator.rig.order), 0, 16},
    {"frequency", NUMBER, AT(simulator.rig.frequency), 1, 1e6},
    {"phi", NUMBER, AT(simulator.rig.phi), 0, 2},
    {"phi_end", NUMBER, AT(simulator.rig.phi_end), 0, 2},
    {"phi_channel", COUNT, AT(phi_channel), 2, 256},
    {"change_at", NUMBER, AT(simulator.rig.change_at), 0, 1e9},
    {"change_time", NUMBER, AT(simulator.rig.change_time), 0, 1e9},
    {0},
};

static bool read_formats(struct virtual_options *options, char *list, struct error *error)
{
    for (char *word; (word = strtok_r(list, ", ", &list));) {
        enum sample_format format;
        if (!format_parse(word, &format))
            return error_set(error,
                             "the format %s is none of s16le, s24le, s24_3le, s32le, "
                             "f32le and f64le",
                             word);
        options->format_count += !options->formats[format];
        options->formats[format] = true;
    }
    return true;
}

static bool read_angles(struct rig_config *rig, char *list, struct error *error)
{
    rig->microphones = 0;
    for (char *word, *end; (word = strtok_r(list, ", ", &list));) {
        double angle = strtod(word, &end);
        if (*end || !isfinite(angle) || rig->microphones == MAX_MICROPHONES)
            return error_set(error, "angles must be up to %d numbers", MAX_MICROPHONES);
        rig->angles[rig->microphones++] = angle;
    }
    return true;
}

static bool read_value(struct virtual_options *options, const struct option_key *key, char *text,
                       struct error *error)
{
    void *member = (char *)options + key->offset;
    if (key->kind == FORMATS)
        return read_formats(options, text, error);
    if (key->kind == ANGLES)
        return read_angles(&options->simulator.rig, text, error);
    if (key->kind == PATH)
        return snprintf(member, PATH_MAX, "%s", text) < PATH_MAX ||
               error_set(error, "the path of %s is too long", key->name);
    if (key->kind == SWITCH) {
        int on = snd_config_get_bool_ascii(text);
        *(bool *)member = on > 0;
        return on >= 0 || error_set(error, "%s must be on or off", key->name);
    }

    char *end;
    double value = strtod(text, &end);
    if (*end || !(value >= key->low && value <= key->high))
        return error_set(error, "%s must be a number from %g to %g", key->name, key->low,
                         key->high);
    if (key->kind == COUNT)
        *(unsigned *)member = (unsigned)value;
    else
        *(double *)member = value;
    return true;
}

static bool read_entry(struct virtual_options *options, snd_config_t *entry, struct error *error)
{
    const char *name = "";
    snd_config_get_id(entry, &name);
    if (!strcmp(name, "type") || !strcmp(name, "comment") || !strcmp(name, "hint"))
        return true;
    const struct option_key *key = keys;
    while (key->name && strcmp(key->name, name) != 0)
        key++;
    const struct simulator_option *shared =
        simulator_option_find(strcmp(name, "modes") ? name : "mode");
    if (!key->name && (!shared || shared->offline))
        return error_set(error, "the virtual device has no key '%s'", name);

    /* libasound would print a real with only six digits. */
    char *text;
    double real;
    if (snd_config_get_real(entry, &real) == 0 ? asprintf(&text, "%.17g", real) < 0
                                               : snd_config_get_ascii(entry, &text) < 0)
        return error_set(error, "%s must have a single value", name);
    bool good = key->name ? read_value(options, key, text, error)
                          : simulator_option_set(&options->simulator, shared, name, text, error);
    free(text);
    return good;
}

bool virtual_options_read(struct virtual_options *options, snd_config_t *definition,
                          struct error *error)
{
    *options = (struct virtual_options){.speed = 1, .epoch = NAN};
    simulator_options_defaults(&options->simulator);

    snd_config_iterator_t end = snd_config_iterator_end(definition);
    for (snd_config_iterator_t at = snd_config_iterator_first(definition); at != end;
         at = snd_config_iterator_next(at))
        if (!read_entry(options, snd_config_iterator_entry(at), error))
            return false;
    simulator_options_finish(&options->simulator);

    if (!options->channels)
        options->channels =
            options->phi_channel ? options->phi_channel : options->simulator.rig.microphones;
    if (options->phi_channel && (options->phi_channel <= options->simulator.rig.microphones ||
                                 options->phi_channel > options->channels))
        return error_set(error, "phi_channel must be one of the channels after the microphones");
    if (options->raw && (!*options->file || options->format_count != 1))
        return error_set(error, "raw needs a file and its one format");
    return true;
}
