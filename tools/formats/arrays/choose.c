/* Which of a file's arrays are the microphones, the time and the rate. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/arrays/variables.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char variable_key[] = "input.variable";
static const char table_remedy[] =
    "MATLAB's tables, timetables and other objects are not read. Save them with "
    "writetable(T, 'run.csv') or writetimetable, or save their numbers as plain arrays";

struct choice {
    const struct variables *variables;
    struct reader *reader;
    struct error *error;
    const struct array *arrays[MAX_ARRAYS];
    size_t count;
};

/* How much of their path through the structs two names share. */
static size_t shared_depth(const char *first, const char *second)
{
    size_t shared = 0;
    for (size_t i = 0; first[i] && first[i] == second[i]; i++)
        shared += first[i] == '.';
    return 2 * shared + (variables_field(first) - first == variables_field(second) - second);
}

/* A vector that cannot be read does not. */
static bool rises(const struct choice *choice, const struct array *array)
{
    double values[BLOCK_FRAMES];
    size_t count = array->length < BLOCK_FRAMES ? array->length : BLOCK_FRAMES;
    if (count < MIN_RISING_ROWS ||
        !arrays_peek(choice->reader, array, 0, count, values, &(struct error){}))
        return false;
    for (size_t i = 1; i < count; i++)
        if (!(values[i] >= values[i - 1]))
            return false;
    return values[count / 2] > values[0] && values[count - 1] > values[count / 2];
}

static bool is_time(const struct choice *choice, const struct array *array, double *seconds)
{
    enum time_name named_as = name_as_time(variables_field(array->name), seconds);
    *seconds = unit_seconds(array->unit) > 0 ? unit_seconds(array->unit) : *seconds;
    if (array->width > 1 || array->length < 2 || named_as == NOT_TIME)
        return false;
    return named_as == SURELY_TIME || rises(choice, array);
}

/* Whether all the chosen arrays run along a vector of frequencies, and none along a time. */
static bool is_spectrum(const struct choice *choice)
{
    const struct variables *variables = choice->variables;
    uint64_t length = choice->arrays[0]->length;
    bool found = false;
    for (size_t i = 0; i < choice->count; i++)
        if (choice->arrays[i]->length != length)
            return false;
    for (const struct array *array = variables->arrays;
         array < variables->arrays + variables->count; array++) {
        if (array->length != length || array->width > 1)
            continue;
        if (is_time(choice, array, &(double){}))
            return false;
        found |=
            (name_is_frequency(variables_field(array->name)) || name_is_frequency(array->unit)) &&
            rises(choice, array);
    }
    return found;
}

static bool refuse_spectrum(const struct choice *choice)
{
    return !is_spectrum(choice) ||
           reader_is_spectrum(choice->reader,
                              "its arrays run along rising frequencies, and no time",
                              choice->error);
}

static void list_array(char *text, size_t size, const struct array *array)
{
    if (strlen(text) < size - 100)
        text_append(text, size, ", %s (%" PRIu64 " by %" PRIu64 ")", SHOWN(array->name),
                    array->length, array->width);
    else if (!strstr(text, ", and more"))
        text_append(text, size, ", and more");
}

static bool refuse(const struct choice *choice, const char *cause)
{
    const struct variables *variables = choice->variables;
    char found[560] = "";
    for (size_t i = 0; i < variables->count; i++)
        list_array(found, 320, &variables->arrays[i]);
    text_append(found, sizeof found, "%s", variables->others);
    return error_set_key(choice->error, variable_key, "%s; it holds %.440s: %s", cause,
                         *found ? found + 2 : "nothing",
                         variables->has_objects
                             ? table_remedy
                             : "input.variable takes a real array of one or two dimensions");
}

static int by_name(const void *first, const void *second)
{
    return strverscmp((*(const struct array *const *)first)->name,
                      (*(const struct array *const *)second)->name);
}

/* Whether two names differ only in their numbers, as p1 and p12 do. */
static bool same_stem(const char *first, const char *second)
{
    for (;; first++, second++) {
        first += strspn(first, "0123456789");
        second += strspn(second, "0123456789");
        if (*first != *second || !*first)
            return *first == *second;
    }
}

static bool are_vectors(const struct choice *choice, bool numbered)
{
    const struct array *first = choice->arrays[0];
    for (size_t i = 0; i < choice->count; i++)
        if (choice->arrays[i]->width > 1 || choice->arrays[i]->length != first->length ||
            (numbered && !same_stem(first->name, choice->arrays[i]->name)))
            return false;
    return true;
}

/* The advice names an array only if it alone is named as a pressure. */
static bool ask_which(const struct choice *choice)
{
    char found[400] = "";
    const char *likely = "NAME";
    for (size_t i = 0, pressures = 0; i < choice->count; i++) {
        list_array(found, sizeof found, choice->arrays[i]);
        if (name_is_pressure(variables_field(choice->arrays[i]->name)))
            likely = pressures++ ? "NAME" : choice->arrays[i]->name;
    }
    return error_set_key(
        choice->error, variable_key,
        "several arrays could be the microphones: %s; choose with input.variable=%s%s", found + 2,
        likely, are_vectors(choice, false) ? ", or list several with commas" : "");
}

