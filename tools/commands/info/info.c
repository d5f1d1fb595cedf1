/* azitwin info: what is in a recording, and how to run it. */
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/cli/warn_once.h"
#include "tools/commands/info/suggest_settings.h"
#include "tools/output/words.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: azitwin info RECORDING [OPTION...]\n"
    "Say what is in a recording: its channels, their levels and clipping, the strongest\n"
    "tones, the modes that the twin finds in its first seconds, and the settings that would\n"
    "run it. Levels are in the file's own units.\n\n"
    "      --json             print one JSON object\n" SETTINGS_USAGE;

struct info {
    const char *path;
    struct settings_arguments arguments;
    struct settings settings;
    const struct recording *recording;
    struct scan scan;
    struct trial_run trial;
    struct suggestions suggestions;
};

static void print_summary(const struct info *info)
{
    const struct recording *recording = info->recording;
    const struct scan *scan = &info->scan;
    printf("%-10s%s\n%-10s%s\n", "file", SHOWN_PATH(info->path), "format", recording->format);
    if (*recording->variable)
        printf("%-10s%s\n", "variable", recording->variable);
    if (scan->rate > 0)
        printf("%-10s%.10g Hz%s\n", "rate", scan->rate,
               scan->rate == recording->rate ? "" : ", from input.rate");
    else
        printf("%-10snot known\n", "rate");
    printf("%-10s%" PRIu64, "frames", scan->frames);
    if (scan->rate > 0)
        printf(", over %.6g s", (double)(scan->frames + scan->lost) / scan->rate);
    if (scan->gaps > 0)
        printf("\n%-10s%" PRIu64 ", in which %" PRIu64 " frames are lost", "gaps", scan->gaps,
               scan->lost);
    putchar('\n');
}

static void label_channel(const struct recording *recording, unsigned channel, char *label,
                          size_t size)
{
    const char *name = recording->names[channel], *unit = recording->units[channel];
    snprintf(label, size, "%s", name);
    size_t length = strlen(name);
    if (*unit && !(length && strchr(")]", name[length - 1])))
        text_append(label, size, "%s(%s)", *name ? " " : "", unit);
}

static void print_channels(const struct info *info)
{
    const struct recording *recording = info->recording;
    char label[NAME_SIZE + UNIT_SIZE + 4];
    int width = 4;
    for (unsigned i = 0; i < recording->channels; i++) {
        label_channel(recording, i, label, sizeof label);
        width = text_width(label) > width ? text_width(label) : width;
    }
    printf("\nchannel  %-*s %10s %10s %10s %10s  clipped\n", width, "name", "mean", "AC rms", "min",
           "max");
    for (unsigned i = 0; i < recording->channels; i++) {
        const struct channel_level *level = &info->scan.levels[i];
        label_channel(recording, i, label, sizeof label);
        printf("%7u  %-*s %10.4g %10.4g %10.4g %10.4g  ", i + 1, CELL(width, label), level->mean,
               level->deviation, level->least, level->most);
        if (level->clipped)
            printf("%.3g %%", 100.0 * (double)level->clipped / (double)info->scan.frames);
        else
            fputs("no", stdout);
        if (level->missing)
            printf("; %" PRIu64 " missing", level->missing);
        puts(level->least == level->most && info->scan.frames > 1 ? "; constant" : "");
    }
}

static void print_tones(const struct scan *scan, const struct trial_run *trial)
{
    bool all_followed = true;
    if (scan->tone_count > 0)
        printf("\n%12s %10s\n", "tone", "rms");
    else if (scan->rate > 0)
        puts("\nNo tone stands clear of the noise.");
    for (const struct tone *tone = scan->tones; tone < scan->tones + scan->tone_count; tone++) {
        const char *kind = trial_tone_kind(trial, tone);
        printf("%9.*f Hz %10.4g  %s\n", tone->frequency < 1e5, tone->frequency, sqrt(tone->power),
               kind);
        all_followed &= strcmp(kind, NOT_FOLLOWED) != 0;
    }
    if (!all_followed)
        printf("A peak that is not followed is the microphones' own noise, is out of the twin's "
               "range,\nor comes after the first %.3g s.\n",
               trial->seconds);
}

static void print_modes(const struct trial_run *trial)
{
    const struct rig_estimate *rig = &trial->rig;
    printf("\nIn the first %.3g s the twin finds %s\n", trial->seconds,
           rig->count == 0   ? "no mode."
           : rig->count == 1 ? "this mode:"
                             : "these modes:");
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        printf("%9.1f Hz  ", mode->frequency);
        printf(isnan(mode->order) ? "no order fits" : "order %.0f", mode->order);
        if (mode->steady_tone)
            printf("; a steady tone: if it is machinery, add --set rig.ignore=%.0f",
                   mode->frequency);
        putchar('\n');
    }
}

static bool has_modes(const struct trial_run *trial)
{
    return trial->seconds > 0 && !trial->lacks_angles;
}

