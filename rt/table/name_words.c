#include "rt/table/name_words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

struct words words_of(const char *name)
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

bool word_among(const char *word, const char *list)
{
    char spaced[MAX_WORDS * WORD_SIZE + 3];
    snprintf(spaced, sizeof spaced, " %s ", word);
    return strstr(list, spaced);
}

/* How many of the name's words are in the list, whatever number ends them. */
static unsigned count_among(struct words *words, const char *list)
{
    unsigned count = 0;
    for (unsigned i = 0; i < words->count; i++) {
        words->word[i][strcspn(words->word[i], "0123456789")] = '\0';
        count += *words->word[i] && word_among(words->word[i], list);
    }
    return count;
}

bool name_has_word(const char *name, const char *list)
{
    struct words words = words_of(name);
    return count_among(&words, list) > 0;
}

bool name_has_only(const char *name, const char *list)
{
    struct words words = words_of(name);
    return words.count > 0 && count_among(&words, list) == words.count;
}

double word_seconds(const char *word)
{
    return word_among(word, " s sec secs second seconds sek sekunden ")    ? 1
           : word_among(word, " ms msec millis millisecond milliseconds ") ? 1e-3
           : word_among(word, " us \u00b5s \u03bcs usec \u00b5sec micros microsecond microseconds ")
               ? 1e-6
           : word_among(word, " ns nsec nanosecond nanoseconds ") ? 1e-9
           : word_among(word, " min minutes ")                    ? 60
                                                                  : 0;
}

double unit_seconds(const char *unit)
{
    struct words words = words_of(unit);
    /* netCDF has "milliseconds since 2026-03-02". */
    return words.count == 1 || !strcmp(words.word[1], "since") ? word_seconds(words.word[0]) : 0;
}
