#include "tools/commands/info/suggest_settings.h"

#include "rt/base/text.h"
#include "rt/table/names.h"

#include <assert.h>
#include <string.h>

static struct suggestion *suggest(struct suggestions *suggestions, const char *key,
                                  const char *placeholder)
{
    assert(suggestions->count < MAX_SUGGESTIONS);
    suggestions->settings[suggestions->count] =
        (struct suggestion){.key = key, .placeholder = placeholder};
    return &suggestions->settings[suggestions->count++];
}

/* Gives each missing setting a dummy value in turn, to find the next one that is missing. */
static void find_missing(struct suggestions *suggestions, const struct calibrated_reader *input,
                         struct settings *trial)
{
    static const struct {
        const char *key, *placeholder, *stand_in_key, *stand_in;
    } needs[] = {{"input.rate", "HZ", "input.rate", "400000"},
                 {"input.channels", "FIRST-LAST", "input.channels", "1-2"},
                 {"rig.angles", "DEGREES,DEGREES,...", "rig.order", "0"}};
    struct channel_map map;
    struct error error;
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++) {
        if (calibrated_fit(input, trial, &map, &error) || !error.key ||
            strcmp(error.key, needs[i].key) != 0)
            continue;
        suggest(suggestions, needs[i].key, needs[i].placeholder);
        settings_set(trial, needs[i].stand_in_key, needs[i].stand_in, &error);
    }
}

/* If the microphones all have the same unit of pressure. */
static void suggest_scale(struct suggestions *suggestions, const struct recording *recording,
                          const struct channel_map *map)
{
    double pascals = unit_pascals(recording->units[map->channels[0]]);
    for (unsigned i = 1; i < map->microphones; i++)
        if (unit_pascals(recording->units[map->channels[i]]) != pascals)
            return;
    suggestions->in_pascals = pascals > 0;
    if (pascals > 0 && pascals != 1) {
        struct suggestion *suggestion = suggest(suggestions, "input.scale", NULL);
        snprintf(suggestion->value, sizeof suggestion->value, "%.7g", pascals);
    }
}

/* The strongest that the twin could be told to follow, or 0. */
static double strongest_resonance(const struct scan *scan, const struct trial_run *trial,
                                  const struct ignored_bands *ignored)
{
    for (const struct tone *tone = scan->tones; tone < scan->tones + scan->tone_count; tone++) {
        bool usable = !strcmp(trial_tone_kind(trial, tone), tone_kind_name(TONE_RESONANCE)) &&
                      tone->frequency >= MIN_FREQUENCY &&
                      tone->frequency + 0.5 <= MAX_FREQUENCY_RATIO * scan->rate;
        for (unsigned i = 0; i < ignored->count; i++)
            usable &= tone->frequency + tone->width < ignored->bands[i][0] ||
                      tone->frequency - tone->width > ignored->bands[i][1];
        if (usable)
            return tone->frequency;
    }
    return 0;
}

/* Only a recording that is too short for the twin's own search needs it. */
static void suggest_frequency(struct suggestions *suggestions, const struct ignored_bands *ignored,
                              const struct scan *scan, const struct trial_run *trial)
{
    double frequency = strongest_resonance(scan, trial, ignored);
    if (frequency == 0)
        return;
    struct suggestion *suggestion = suggest(suggestions, "rig.frequency", NULL);
    snprintf(suggestion->value, sizeof suggestion->value, "%.0f", frequency);
    suggestion->needless =
        trial->rig.count > 0 || (double)scan->frames >= SEARCH_SECONDS * scan->rate;
}

void suggest_settings(struct suggestions *suggestions, const struct calibrated_reader *input,
                      const struct settings *settings, const struct scan *scan,
                      const struct trial_run *trial)
{
    *suggestions = (struct suggestions){0};
    struct settings fitted = *settings;
    struct channel_map map;
    suggestions->ready = calibrated_fit(input, &fitted, &map, &suggestions->why_not_ready);
    if (!suggestions->ready)
        find_missing(suggestions, input, &fitted);
    suggestions->in_pascals = settings_given(settings, "input.scale");
    if (!suggestions->in_pascals && calibrated_fit(input, &fitted, &map, &(struct error){0}))
        suggest_scale(suggestions, calibrated_recording(input), &map);
    if (settings->twin.frequency == 0)
        suggest_frequency(suggestions, &settings->twin.ignored, scan, trial);
}

static void print_word(const char *word, FILE *out)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "+,-./:=_";
    char clean[PATH_MAX];
    if (*word && !word[strspn(word, plain)]) {
        fputs(word, out);
        return;
    }
    /* bash's $'...' spells out what a terminal should not be sent. */
    bool printable = !strcmp(text_clean(clean, sizeof clean, word), word);
    fputs(printable ? "'" : "$'", out);
    for (const unsigned char *next = (const unsigned char *)word; *next; next++)
        if (printable)
            fputs(*next == '\'' ? "'\\''" : (char[]){(char)*next, '\0'}, out);
        else
            fprintf(out, strchr(plain, *next) ? "%c" : "\\%03o", *next);
    fputc('\'', out);
}

void suggestions_print(const struct suggestions *suggestions, const char *path,
                       const struct settings_arguments *arguments, FILE *out)
{
    fputs(*path == '-' ? "azitwin replay ./" : "azitwin replay ", out);
    print_word(path, out);
    if (arguments->file) {
        fputs(" -c ", out);
        print_word(arguments->file, out);
    }
    for (unsigned i = 0; i < arguments->count; i++) {
        fputs(" --set ", out);
        print_word(arguments->overrides[i], out);
    }
    for (const struct suggestion *next = suggestions->settings;
         next < suggestions->settings + suggestions->count; next++)
        if (!next->needless)
            fprintf(out, " --set %s=%s", next->key, *next->value ? next->value : next->placeholder);
}
