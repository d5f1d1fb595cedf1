#include "rt/table/names.h"

#include "rt/base/text.h"
#include "rt/table/fields.h"
#include "rt/table/name_words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    JOINED_SIZE = MAX_WORDS * WORD_SIZE,
    LONGEST_NAME = 32, /* characters before a stated number that may name it */
    LONGEST_STATED_NUMBER = 40,
};

enum time_name name_as_time(const char *name, double *seconds)
{
    struct words words = words_of(name);
    bool has_time_word = false, plain = true;
    *seconds = 0;
    for (unsigned i = 0; i < words.count; i++) {
        const char *word = words.word[i];
        if (word_seconds(word) > 0)
            *seconds = word_seconds(word);
        else if (word_among(
                     word,
                     " time times timestamp timestamps datetime zeit uhrzeit zeitstempel "
                     "tiempo tempo tijd tid czas elapsed epoch tvec atime flowtime simtime  "))
            has_time_word = true;
        else if (!word_among(word,
                             " t x tt temps in value values axis vec vector stamp unix utc date "
                             "relative absolute "
                             "rel abs flow sim simulation physical solution tout tspan tsim tobs "))
            plain = false;
    }
    /* t_obs may be the time, and T_inlet is a temperature. */
    bool t_with_suffix = *name == 't' && !strcmp(words.word[0], "t");
    if (words.count == 0 || (!has_time_word && !plain && !t_with_suffix))
        return NOT_TIME;
    bool lone_t = !strcmp(name, "t") || !strcmp(name, "tout") ||
                  (!strcmp(words.word[0], "t") && *seconds > 0);
    return (has_time_word && plain) || lone_t ? SURELY_TIME : MAYBE_TIME;
}

/* The words from `first` up to `end`, as one. */
static const char *join(const struct words *words, unsigned first, unsigned end,
                        char joined[JOINED_SIZE])
{
    char *next = joined;
    for (*next = '\0'; first < end; first++)
        next = stpcpy(next, words->word[first]);
    return joined;
}

/* The Hz in a unit whose words were joined. Only hertz can be that of another frequency. */
static double joined_hertz(const char *unit, bool *of_sampling)
{
    static const double prefixes[] = {1e3, 1e6, 1e9};
    const char *known = "kmg", *prefix = *unit ? strchr(known, *unit) : NULL;
    unit += prefix != NULL;
    *of_sampling = word_among(
        unit, " ss sas sps  sampless  samplessec samplessecond samplespersecond samplespersec ");
    return !*of_sampling && !word_among(unit, " hz hertz ") ? 0
           : prefix                                         ? prefixes[prefix - known]
                                                            : 1;
}

/* What the words from `first` on say of a value. With `strict`, the name must be beyond doubt. */
static double words_as_rate(const struct words *words, unsigned first, double value, bool strict)
{
    /* The last words may be the unit, or part of the name as in f_s. */
    for (unsigned end = words->count + 1; end-- > first && value > 0;) {
        char name[JOINED_SIZE], unit[JOINED_SIZE];
        join(words, first, end, name);
        bool bare = !*join(words, end, words->count, unit), of_sampling;
        double hertz = joined_hertz(unit, &of_sampling), seconds = word_seconds(unit);
        bool is_rate =
            word_among(name,
                       " fs fsamp fsample fsampling srate samprate sampfreq samplerate "
                       "samplingrate samplefreq "
                       "samplingfreq samplefrequency samplingfrequency scanrate acquisitionrate "
                       "abtastrate abtastfrequenz ") ||
            (!strict && word_among(name, " sr rate ")) ||
            (!bare &&
             word_among(name, " sampling sampled sampledat recordedat acquiredat loggedat "));
        if ((is_rate && (bare || hertz > 0)) ||
            (of_sampling && (words->count - end > 1 || strstr(unit, "sps"))))
            return value * (bare ? 1 : hertz);
        bool is_step =
            word_among(name, " dt deltat deltatime xincrement wfincrement tinterval timestep "
                             "timeincrement hresolution "
                             "sampleinterval samplinginterval sampleperiod samplingperiod ") ||
            (!strict && word_among(name, " ts deltax increment "));
        if (is_step && (bare || seconds > 0))
            return 1 / (value * (bare ? 1 : seconds));
    }
    return 0;
}

double name_as_rate(const char *name, double value)
{
    struct words words = words_of(name);
    return words_as_rate(&words, 0, value, false);
}

/* The longest number at `text`, whose thousands may be grouped. Returns its length. */
static size_t take_number(const char *text, bool with_commas, char decimal, struct field *field)
{
    char number[LONGEST_STATED_NUMBER];
    size_t length = strspn(text, with_commas ? "0123456789.eE+-' \u00a0\u202f,"
                                             : "0123456789.eE+-' \u00a0\u202f");
    for (length = length < sizeof number ? length : sizeof number - 1; length > 1; length--) {
        snprintf(number, sizeof number, "%.*s", (int)length, text);
        if (field_parse(number, decimal).kind == FIELD_NUMBER)
            break;
    }
    snprintf(number, sizeof number, "%.*s", (int)length, text);
    *field = field_parse(number, decimal);
    return length;
}

static bool is_unit_of_rate(const char *unit)
{
    struct words words = words_of(unit);
    char joined[JOINED_SIZE];
    return unit_seconds(unit) > 0 ||
           joined_hertz(join(&words, 0, words.count, joined), &(bool){0}) > 0;
}

