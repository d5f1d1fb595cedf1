/* What the name of a column in a calibration table says: the quantity, its unit, and whose. */
#include "daemon/settings/calibration/curves.h"
#include "rt/base/text.h"
#include "rt/table/name_words.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPACED_SIZE = 4 * NAME_SIZE
};

static const char *const quantity_words[TABLE_QUANTITIES] = {
    [QUANTITY_FREQUENCY] = " f freq frequency frequencies frequenz fr\u00e9quence omega \u03c9 ",
    [QUANTITY_GAIN] =
        " gain mag magn magnitude amp ampl amplitude abs modulus module sensitivity level betrag ",
    [QUANTITY_PHASE] = " phase pha ph phi \u03c6 \u03d5 arg lag ",
    [QUANTITY_REAL] = " real realteil ",
    [QUANTITY_IMAGINARY] = " imag imaginary imagin\u00e4rteil ",
};

/* These count only where neither a word above nor a unit does. */
static const char *const short_words[TABLE_QUANTITIES] = {
    [QUANTITY_GAIN] = " g ",
    [QUANTITY_PHASE] = " angle ang winkel ",
    [QUANTITY_REAL] = " re ",
    [QUANTITY_IMAGINARY] = " im ",
};

static const struct {
    enum table_quantity quantity;
    const char *words;
} units[TABLE_UNITS] = {
    [UNIT_HERTZ] = {QUANTITY_FREQUENCY, " hz hertz "},
    [UNIT_KILOHERTZ] = {QUANTITY_FREQUENCY, " khz "},
    [UNIT_RADIANS_A_SECOND] = {QUANTITY_FREQUENCY, " radps "},
    [UNIT_RATIO] = {QUANTITY_GAIN, " ratio ratios lin linear "},
    [UNIT_DECIBELS] = {QUANTITY_GAIN, " db decibel decibels "},
    [UNIT_DEGREES] = {QUANTITY_PHASE, " deg degs degree degrees grad "},
    [UNIT_RADIANS] = {QUANTITY_PHASE, " rad rads radian radians "},
};

static const char channel_words[] = " ch chan channel kanal ai ";
static const char microphone_words[] = " mic mics microphone mikrofon sensor probe transducer ";
static const char idle_words[] = " frf tf response transfer function relative rel part of in "
                                 "unwrapped wrapped lead shift difference diff deviation ";

/* With symbols spelt out, and with numbers as words of their own. */
static char *spaced(char to[SPACED_SIZE], const char *name)
{
    static const char *const symbols[][2] = {
        {"\u00b0", "deg"},  {"\u00ba", "deg"}, {"|", "abs"},       {"\u2220", "phase"},
        {"rad/s", "radps"}, {"V/V", "ratio"},  {"Pa/Pa", "ratio"}, {"[-]", "ratio"},
        {"(-)", "ratio"},   {"[1]", "ratio"},  {"dB", "db"},       {"kHz", "khz"}};
    *to = '\0';
    for (const char *next = name; *next;) {
        size_t symbol = 0, count = sizeof symbols / sizeof *symbols;
        while (symbol < count && strncmp(next, symbols[symbol][0], strlen(symbols[symbol][0])) != 0)
            symbol++;
        if (symbol < count) {
            text_append(to, SPACED_SIZE, " %s ", symbols[symbol][1]);
            next += strlen(symbols[symbol][0]);
            continue;
        }
        bool edge = !isdigit((unsigned char)next[0]) != !isdigit((unsigned char)next[1]);
        text_append(to, SPACED_SIZE, "%c%s", *next++, edge ? " " : "");
    }
    return to;
}

/* dB come after a ratio, so that "amplitude ratio (dB)" is in dB. */
static enum table_unit unit_of(const char *name, enum table_quantity quantity)
{
    for (enum table_unit unit = TABLE_UNITS - 1; unit > UNIT_UNSTATED; unit--)
        if (units[unit].quantity == quantity && name_has_word(name, units[unit].words))
            return unit;
    return UNIT_UNSTATED;
}

