#include "daemon/settings/frequency_lists.h"

#include "filter/model/geometry.h"
#include "rt/base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char modes_key[] = "rig.modes", ignore_key[] = "rig.ignore";

/*
 * Takes "1, 2" and "[1, 2]", and "1,5; 2,5" with its decimal commas. Returns how many there are,
 * which may be more than were stored.
 */
static unsigned split_items(char *text, char **items, unsigned capacity)
{
    text = text_unbracket(text);
    const char *separator = strchr(text, ';') ? ";" : ",";
    unsigned count = 0;
    for (char *item; (item = strsep(&text, separator));) {
        for (char *comma; (comma = strchr(item, ','));)
            *comma = '.';
        item = text_trim(item);
        if ((*item || text) && count++ < capacity)
            items[count - 1] = item;
    }
    return count;
}

static bool take_word(const char **text, const char *word)
{
    const char *start = *text + strspn(*text, " \t");
    if (strncasecmp(start, word, strlen(word)) != 0)
        return false;
    *text = start + strlen(word);
    return true;
}

/* A number without a sign, or NaN. */
static double take_number(const char **text)
{
    const char *start = *text + strspn(*text, " \t");
    return isdigit((unsigned char)*start) ? strtod(start, (char **)text) : NAN;
}

static double take_frequency(const char **text)
{
    double frequency = take_number(text);
    take_word(text, "Hz");
    return frequency > 0 && frequency <= MAX_RATE ? frequency : NAN;
}

static bool parse_mode(const char *item, struct listed_mode *mode, struct error *error)
{
    const char *rest = item;
    double frequency = take_frequency(&rest);
    double order = take_word(&rest, "/") ? take_number(&rest) : NO_ORDER;
    take_word(&rest, "Hz");
    if (*rest || isnan(frequency) || !(order <= MAX_GIVEN_ORDER) || order != floor(order))
        return error_set_key(error, modes_key,
                             "rig.modes cannot hold '%s': it takes auto, one, or frequencies in Hz "
                             "with an optional order up to %d, such as 250/0, 1090/1, 1800",
                             SHOWN(item), MAX_GIVEN_ORDER);
    *mode = (struct listed_mode){frequency, (int)order};
    return true;
}

static bool parse_modes(char *text, void *field, struct error *error)
{
    struct mode_choice choice = {.only_one = !strcasecmp(text, "one")};
    if (!choice.only_one && strcasecmp(text, "auto") != 0) {
        char *items[MAX_MODES];
        choice.count = split_items(text, items, MAX_MODES);
        if (choice.count == 0)
            return error_set_key(error, modes_key, "rig.modes has no value: it takes %s",
                                 mode_choice_syntax.accepted);
        if (choice.count > MAX_MODES)
            return error_set_key(error, modes_key,
                                 "rig.modes lists %u modes, but a twin follows at most %d",
                                 choice.count, MAX_MODES);
        for (unsigned i = 0; i < choice.count; i++)
            if (!parse_mode(items[i], &choice.listed[i], error))
                return false;
    }
    *(struct mode_choice *)field = choice;
    return true;
}

static void format_modes(const void *field, char *text, size_t size)
{
    const struct mode_choice *choice = field;
    snprintf(text, size, "%s", choice->only_one ? "one" : choice->count ? "" : "auto");
    for (unsigned i = 0; i < choice->count; i++) {
        text_append(text, size, "%s%.15g", i ? "," : "", choice->listed[i].frequency);
        if (choice->listed[i].order != NO_ORDER)
            text_append(text, size, "/%d", choice->listed[i].order);
    }
}

const struct setting_syntax mode_choice_syntax = {
    "auto, one, or a list of FREQUENCY or FREQUENCY/ORDER", parse_modes, format_modes};