/* A clause is a name, a number and perhaps a unit, which `after` the number begins with. */
static double clause_as_rate(const char *name, size_t name_length, struct field number,
                             const char *after)
{
    char unit[WORD_SIZE], clause[JOINED_SIZE];
    const char *word = after + strspn(after, " \t,;\"");
    snprintf(unit, sizeof unit, "%.*s", (int)strcspn(word, " \t,;\"0123456789"), word);
    /* 2,500 kS/s could be either of two likely rates. */
    if (number.ambiguous && !number.mark && *unit && strchr("kKMG", *unit))
        return 0;
    /* After "rate: 20", kg/s shows that it is another rate. */
    bool known = is_unit_of_rate(unit),
         foreign = !known && *unit && word == after + strspn(after, " ");
    size_t skipped = name_length > LONGEST_NAME ? name_length - LONGEST_NAME : 0;
    snprintf(clause, sizeof clause, "%.*s %s", (int)(name_length - skipped), name + skipped,
             known ? unit : "");
    struct words words = words_of(clause);
    double rate = 0;
    for (unsigned first = 0; first < words.count && rate == 0; first++)
        rate = words_as_rate(&words, first, number.value, first > 0 || foreign);
    return rate;
}

double statement_as_rate(const char *text, char separator, char decimal)
{
    for (const char *name = text, *next = text; *(next += strcspn(next, "0123456789"));) {
        next -= next > text && next[-1] == '.' &&
                (next - 1 == text || !isalpha((unsigned char)next[-2]));
        /* In "rate,8000,8000" the commas part fields, and in "rate: 8,000" they do not. */
        const char *before = next;
        while (before > name && before[-1] == ' ')
            before--;
        bool with_commas = separator != ',' || before == name || before[-1] != ',';
        struct field number;
        size_t length = take_number(next, with_commas, decimal ? decimal : '.', &number);
        double rate = clause_as_rate(name, next - name, number, next + length);
        if (rate > 0)
            return rate;
        name = next += length;
    }
    return 0;
}

static bool starts_among(const char *name, const char *list)
{
    struct words words = words_of(name);
    words.word[0][strcspn(words.word[0], "0123456789")] = '\0';
    return *words.word[0] && word_among(words.word[0], list);
}

bool name_is_counter(const char *name)
{
    struct words words = words_of(name);
    char joined[JOINED_SIZE];
    return word_among(join(&words, 0, words.count, joined),
                      " timestep timesteps timestepno timestepnumber timeindex timeiter ") ||
           (words.count > 0 &&
            word_among(
                words.word[0],
                " index idx i n k no nr sample samples row frame count sequence scan unnamed x "
                "iteration iterations iter it nit niter step steps nstep istep "));
}

bool name_is_pressure(const char *name)
{
    return starts_among(
        name,
        " p pressure pressures press pres pmic pprime mic mics microphone microphones druck ");
}

bool name_is_quantity(const char *name)
{
    return name_is_pressure(name) ||
           starts_among(
               name,
               " phi \u03c6 \u03a6 \u03d5 equivalence lambda temp temperature power flow mdot mass "
               "fuel air velocity speed rpm freq frequency angle theta position voltage ramp "
               "setpoint ");
}

bool name_is_channel(const char *name)
{
    struct words words = words_of(name);
    return starts_among(
               name, " mic microphone ch chan channel kanal probe sensor transducer track ai ") &&
           (words.count == 1 || isdigit((unsigned char)*words.word[1]) ||
            word_among(words.word[1], " id no nr name number index "));
}

bool name_is_part(const char *name)
{
    return starts_among(name, " part pt seg segment chunk piece split teil ");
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

bool name_is_unit(const char *text)
{
    /* Longer symbols in any letter case, since "T", "P" and "N" are names. */
    static const char symbols[] = " - % 1/s K C W kW MW m/s g/s kg/s g/min kg/h l/min L/min m3/h ";
    static const char words[] =
        " v mv volt volts mpa sequence hz khz db deg degree degrees rad "
        "radians degc slpm slm lpm sccm scfm nlpm rpm mm kw \u00b0 \u00b0c ";
    return *text == '(' || *text == '[' || unit_seconds(text) > 0 || unit_pascals(text) > 0 ||
           word_among(text, symbols) ||
           (name_has_only(text, words) && !strpbrk(text, "0123456789 _"));
}

void name_take_unit(char unit[UNIT_SIZE], const char *name, const char *otherwise)
{
    size_t length = strlen(name);
    char closing = length ? name[length - 1] : '\0', inside[NAME_SIZE];
    const char *opening = closing == ')'   ? strrchr(name, '(')
                          : closing == ']' ? strrchr(name, '[')
                                           : NULL;
    if (opening)
        snprintf(inside, sizeof inside, "%.*s", (int)(name + length - opening - 2), opening + 1);
    text_clean(unit, UNIT_SIZE, opening ? inside : otherwise);
}

bool name_is_remark(const char *name)
{
    return name_has_word(name, " remark remarks note notes comment comments description "
                               "observation observations operator bemerkung bemerkungen kommentar "
                               "notiz remarque remarques commentaire ");
}

bool name_is_mixture(const char *name)
{
    return name_has_word(name, " phi \u03c6 \u03a6 \u03d5 equivalence lambda \u03bb ");
}

bool name_is_control(const char *name)
{
    return name_is_mixture(name) ||
           name_has_word(name, " power load flow mdot fuel air velocity speed bulk pilot split "
                               "swirl slpm re reynolds leistung puissance setpoint ");
}

bool name_is_solver_state(const char *name)
{
    struct words words = words_of(name);
    char joined[JOINED_SIZE];
    return word_among(join(&words, 0, words.count, joined),
                      " deltatime deltatimes timestepsize timestepsizes iterspertimestep "
                      "iterationspertimestep cfl courant courantnumber ");
}

bool name_is_frequency(const char *name)
{
    return name_has_only(name, " f freq freqs frequency frequencies frequenz fr\u00e9quence hz khz "
                               "hertz x axis in vec vector ") &&
           !name_has_only(name, " x axis in vec vector ");
}
