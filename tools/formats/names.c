#include "tools/formats/names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_WORDS = 8,
    WORD_SIZE = 24
};

struct words {
    unsigned count;
    char word[MAX_WORDS][WORD_SIZE];
};

/* In lower case. Anything but a letter or a digit parts words, and so does the D in "TimeData". */
static struct words split(const char *name)
{
    struct words words = {0};
    size_t length = 0;
    for (const unsigned char *next = (const unsigned char *)name; *next; next++) {
        bool letter = isalnum(*next) || *next >= 0x80;
        if (!letter || (length > 2 && isupper(*next) && islower(next[-1])))
            length = 0;
        if (!letter || length == WORD_SIZE - 1)
            continue;
        if (length == 0 && words.count == MAX_WORDS)
            break;
        words.count += length == 0;
        words.word[words.count - 1][length++] = (char)tolower(*next);
    }
    return words;
}

/* `list` has a space before and after every word. */
static bool among(const char *word, const char *list)
{
    char spaced[MAX_WORDS * WORD_SIZE + 3];
    snprintf(spaced, sizeof spaced, " %s ", word);
    return strstr(list, spaced);
}

static double word_seconds(const char *word)
{
    return among(word, " s sec secs second seconds sek sekunden ")    ? 1
           : among(word, " ms msec millis millisecond milliseconds ") ? 1e-3
           : among(word, " us \u00b5s \u03bcs usec \u00b5sec micros microsecond microseconds ")
               ? 1e-6
           : among(word, " ns nsec nanosecond nanoseconds ") ? 1e-9
           : among(word, " min minutes ")                    ? 60
                                                             : 0;
}

double unit_seconds(const char *unit)
{
    struct words words = split(unit);
    return words.count == 1 ? word_seconds(words.word[0]) : 0;
}

enum time_name name_as_time(const char *name, double *seconds)
{
    struct words words = split(name);
    bool has_time_word = false, plain = true;
    *seconds = 0;
    for (unsigned i = 0; i < words.count; i++) {
        const char *word = words.word[i];
        if (word_seconds(word) > 0)
            *seconds = word_seconds(word);
        else if (among(word, " time times timestamp timestamps datetime zeit uhrzeit zeitstempel "
                             "tiempo tempo tijd tid czas elapsed epoch tvec "))
            has_time_word = true;
        else if (!among(word, " t x tt temps in value values axis vec vector stamp unix utc date "
                              "relative absolute rel abs "))
            plain = false;
    }
    if (words.count == 0 || (!has_time_word && !plain))
        return NOT_TIME;
    bool lone_t = !strcmp(name, "t") || (!strcmp(words.word[0], "t") && *seconds > 0);
    return (has_time_word && plain) || lone_t ? SURELY_TIME : MAYBE_TIME;
}

double name_as_rate(const char *name, double value)
{
    struct words words = split(name);
    const char *last = words.count > 1 ? words.word[words.count - 1] : "";
    double hertz = among(last, " hz ")    ? 1
                   : among(last, " khz ") ? 1e3
                   : among(last, " mhz ") ? 1e6
                                          : 0;
    double seconds = word_seconds(last);

    /* The last word may be the unit, or part of the name as in f_s. */
    for (unsigned dropped = 0; dropped <= (hertz > 0 || seconds > 0) && value > 0; dropped++) {
        char joined[MAX_WORDS * WORD_SIZE] = "", *end = joined;
        for (unsigned i = 0; i + dropped < words.count; i++)
            end = stpcpy(end, words.word[i]);
        if (among(joined, " fs sr rate fsamp fsample fsampling srate samplerate samplingrate "
                          "samplefreq samplingfreq samplefrequency samplingfrequency scanrate "
                          "abtastrate "))
            return value * (dropped && hertz > 0 ? hertz : 1);
        if (among(joined,
                  " dt ts deltat deltax increment xincrement wfincrement tinterval timestep "
                  "sampleinterval samplinginterval sampleperiod samplingperiod "))
            return 1 / (value * (dropped && seconds > 0 ? seconds : 1));
    }
    return 0;
}

bool name_is_counter(const char *name)
{
    struct words words = split(name);
    return words.count > 0 && among(words.word[0], " index idx i n k no nr sample samples row "
                                                   "frame count sequence scan unnamed x ");
}

double unit_pascals(const char *unit)
{
    static const struct {
        const char *name;
        double pascals;
    } units[] = {{"pa", 1},    {"pascal", 1}, {"pascals", 1},    {"hpa", 100},   {"kpa", 1e3},
                 {"bar", 1e5}, {"mbar", 100}, {"psi", 6894.757}, {"atm", 101325}};
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (!strcasecmp(unit, units[i].name))
            return units[i].pascals;
    /* Only the letter's case tells these two apart. */
    return !strcmp(unit, "MPa") ? 1e6 : !strcmp(unit, "mPa") ? 1e-3 : 0;
}
