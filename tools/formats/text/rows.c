/* Tables in text, read row by row once their layout is known. */
#include "rt/base/lines.h"
#include "rt/base/text.h"
#include "tools/formats/text/layout.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_FOOTER = 50, /* lines */
    DAY = 86400,
};

struct rows {
    struct layout layout;
    struct lines *lines;
    struct pass {
        uint64_t count, line;          /* rows so far, and the line of the last */
        double previous, step, offset; /* of the time, in its own unit */
        bool new_segment, special;     /* LabVIEW: after a header, and within a block of extras */

        /* Lines that are no rows are a footer if the file ends there, and otherwise an error. */
        unsigned bad_lines;
        struct error first_bad_line;
    } pass;
    char *fields[MAX_FIELDS];
};

/* Whatever else is recognised first. Wide text has zeros, but no text has many other controls. */
static bool recognises(const struct reader *reader)
{
    size_t count = reader->size < HEAD_BYTES ? reader->size : HEAD_BYTES, controls = 0, zeros = 0;
    for (size_t i = 0; i < count; i++) {
        zeros += !reader->head[i];
        controls +=
            reader->head[i] && reader->head[i] < ' ' && !strchr("\t\n\f\r\x1a", reader->head[i]);
    }
    return zeros < count && controls <= count / 50;
}

static bool next_line(struct rows *rows, struct text_line *line, struct error *error)
{
    struct error cause;
    return lines_next(rows->lines, line, &cause) ||
           error_set(error, "line %" PRIu64 ": %s%s", line->number, cause.text,
                     strstr(cause.text, "longer") ? ": save each microphone in a column, not a row"
                                                  : "");
}

static bool rewind_rows(struct reader *reader, struct error *error)
{
    struct rows *rows = reader->state;
    rewind(reader->file);
    lines_destroy(rows->lines);
    rows->lines = lines_create(reader->file, LONGEST_ROW);
    rows->pass = (struct pass){0};
    reader->recording.progress = 0;
    return rows->lines || error_set(error, "out of memory");
}

static bool is_labview_header(struct reader *reader, struct rows *rows, const char *text)
{
    struct pass *pass = &rows->pass;
    if (!strncmp(text, "***Start_Special", 16) || !strncmp(text, "***End_Special", 14))
        pass->special = text[3] == 'S';
    if (!strncmp(text, "X_Value", 7)) {
        pass->new_segment = true;
        if (!reader->recording.timed)
            reader_warn(reader, "its segments have no times, and are joined end to end");
    }
    bool worded = (*text >= 'A' && *text <= 'Z' && strncmp(text, "NaN", 3) != 0) || *text == '*';
    return pass->special || worded;
}

static bool is_passed_over(struct reader *reader, struct rows *rows, const struct text_line *line)
{
    const struct layout *layout = &rows->layout;
    if (line->number < layout->first_line || line_is_blank(line->text) ||
        line_is_comment(line->text))
        return true;
    if (layout->labview)
        return is_labview_header(reader, rows, line->text);
    return *layout->header && !strncmp(line->text, layout->header, sizeof layout->header - 1);
}

/* Clocks start again at midnight, and LabVIEW's times may with each segment. */
static double unwrap(struct pass *pass, const struct field *time)
{
    if (isnan(time->value))
        return NAN;
    double step = time->value + pass->offset - pass->previous;
    if (pass->count > 0 && time->kind == FIELD_CLOCK && step < -DAY / 2.0)
        pass->offset += DAY;
    else if (pass->count > 0 && pass->new_segment && step <= 0)
        pass->offset += pass->step - step;
    else if (pass->count > 0)
        pass->step += (step - pass->step) / (double)pass->count;
    pass->new_segment = false;
    return pass->previous = time->value + pass->offset;
}

static bool take_field(const struct rows *rows, unsigned index, const struct text_line *line,
                       struct field *field, struct error *error)
{
    *field = field_parse(rows->fields[index], rows->layout.decimal);
    if (field->kind == FIELD_TEXT || (field->kind == FIELD_CLOCK && index != rows->layout.time))
        return error_set(error, "line %" PRIu64 " has '%s' in column %u, which is not a number",
                         line->number, SHOWN(rows->fields[index]), index + 1);
    return true;
}

