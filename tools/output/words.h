/* Results in words, as every command and report gives them. A function that takes `text` returns
 * it. */
#pragma once

#include "filter/modes.h"

#include <string.h>

enum {
    SENTENCE_SIZE = 512
};

/* "stable", "near the limit", "unstable" or "not known". */
const char *verdict_words(enum rig_verdict verdict);

/* Those words for one mode, with whatever qualifies them. */
const char *mode_verdict_words(const struct mode_estimate *mode, char text[SENTENCE_SIZE]);

/* A sentence on growth rates that are extrapolated, or NULL if the rig has none. */
const char *extrapolation_words(const struct rig_estimate *rig);

/* A value and its standard deviation, to the digits that this warrants: "9.3 ± 1.6". */
const char *measure_words(double value, double spread, char text[SENTENCE_SIZE]);

/* The same, in text that lasts until the end of the enclosing block. */
#define MEASURE(value, spread) measure_words(value, spread, (char[SENTENCE_SIZE]){0})

/* The characters in UTF-8 text. */
int text_width(const char *text);

/* The two arguments of printf's "%-*s" for a cell of `width` characters, as that counts bytes. */
#define CELL(width, text) (width) + (int)strlen(text) - text_width(text), (text)

/* A sentence for each page of such figures. */
#define SPREAD_MEANING "Each ± is one standard deviation."
