/* The headers of a LabVIEW measurement file. Its rows are read like those of any table. */
#include "rt/base/text.h"
#include "tools/formats/text/layout.h"

#include "tools/formats/time/grid.h"

#include <math.h>
#include <string.h>

/* `samples` is the line that gives each channel's length, or 0. */
static bool take_columns(struct excerpt *excerpt, size_t line, size_t samples,
                         struct layout *layout, struct reader *reader, struct error *error)
{
    struct recording *recording = &reader->recording;
    bool empty[MAX_FIELDS] = {}, any = false;
    unsigned count = samples ? excerpt_split(excerpt, samples, layout->separator) : 0;
    for (unsigned i = 1; i < count; i++) {
        double length = field_parse(excerpt->fields[i], 0).value;
        empty[i] = length == 0;
        any |= length > 0;
    }
    count = excerpt_split(excerpt, line, layout->separator);
    while (count > 1 && !*excerpt->fields[count - 1])
        count--;
    count -= !strcmp(excerpt->fields[count - 1], "Comment");
    for (unsigned i = 1; i < count; i++) {
        if (!strcmp(excerpt->fields[i], "X_Value"))
            continue;
        if (any && empty[i]) {
            reader_warn(reader, "the channel '%s' is empty, and is passed over",
                        SHOWN(excerpt->fields[i]));
            continue;
        }
        if (!reader_channels(reader, recording->channels + 1, error))
            return false;
        layout->last = layout->channels[recording->channels - 1] = i;
        text_clean(recording->names[recording->channels - 1], NAME_SIZE, excerpt->fields[i]);
    }
    layout->fields = MAX_FIELDS;
    layout->first_line = excerpt->numbers[line] + 1;
    return reader_channels(reader, recording->channels, error);
}

/* LabVIEW often writes six decimals, which turns 51200 Hz into 50000. Relative. */
static double rounding_of(const char *text, struct field step)
{
    const char *exponent = strpbrk(text, "eE");
    return exponent ? 0.5 * pow(10, -(double)(step.decimals - strlen(exponent)))
                    : 0.5 * pow(10, -(double)step.decimals) / step.value;
}

/* 1 s is LabVIEW's default, which a channel without samples or without times keeps. */
static bool is_step(const char *text)
{
    double step = field_parse(text, 0).value;
    return step > 0 && step != 1;
}

/* The first Delta_X on its line that is a step, or an empty text. */
static const char *first_step(char *const *fields, unsigned count)
{
    for (unsigned i = 1; i < count; i++)
        if (is_step(fields[i]))
            return fields[i];
    return "";
}

static bool take_rate(struct excerpt *excerpt, size_t line, const struct layout *layout,
                      struct reader *reader, struct error *error)
{
    unsigned count = excerpt_split(excerpt, line, layout->separator);
    const char *text = first_step(excerpt->fields, count);
    struct field step = field_parse(text, 0);
    if (!*text)
        return true;
    reader->stated_rate = 1 / step.value;
    for (unsigned i = 2; i < count; i++) {
        double other = field_parse(excerpt->fields[i], 0).value;
        if (is_step(excerpt->fields[i]) && fabs(other / step.value - 1) > SAME_RATE &&
            reader->options.rate == 0)
            return error_set(error,
                             "its channels have different rates, %.10g and %.10g Hz: save the "
                             "microphones alone",
                             1 / step.value, 1 / other);
    }
    double rounding = rounding_of(text, step);
    if (!reader->recording.timed && step.decimals == 6 && !strpbrk(text, "eE") && rounding > 1e-4)
        reader_warn(reader,
                    "Delta_X is rounded to %s, so the rate of %.6g Hz may be off by %.2g %%: "
                    "set input.rate if you know it",
                    text, 1 / step.value, 100 * rounding);
    return true;
}

static void take_units(struct excerpt *excerpt, size_t line, const struct layout *layout,
                       struct recording *recording)
{
    unsigned count = excerpt_split(excerpt, line, layout->separator);
    for (unsigned i = 0; i < recording->channels && layout->channels[i] < count; i++)
        text_clean(recording->units[i], UNIT_SIZE, excerpt->fields[layout->channels[i]]);
}

