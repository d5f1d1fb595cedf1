#include "tools/alsa_plugin/options.h"

#include <math.h>

enum option_kind {
    NUMBER,
    COUNT,
    SWITCH,
    PATH,
    FORMATS,
    ANGLES,
    MODES,
    LAW,
    MACHINERY,
};

#define AT(member) offsetof(struct virtual_options, member)

static const struct option_key {
    const char *name;
    enum option_kind kind;
    size_t offset;
    double low, high;
} keys[] = {
    {"rate", NUMBER, AT(rig.rate), 1000, 1e6},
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
    {"order", COUNT, AT(rig.order), 0, 16},
    {"frequency", NUMBER, AT(rig.frequency), 1, 1e6},
    {"seed", COUNT, AT(rig.seed), 0, UINT_MAX},
    {"phi", NUMBER, AT(rig.phi), 0, 2},
    {"phi_end", NUMBER, AT(rig.phi_end), 0, 2},
    {"phi_channel", COUNT, AT(phi_channel), 2, 256},
    {"change_at", NUMBER, AT(rig.change_at), 0, 1e9},
    {"change_time", NUMBER, AT(rig.change_time), 0, 1e9},
    {"drift", NUMBER, AT(rig.drift), -1e6, 1e6},
    {"noise", NUMBER, AT(rig.noise), 0, 1e6},
    {"roar", NUMBER, AT(rig.background.roar), 0, 1e9},
    {"machinery", MACHINERY, 0, 0, 0},
    {"clip", NUMBER, AT(rig.clip), 1e-9, 1e15},
    {"modes", MODES, 0, 0, 0},
    {"flame", LAW, 0, 0, 0},
    {"flame_pressure", NUMBER, AT(rig.combustor.flame_pressure), 1e-9, 1e15},
    {"delay", NUMBER, AT(rig.combustor.delay), 0, 20},
    {"wander", NUMBER, AT(rig.combustor.wander), 0, 100},
    {"gusts", NUMBER, AT(rig.combustor.gusts), 0, 2},
    {"load_steps", NUMBER, AT(rig.combustor.load_steps), 0, 1e9},
    {"narrow_forcing", NUMBER, AT(rig.combustor.narrow_forcing), 0, 1000},
    {"shape_change", NUMBER, AT(rig.combustor.shape_change), 0, 10},
    {"distortion", NUMBER, AT(rig.distortion), 0, 10},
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

static bool read_sources(struct rig_config *rig, enum option_kind kind, char *list,
                         struct error *error)
{
    for (char *word; (word = strtok_r(list, ", ", &list));)
        if (!(kind == MODES ? combustor_add_mode(&rig->combustor, word, error)
                            : background_add_machine(&rig->background, word, error)))
            return false;
    return true;
}

static bool read_value(struct virtual_options *options, const struct option_key *key, char *text,
                       struct error *error)
{
    void *member = (char *)options + key->offset;
    if (key->kind == FORMATS)
        return read_formats(options, text, error);
    if (key->kind == ANGLES)
        return read_angles(&options->rig, text, error);
    if (key->kind == MODES || key->kind == MACHINERY)
        return read_sources(&options->rig, key->kind, text, error);
    if (key->kind == LAW)
        return combustor_set_law(&options->rig.combustor, text, error);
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
    if (!key->name)
        return error_set(error, "the virtual device has no key '%s'", name);

    /* libasound would print a real with only six digits. */
    char *text;
    double real;
    if (snd_config_get_real(entry, &real) == 0 ? asprintf(&text, "%.17g", real) < 0
                                               : snd_config_get_ascii(entry, &text) < 0)
        return error_set(error, "%s must have a single value", name);
    bool good = read_value(options, key, text, error);
    free(text);
    return good;
}

bool virtual_options_read(struct virtual_options *options, snd_config_t *definition,
                          struct error *error)
{
    *options = (struct virtual_options){.speed = 1, .epoch = NAN};
    rig_config_defaults(&options->rig, RIG_DEFAULT_PHI);
    options->rig.phi_end = NAN;

    snd_config_iterator_t end = snd_config_iterator_end(definition);
    for (snd_config_iterator_t at = snd_config_iterator_first(definition); at != end;
         at = snd_config_iterator_next(at))
        if (!read_entry(options, snd_config_iterator_entry(at), error))
            return false;

    if (!options->channels)
        options->channels = options->phi_channel ? options->phi_channel : options->rig.microphones;
    if (options->phi_channel && (options->phi_channel <= options->rig.microphones ||
                                 options->phi_channel > options->channels))
        return error_set(error, "phi_channel must be one of the channels after the microphones");
    if (options->raw && (!*options->file || options->format_count != 1))
        return error_set(error, "raw needs a file and its one format");
    return true;
}