static void print_text(const struct info *info)
{
    print_summary(info);
    print_channels(info);
    print_tones(&info->scan, &info->trial);
    if (has_modes(&info->trial))
        print_modes(&info->trial);

    if (!info->suggestions.ready)
        printf("\n%s\n", info->suggestions.why_not_ready.text);
    fputs("\nTo run the twin on it:\n  ", stdout);
    suggestions_print(&info->suggestions, info->path, &info->arguments, stdout);
    putchar('\n');
    if (info->trial.assumes_angles)
        puts("If the microphones are not at 0, 60, 120 and 240 degrees, add --set "
             "rig.angles=DEGREES,...");
    if (!info->suggestions.in_pascals)
        puts("If its unit is not Pa, add --set input.scale=PA_PER_UNIT for results in Pa.");
}

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *string(const char *text)
{
    char clean[SETTING_TEXT];
    return *text ? json_string(text_clean(clean, sizeof clean, text)) : json_null();
}

/* Appends to the array under `key`, which is made at need. */
static void append(json_t *object, const char *key, json_t *value)
{
    if (!json_object_get(object, key))
        json_object_set_new(object, key, json_array());
    json_array_append_new(json_object_get(object, key), value);
}

static void print_json(const struct info *info)
{
    const struct recording *recording = info->recording;
    const struct scan *scan = &info->scan;
    json_t *root = json_pack(
        "{so so si sI so sI sI s[] s[] s{} sb so}", "format", string(recording->format), "variable",
        string(recording->variable), "channels", recording->channels, "frames",
        (json_int_t)scan->frames, "rate", number(scan->rate > 0 ? scan->rate : NAN), "gaps",
        (json_int_t)scan->gaps, "lost", (json_int_t)scan->lost, "tones", "notes", "settings",
        "ready", info->suggestions.ready, "problem",
        string(info->suggestions.ready ? "" : info->suggestions.why_not_ready.text));
    for (unsigned i = 0; i < recording->channels; i++) {
        const struct channel_level *level = &scan->levels[i];
        append(root, "names", string(recording->names[i]));
        append(root, "units", string(recording->units[i]));
        append(root, "mean", number(level->mean));
        append(root, "rms", number(level->rms));
        append(root, "min", number(level->least));
        append(root, "max", number(level->most));
        append(root, "clipped", json_integer((json_int_t)level->clipped));
        append(root, "missing", json_integer((json_int_t)level->missing));
    }
    for (const struct tone *tone = scan->tones; tone < scan->tones + scan->tone_count; tone++)
        append(root, "tones",
               json_pack("{so so ss}", "frequency", number(tone->frequency), "rms",
                         number(sqrt(tone->power)), "kind", trial_tone_kind(&info->trial, tone)));
    const struct rig_estimate *rig = &info->trial.rig;
    json_object_set_new(root, "modes", has_modes(&info->trial) ? json_array() : json_null());
    unsigned count = has_modes(&info->trial) ? rig->count : 0;
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + count; mode++)
        append(root, "modes",
               json_pack("{so so}", "frequency", number(mode->frequency), "order",
                         isnan(mode->order) ? json_null() : json_integer((json_int_t)mode->order)));
    for (unsigned i = 0; i < recording->warning_count; i++)
        append(root, "notes", string(recording->warnings[i]));
    for (unsigned i = 0; i < info->suggestions.count; i++)
        json_object_set_new(json_object_get(root, "settings"), info->suggestions.settings[i].key,
                            string(info->suggestions.settings[i].value));
    json_dumpf(root, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(root);
}

/* The tones are those of the microphones, or else of the first channels. */
static bool examine(struct info *info, struct calibrated_reader *input, struct error *error)
{
    info->recording = calibrated_recording(input);
    struct settings fitted = info->settings;
    struct channel_map microphones;
    if (!calibrated_fit(input, &fitted, &microphones, error))
        for (microphones.microphones = 0; microphones.microphones < MAX_MICROPHONES &&
                                          microphones.microphones < info->recording->channels;
             microphones.microphones++)
            microphones.channels[microphones.microphones] = microphones.microphones;
    double rate = info->settings.input.rate > 0 ? info->settings.input.rate : info->recording->rate;
    if (!scan_recording(&info->scan, input, rate, &microphones, error))
        return false;
    trial_run(&info->trial, info->path, &info->arguments);
    suggest_settings(&info->suggestions, input, &info->settings, &info->scan, &info->trial);
    return true;
}

int info_main(int argc, char **argv)
{
    struct info info = {0};
    struct error error;
    bool json = false;
    const struct command_option options[] = {{"json", .flag = &json}, {0}};
    int status = options_read(argc, argv, usage, options, &info.arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind + 1 != argc)
        return command_fail(EXIT_MISTAKE, "info takes one recording: see azitwin info --help");

    info.path = argv[optind];
    struct calibrated_reader *input =
        calibrated_open_raw(info.path, &info.arguments, &info.settings, &warn_once, &error);
    bool examined = input && examine(&info, input, &error);
    if (examined)
        (json ? print_json : print_text)(&info);
    calibrated_close(input);
    return examined ? EXIT_SUCCESS : command_mistake(&error);
}