static bool describes_quantity(const char *word, enum table_quantity quantity)
{
    for (enum table_unit unit = UNIT_HERTZ; unit < TABLE_UNITS; unit++)
        if (units[unit].quantity == quantity && word_among(word, units[unit].words))
            return true;
    return (quantity_words[quantity] && word_among(word, quantity_words[quantity])) ||
           (short_words[quantity] && word_among(word, short_words[quantity])) ||
           (quantity != QUANTITY_NONE && word_among(word, idle_words));
}

/* Its number is the one after a word such as "mic", or else the only one. */
static struct curve_label label_of(const char *name, enum table_quantity quantity)
{
    struct curve_label label = {.number = NAN};
    struct words words = words_of(name);
    unsigned numbers = 0;
    bool named = false;
    for (unsigned i = 0; i < words.count; i++) {
        const char *word = words.word[i], *before = i ? words.word[i - 1] : "";
        if (describes_quantity(word, quantity))
            continue;
        text_append(label.text, NAME_SIZE, "%s%s", *label.text ? " " : "", word);
        if (!isdigit((unsigned char)*word))
            continue;
        double number = strtod(word, NULL);
        text_append(label.match, NAME_SIZE, "%.15g ", number);
        if (named)
            continue;
        label.of_channel = word_among(before, channel_words);
        named = label.of_channel || word_among(before, microphone_words);
        label.number = numbers++ == 0 || named ? number : NAN;
    }
    if (!*label.match)
        memcpy(label.match, label.text, NAME_SIZE);
    return label;
}

struct curve_label curve_label_of(const char *name)
{
    return label_of(spaced((char[SPACED_SIZE]){}, name), QUANTITY_NONE);
}

static enum table_quantity quantity_by_words(const char *name, const char *const *lists)
{
    /* "Frequency response, gain" is a gain. */
    for (enum table_quantity quantity = QUANTITY_IMAGINARY; quantity > QUANTITY_NONE; quantity--)
        if (lists[quantity] && name_has_word(name, lists[quantity]))
            return quantity;
    return QUANTITY_NONE;
}

static enum table_quantity quantity_by_unit(const char *name)
{
    for (enum table_unit unit = TABLE_UNITS - 1; unit > UNIT_UNSTATED; unit--)
        if (unit != UNIT_RATIO && name_has_word(name, units[unit].words))
            return units[unit].quantity;
    return QUANTITY_NONE;
}

void column_classify(struct table_column *column, const char *name, const char *unit)
{
    char whole[2 * NAME_SIZE], text[SPACED_SIZE];
    size_t length = strlen(name), own = strlen(unit);
    bool within = length > own && !strncmp(name + length - own - 1, unit, own);
    snprintf(whole, sizeof whole, *unit && !within ? "%s [%s]" : "%s", name, unit);
    spaced(text, whole);

    enum table_quantity quantity = quantity_by_words(text, quantity_words);
    bool named = quantity > QUANTITY_FREQUENCY;
    if (!named && quantity_by_unit(text))
        quantity = quantity_by_unit(text);
    if (!quantity)
        quantity = quantity_by_words(text, short_words);
    if (!quantity && name_has_word(text, units[UNIT_RATIO].words))
        quantity = QUANTITY_GAIN;
    char owners[sizeof channel_words + sizeof microphone_words + 40];
    snprintf(owners, sizeof owners, "%s%s id no nr number name index serial sn ", channel_words,
             microphone_words);
    bool whose = name_has_word(text, channel_words) || name_has_word(text, microphone_words);
    if (!quantity && whose && name_has_only(text, owners))
        quantity = QUANTITY_MICROPHONE;
    if (name_has_word(text, " coherence coh uncertainty unc u std stdev sd sigma tolerance snr "
                            "position ") ||
        strstr(name, "\u00b1"))
        quantity = QUANTITY_NONE;

    *column = (struct table_column){
        .name = name,
        .quantity = quantity,
        .unit = unit_of(text, quantity),
        .doubtful = name_has_word(text, " err error ") ||
                    (!named && name_has_word(text, " angle ang winkel theta \u03b8 azimuth ")),
        .lag = name_has_word(text, " lag delay "),
        .unwrapped = name_has_word(text, " unwrapped "),
        .label = label_of(text, quantity),
    };
    if (quantity == QUANTITY_MICROPHONE)
        column->label.of_channel = name_has_word(text, channel_words);
}
