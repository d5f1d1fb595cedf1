/* The headers of a LabVIEW measurement file. Its rows are read like those of any table. */
#include "rt/base/text.h"
#include "tools/formats/text/layout.h"

#include <math.h>
#include <string.h>

static bool take_columns(struct excerpt *excerpt, size_t line, struct layout *layout,
                         struct reader *reader, struct error *error)
{
    struct recording *recording = &reader->recording;
    unsigned count = excerpt_split(excerpt, line, layout->separator);
    while (count > 1 && !*excerpt->fields[count - 1])
        count--;
    count -= !strcmp(excerpt->fields[count - 1], "Comment");
    for (unsigned i = 1; i < count; i++) {
        if (!strcmp(excerpt->fields[i], "X_Value"))
            continue;
        if (!reader_channels(reader, recording->channels + 1, error))
            return false;
        layout->last = layout->channels[recording->channels - 1] = i;
        text_clean(recording->names[recording->channels - 1], NAME_SIZE, excerpt->fields[i]);
    }
    layout->fields = MAX_FIELDS;
    layout->first_line = excerpt->numbers[line] + 1;
    return reader_channels(reader, recording->channels, error);
}

static void take_rate(struct excerpt *excerpt, size_t line, const struct layout *layout,
                      struct reader *reader)
{
    struct recording *recording = &reader->recording;
    unsigned count = excerpt_split(excerpt, line, layout->separator);
    struct field step = field_parse(count > 1 ? excerpt->fields[1] : "", 0);
    if (!(step.value > 0) || step.value == 1) /* 1 is LabVIEW's default */
        return;
    reader->stated_rate = 1 / step.value;
    for (unsigned i = 2; i < count; i++) {
        double other = field_parse(excerpt->fields[i], 0).value;
        if (fabs(other / step.value - 1) > 1e-6)
            snprintf(recording->rate_problem, NOTE_SIZE,
                     "its channels have different rates, %.10g and "
                     "%.10g Hz",
                     1 / step.value, 1 / other);
    }
    /* LabVIEW often writes six decimals, which turns 51200 Hz into 50000. */
    double rounding = 0.5 * pow(10, -(double)step.decimals) / step.value;
    if (!recording->timed && step.decimals == 6 && !strpbrk(excerpt->fields[1], "eE") &&
        rounding > 1e-4)
        reader_warn(reader,
                    "Delta_X is rounded to %s, so the rate of %.6g Hz may be off by %.2g %%: "
                    "set input.rate if you know it",
                    excerpt->fields[1], 1 / step.value, 100 * rounding);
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
    for (size_t line = first; line < excerpt->count && line < first + 64; line++) {
        unsigned count = excerpt_split(excerpt, line, layout->separator);
        struct field time = field_parse(excerpt->fields[0], 0);
        if (count <= layout->last || time.kind == FIELD_TEXT)
            return;
        if (time.kind == FIELD_NUMBER)
            layout->time = 0;
        unsigned decimals = field_parse(excerpt->fields[layout->last], 0).decimals;
        if (line == first || (decimals < layout->min_decimals && line + 1 < excerpt->count))
            layout->min_decimals = decimals;
    }
}

bool layout_of_lvm(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                   struct error *error)
{
    size_t line = 1, units = 0, steps = 0;
    layout->separator = '\t';
    for (; line < excerpt->count && strncmp(excerpt->lines[line], "X_Value", 7) != 0; line++) {
        const char *text = excerpt->lines[line];
        if (!strncmp(text, "Separator", 9) && text[9] && strchr("\t,;", text[9]))
            layout->separator = text[9];
        units = !strncmp(text, "Y_Unit_Label", 12) ? line : units;
        steps = !strncmp(text, "Delta_X", 7) ? line : steps;
    }
    if (line == excerpt->count)
        return error_set(error, "this LabVIEW file is cut short or damaged: it has no line of "
                                "names that begins with X_Value");
    if (!take_columns(excerpt, line, layout, reader, error))
        return false;
    look_at_rows(excerpt, line + 1, layout);
    layout->labview = reader->rounded_rate = true;
    layout->seconds = 1;
    reader->recording.timed = layout->time != NO_FIELD;
    if (steps)
        take_rate(excerpt, steps, layout, reader);
    if (units)
        take_units(excerpt, units, layout, &reader->recording);
    reader_describe(reader, "LabVIEW measurement");
    return true;
}