static bool take_row(struct rows *rows, const struct text_line *line,
                     const struct selection *selection, struct frame_block *block,
                     struct error *error)
{
    const struct layout *layout = &rows->layout;
    unsigned count = fields_split(line->text, layout->separator, rows->fields);
    bool surplus =
        count > layout->fields && field_parse(rows->fields[layout->fields], 0).kind == FIELD_NUMBER;
    if (count <= layout->last || surplus)
        return error_set(error, "line %" PRIu64 " has %u column%s, and the rows before have %u",
                         line->number, count, count == 1 ? "" : "s", layout->last + 1);
    struct field field =
        line->ended ? (struct field){0} : field_parse(rows->fields[layout->last], layout->decimal);
    if (!line->ended && count == layout->last + 1 && field.kind != FIELD_MISSING &&
        (field.kind == FIELD_EMPTY || field.decimals < layout->min_decimals))
        return error_set(error, "line %" PRIu64 " is cut short", line->number);

    for (unsigned i = 0; i < selection->count; i++) {
        if (!take_field(rows, layout->channels[selection->channels[i]], line, &field, error))
            return false;
        block->frames[block->count * selection->count + i] = selection->scales[i] * field.value;
    }
    if (layout->time != NO_FIELD) {
        if (!take_field(rows, layout->time, line, &field, error))
            return false;
        block->times[block->count] = layout->seconds * unwrap(&rows->pass, &field);
    }
    block->lines[block->count++] = line->number;
    rows->pass.count++;
    return true;
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct rows *rows = reader->state;
    struct pass *pass = &rows->pass;
    struct text_line line;
    for (block->count = 0; block->count < BLOCK_FRAMES;) {
        if (!next_line(rows, &line, error))
            return false;
        if (!line.text && pass->bad_lines && pass->count == 0)
            return error_set(error, "%s", pass->first_bad_line.text);
        if (!line.text && pass->bad_lines)
            reader_warn(reader, "the end of the file is passed over: %.300s",
                        pass->first_bad_line.text);
        if (!line.text)
            break;
        if (is_passed_over(reader, rows, &line))
            continue;
        if (rows->layout.fields == 1 && pass->count > 0 && line.number > pass->line + 1)
            reader_warn(reader, "empty rows are passed over, and not taken as missing samples");
        pass->line = line.number;
        bool taken = take_row(rows, &line, selection, block, error);
        if (!taken && pass->bad_lines++ == 0)
            pass->first_bad_line = *error;
        if (pass->bad_lines > (taken ? 0 : LONGEST_FOOTER))
            return error_set(error,
                             "%.600s: mend the line, with NaN for a missing sample, or "
                             "remove it",
                             pass->first_bad_line.text);
    }
    reader->recording.progress = fmin(1, (double)ftello(reader->file) / (double)reader->size);
    return true;
}

static bool read_excerpt(struct rows *rows, struct excerpt *excerpt, size_t room,
                         struct error *error)
{
    excerpt->count = 0;
    for (size_t used = 0; excerpt->count < EXCERPT_LINES && used < room;) {
        struct text_line line;
        if (!next_line(rows, &line, error))
            return false;
        if (!line.text)
            break;
        if (line_is_blank(line.text))
            continue;
        excerpt->lines[excerpt->count] = memcpy(excerpt->text + used, line.text, line.length + 1);
        excerpt->numbers[excerpt->count++] = line.number;
        used += line.length + 1;
    }
    return true;
}

static void close_rows(void *state)
{
    lines_destroy(((struct rows *)state)->lines);
    free(state);
}

static bool open_text(struct reader *reader, struct error *error)
{
    struct rows *rows = reader_state(reader, sizeof *rows, close_rows, error);
    if (!rows || !rewind_rows(reader, error))
        return false;
    /* UTF-16 can grow by half on its way to UTF-8. */
    size_t room = reader->size < EXCERPT_BYTES / 2 ? 2 * reader->size : EXCERPT_BYTES;
    struct excerpt *excerpt = malloc(sizeof *excerpt + room + LONGEST_ROW + 1);
    if (!excerpt)
        return error_set(error, "out of memory");
    rows->layout.time = NO_FIELD;
    bool known = read_excerpt(rows, excerpt, room, error);
    if (known && excerpt->count > 0 && !strncmp(excerpt->lines[0], "LabVIEW Measurement", 19))
        known = layout_of_lvm(excerpt, &rows->layout, reader, error);
    else if (known)
        known = layout_of_table(excerpt, &rows->layout, reader, error);
    free(excerpt);
    reader->read = read_block;
    reader->rewind = rewind_rows;
    return known && rewind_rows(reader, error);
}

const struct format text_format = {recognises, open_text};