/* The rows show whether they have times, and how their last number is written. */
static void look_at_rows(struct excerpt *excerpt, size_t first, struct layout *layout)
{
    /* The first channel that is not empty may have times of its own. */
    unsigned times = layout->channels[0] - 1;
    excerpt_split(excerpt, first - 1, layout->separator);
    times = strcmp(excerpt->fields[times], "X_Value") ? 0 : times;
    for (size_t line = first; line < excerpt->count && line < first + 64; line++) {
        unsigned count = excerpt_split(excerpt, line, layout->separator);
        if (count <= layout->last || field_parse(excerpt->fields[0], 0).kind == FIELD_TEXT)
            return;
        if (field_parse(excerpt->fields[times], 0).kind == FIELD_NUMBER)
            layout->time = times;
        unsigned decimals = field_parse(excerpt->fields[layout->last], 0).decimals;
        if (line == first || (decimals < layout->min_decimals && line + 1 < excerpt->count))
            layout->min_decimals = decimals;
    }
}

bool layout_of_lvm(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                   struct error *error)
{
    size_t line = 1, units = 0, steps = 0, samples = 0;
    layout->separator = '\t';
    for (; line < excerpt->count && strncmp(excerpt->lines[line], "X_Value", 7) != 0; line++) {
        const char *text = excerpt->lines[line];
        if (!strncmp(text, "Separator", 9) && text[9] && strchr("\t,;", text[9]))
            layout->separator = text[9];
        units = !strncmp(text, "Y_Unit_Label", 12) ? line : units;
        samples = !strncmp(text, "Samples", 7) ? line : samples;
        steps = !strncmp(text, "Delta_X", 7) ? line : steps;
    }
    if (line == excerpt->count)
        return error_set(error, "this LabVIEW file is cut short or damaged: it has no line of "
                                "names that begins with X_Value");
    if (!take_columns(excerpt, line, samples, layout, reader, error))
        return false;
    look_at_rows(excerpt, line + 1, layout);
    layout->labview = reader->rounded_rate = true;
    layout->seconds = 1;
    reader->recording.timed = layout->time != NO_FIELD;
    if (steps && !take_rate(excerpt, steps, layout, reader, error))
        return false;
    if (units)
        take_units(excerpt, units, layout, &reader->recording);
    reader_describe(reader, "LabVIEW measurement");
    return true;
}

bool lvm_is_header(const struct lvm_headers *headers, const char *line)
{
    bool worded = *line >= 'A' && *line <= 'Z' && strncmp(line, "NaN", 3) != 0;
    return headers->special || worded || *line == '*';
}

/* X0 gives the pause if it moves, and otherwise the time of day does. */
static void begin_segment(struct lvm_headers *headers, uint64_t rows)
{
    headers->new_segment = true;
    if (headers->step == 0)
        return;
    bool moved = headers->by_x0.started && headers->x0 != headers->by_x0.start;
    uint64_t by_x0 =
        pauses_next(&headers->by_x0, headers->x0, rows, 1 / headers->step, headers->rounding);
    uint64_t by_clock =
        pauses_next(&headers->by_clock, headers->clock, rows, 1 / headers->step, headers->rounding);
    headers->lost = moved ? by_x0 : by_clock;
}

bool lvm_take_header(struct lvm_headers *headers, char *line, const struct layout *layout,
                     uint64_t rows, struct error *error)
{
    char *fields[MAX_FIELDS];
    unsigned count = fields_split(line, layout->separator, fields);
    unsigned column = count > layout->channels[0] ? layout->channels[0] : 1;
    const char *key = fields[0];
    const char *text = !strcmp(key, "Delta_X") ? first_step(fields, count)
                       : count > column        ? fields[column]
                                               : "";
    struct field field = field_parse(text, 0);
    if (!strncmp(key, "***Start_Special", 16) || !strncmp(key, "***End_Special", 14))
        headers->special = key[3] == 'S';
    if (headers->special)
        return true;
    if (!strcmp(key, "Delta_X") && *text) {
        if (headers->step > 0 && fabs(field.value / headers->step - 1) > SAME_RATE)
            return reader_rate_changes(1 / headers->step, 1 / field.value, error);
        headers->step = field.value;
        headers->rounding = rounding_of(text, field);
    } else if (!strcmp(key, "X0")) {
        headers->x0 = field.value;
    } else if (!strcmp(key, "Time")) {
        /* A time in whole seconds is too coarse to show a pause. */
        headers->clock = field.decimals > 0 ? field.value : NAN;
    } else if (!strcmp(key, "X_Value")) {
        begin_segment(headers, rows);
    }
    return true;
}