static bool lies_within(const struct array *array, const char *parent)
{
    size_t length = strlen(parent);
    return !length || (!strncmp(array->name, parent, length) && array->name[length] &&
                       strchr(".({", array->name[length]));
}

static void drop_short(struct choice *choice)
{
    uint64_t longest = 0;
    for (size_t i = 0; i < choice->count; i++)
        longest = choice->arrays[i]->length > longest ? choice->arrays[i]->length : longest;
    bool alone = choice->count == 1 && !*choice->variables->others;
    size_t kept = 0;
    for (size_t i = 0; i < choice->count; i++)
        if (!is_auxiliary(choice->arrays[i]->length, longest) && choice->arrays[i]->length > !alone)
            choice->arrays[kept++] = choice->arrays[i];
    choice->count = kept;
}

static bool choose_within(struct choice *choice, const char *parent)
{
    const struct variables *variables = choice->variables;
    bool raw = false;
    for (size_t i = 0; i < variables->count; i++)
        raw |= lies_within(&variables->arrays[i], parent) &&
               !strcmp(variables_field(variables->arrays[i].name), "y_raw");
    for (size_t i = 0; i < variables->count; i++) {
        const struct array *array = &variables->arrays[i];
        if (lies_within(array, parent) && (raw ? !strcmp(variables_field(array->name), "y_raw")
                                               : !is_time(choice, array, &(double){0})))
            choice->arrays[choice->count++] = array;
    }
    drop_short(choice);
    if (choice->count == 0) {
        refuse(choice, "no array in it can be the microphones");
        return false;
    }
    qsort(choice->arrays, choice->count, sizeof(struct array *), by_name);
    if (choice->arrays[0]->length <= SHORT_ARRAY && *variables->others)
        reader_warn(choice->reader, "%s is very short, and these are not read: %s",
                    SHOWN(choice->arrays[0]->name), variables->others + 2);
    else if (variables->has_objects)
        reader_warn(choice->reader, "these are not read: %s", variables->others + 2);
    if (choice->count == 1)
        return true;
    if (!are_vectors(choice, true))
        return refuse_spectrum(choice) && ask_which(choice);
    reader_warn(choice->reader, "the vectors %s to %s are taken as the channels, in that order",
                choice->arrays[0]->name, choice->arrays[choice->count - 1]->name);
    return true;
}

static const struct array *find(const struct variables *variables, const char *name)
{
    const struct array *alike = NULL;
    size_t count = 0;
    for (size_t i = 0; i < variables->count; i++) {
        if (!strcmp(variables->arrays[i].name, name))
            return &variables->arrays[i];
        if (!strcasecmp(variables->arrays[i].name, name) && count++ == 0)
            alike = &variables->arrays[i];
    }
    return count == 1 ? alike : NULL;
}

/* HDF5's /run/p is our run.p. */
static char *dotted(char *name)
{
    name += *name == '/';
    for (char *slash = name; (slash = strchr(slash, '/'));)
        *slash = slash[1] ? '.' : '\0';
    return name;
}

static bool choose_named(struct choice *choice, const char *names)
{
    const struct variables *variables = choice->variables;
    char copy[VARIABLE_SIZE], *rest = copy;
    snprintf(copy, sizeof copy, "%s", names);
    const char *parent = dotted(copy);
    for (size_t i = 0; i < variables->count; i++)
        if (lies_within(&variables->arrays[i], parent))
            return choose_within(choice, parent);

    snprintf(copy, sizeof copy, "%s", names);
    while (rest) {
        char *name = text_unquote(strsep(&rest, ",;"));
        name = find(variables, name) ? name : dotted(name);
        const struct array *array = choice->arrays[choice->count++] = find(variables, name);
        if (!array) {
            char cause[128];
            snprintf(cause, sizeof cause, "it has no array '%s' of samples", SHOWN(name));
            refuse(choice, cause);
            return false;
        }
        if (array->length != choice->arrays[0]->length)
            return refuse(choice, "the arrays in input.variable differ in length");
    }
    return true;
}

/* Whether another run, with an array of the same name as ours, lies nearer to a time or a rate. */
static bool belongs_to_another(const struct choice *choice, const char *name)
{
    const char *ours = choice->arrays[0]->name;
    for (size_t i = 0; i < choice->variables->count; i++) {
        const char *other = choice->variables->arrays[i].name;
        if (!strcmp(variables_field(other), variables_field(ours)) &&
            shared_depth(other, name) / 2 > shared_depth(ours, name) / 2)
            return true;
    }
    return false;
}