static bool parse_band(const char *item, double band[2], struct error *error)
{
    const char *rest = item;
    band[0] = band[1] = take_frequency(&rest);
    if (take_word(&rest, "-") || take_word(&rest, "\u2013"))
        band[1] = take_frequency(&rest);
    return (!*rest && band[0] <= band[1]) ||
           error_set_key(error, ignore_key,
                         "rig.ignore cannot hold '%s': it takes frequencies and rising ranges in "
                         "Hz, such as 417, 990-1010, or none",
                         SHOWN(item));
}

static bool parse_bands(char *text, void *field, struct error *error)
{
    struct ignored_bands ignored = {0};
    char *items[MAX_IGNORED];
    if (strcasecmp(text, "none") != 0 && strcasecmp(text, "off") != 0)
        ignored.count = split_items(text, items, MAX_IGNORED);
    if (ignored.count > MAX_IGNORED)
        return error_set_key(error, ignore_key,
                             "rig.ignore has %u entries, but takes at most %d: join neighbours "
                             "into a range, such as 990-1010",
                             ignored.count, MAX_IGNORED);
    for (unsigned i = 0; i < ignored.count; i++)
        if (!parse_band(items[i], ignored.bands[i], error))
            return false;
    *(struct ignored_bands *)field = ignored;
    return true;
}

static void format_bands(const void *field, char *text, size_t size)
{
    const struct ignored_bands *ignored = field;
    *text = '\0';
    for (unsigned i = 0; i < ignored->count; i++) {
        text_append(text, size, "%s%.15g", i ? "," : "", ignored->bands[i][0]);
        if (ignored->bands[i][1] > ignored->bands[i][0])
            text_append(text, size, "-%.15g", ignored->bands[i][1]);
    }
}

const struct setting_syntax ignored_bands_syntax = {"a list of FREQUENCY or LOW-HIGH, or none",
                                                    parse_bands, format_bands};

static bool check_not_ignored(const struct ignored_bands *ignored, const char *key,
                              double frequency, struct error *error)
{
    for (unsigned i = 0; i < ignored->count; i++)
        if (frequency >= ignored->bands[i][0] && frequency <= ignored->bands[i][1])
            return error_set_key(error, ignore_key,
                                 "rig.ignore covers %g Hz, which %s asks to follow: take it out of "
                                 "one of them",
                                 frequency, key);
    return true;
}

static bool check_listed(const struct twin_config *config, unsigned index, struct error *error)
{
    const struct listed_mode *mode = &config->modes.listed[index];
    struct twin_config alone = *config;
    alone.frequency = mode->frequency;
    if (!twin_config_check(&alone, error)) {
        error->key = modes_key;
        return false;
    }
    for (unsigned i = 0; i < index; i++)
        if (config->modes.listed[i].frequency == mode->frequency)
            return error_set_key(error, modes_key, "rig.modes has %g Hz twice: list each once",
                                 mode->frequency);
    struct geometry geometry;
    geometry_init(&geometry, config, mode->order == NO_ORDER ? 0 : (unsigned)mode->order);
    if (!geometry_observes(&geometry, all_microphones(config->microphones)))
        return error_set_key(error, modes_key,
                             "rig.modes gives %g Hz the order %d, which %s: leave the order out",
                             mode->frequency, mode->order,
                             config->microphones == 1 ? "one microphone cannot observe"
                                                      : "microphones at rig.angles cannot observe");
    return check_not_ignored(&config->ignored, modes_key, mode->frequency, error);
}

bool frequency_lists_check(const struct twin_config *config, struct error *error)
{
    if (config->modes.count > 0 && config->profile == PROFILE_PAPER)
        return error_set_key(error, modes_key,
                             "the paper profile follows one mode: name it with rig.frequency, and "
                             "leave rig.modes at auto");
    for (unsigned i = 0; i < config->modes.count; i++)
        if (!check_listed(config, i, error))
            return false;
    return check_not_ignored(&config->ignored, "rig.frequency", config->frequency, error);
}
