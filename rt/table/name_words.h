/* The words in a name. A list of words has a space before and after each. */
#pragma once

enum {
    MAX_WORDS = 12,
    WORD_SIZE = 24,
};

struct words {
    unsigned count;
    char word[MAX_WORDS][WORD_SIZE];
};

/* In lower case. Anything but a letter or a digit parts words, and so does the D in "TimeData". */
struct words words_of(const char *name);
bool word_among(const char *word, const char *list);

/* Whether some, or all, of the name's words are in the list. "mic2" counts as "mic". */
bool name_has_word(const char *name, const char *list);
bool name_has_only(const char *name, const char *list);

/* The seconds in a unit such as "ms" or "[s]", or 0 if it is not one of time. */
double unit_seconds(const char *unit);
double word_seconds(const char *word); /* likewise, for one of the words above */