/* The nearest time vector that is as long as one of the array's axes. */
static const struct array *find_time(const struct choice *choice, double *seconds)
{
    const struct array *samples = choice->arrays[0], *best = NULL;
    size_t best_score = 0;
    for (size_t i = 0; i < choice->variables->count; i++) {
        const struct array *array = &choice->variables->arrays[i];
        double unit;
        if (array == samples || belongs_to_another(choice, array->name) ||
            !is_time(choice, array, &unit))
            continue;
        bool along = array->length == samples->length;
        bool named = name_as_time(variables_field(array->name), &(double){0}) == SURELY_TIME;
        size_t score = 1 + 4 * shared_depth(samples->name, array->name) + 2 * (size_t)named + along;
        if (!along && (array->length != samples->width || samples->length > MAX_CHANNELS ||
                       choice->count > 1))
            snprintf(choice->reader->recording.rate_problem, NOTE_SIZE,
                     "%s has %" PRIu64 " times, but %s has %" PRIu64 " frames", SHOWN(array->name),
                     array->length, SHOWN(samples->name), samples->length);
        else if (score > best_score) {
            best = array;
            best_score = score;
            *seconds = unit;
        }
    }
    return best;
}

struct rate_search {
    struct stated_rate best;
    size_t nearness; /* of the best; 0 if there is none */
    char conflict[NOTE_SIZE];
};

static void consider_rate(const struct choice *choice, const struct stated_rate *stated,
                          struct rate_search *search)
{
    size_t nearness = *stated->owner ? 0 : 1 + shared_depth(choice->arrays[0]->name, stated->name);
    for (size_t i = 0; i < choice->count; i++)
        if (*stated->owner && (!strcmp(stated->owner, choice->arrays[i]->name) ||
                               lies_within(choice->arrays[i], stated->owner)))
            nearness = SIZE_MAX;
    /* Ts is as often a temperature, and rate a flow. */
    if (!(stated->rate > 1) || nearness == 0 || nearness < search->nearness ||
        (!*stated->owner && belongs_to_another(choice, stated->name)))
        return;
    if (nearness > search->nearness)
        *search = (struct rate_search){.best = *stated, .nearness = nearness};
    else if (fabs(stated->rate / search->best.rate - 1) > 1e-4)
        snprintf(search->conflict, NOTE_SIZE, "%s gives a rate of %.10g Hz, but %s gives %.10g Hz",
                 SHOWN(search->best.name), search->best.rate, SHOWN(stated->name), stated->rate);
}

static bool find_rate(const struct choice *choice, bool timed)
{
    const struct variables *variables = choice->variables;
    struct reader *reader = choice->reader;
    struct rate_search search = {0};
    for (size_t i = 0; i < variables->count; i++) {
        const struct array *array = &variables->arrays[i];
        char name[NAME_SIZE + UNIT_SIZE];
        snprintf(name, sizeof name, "%s %s", variables_field(array->name), array->unit);
        double value;
        if (array->length > 1 || !variables_names_rate(array->name))
            continue;
        if (!arrays_peek(reader, array, 0, 1, &value, choice->error))
            return false;
        struct stated_rate stated = {
            .rate = name_as_rate(name_as_rate(name, 1) > 0 ? name : variables_field(array->name),
                                 value)};
        memcpy(stated.name, array->name, NAME_SIZE);
        consider_rate(choice, &stated, &search);
    }
    for (size_t i = 0; i < variables->rate_count; i++)
        consider_rate(choice, &variables->rates[i], &search);
    reader->stated_rate = *search.conflict ? 0 : search.best.rate;
    if (timed || search.nearness)
        snprintf(reader->recording.rate_problem, NOTE_SIZE, "%s", timed ? "" : search.conflict);
    return true;
}

static bool add_chosen(const struct choice *choice)
{
    struct reader *reader = choice->reader;
    struct recording *recording = &reader->recording;
    double seconds = 0;
    const struct array *time = find_time(choice, &seconds);
    if (time)
        arrays_set_time(reader, time, seconds);
    for (size_t i = 0; i < choice->count; i++) {
        struct array array = *choice->arrays[i];
        if (time && time->length != array.length)
            array_transpose(&array);
        bool table = !time && choice->count == 1;
        if (!(table ? arrays_add_table(reader, &array, choice->error)
                    : arrays_add(reader, &array, 0, choice->error)))
            return false;
        if (array.width == 1)
            memcpy(recording->names[recording->channels - 1], array.name, NAME_SIZE);
        text_append(recording->variable, sizeof recording->variable, "%s%s", i ? "," : "",
                    array.name);
    }
    return find_rate(choice, time);
}

bool variables_choose(const struct variables *variables, struct reader *reader, struct error *error)
{
    struct choice choice = {.variables = variables, .reader = reader, .error = error};
    const char *names = reader->options.variable   ? reader->options.variable
                        : find(variables, "y_raw") ? "y_raw"
                                                   : NULL;
    return (names ? choose_named(&choice, names) : choose_within(&choice, "")) &&
           refuse_spectrum(&choice) && add_chosen(&choice);
}
