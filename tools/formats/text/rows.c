/* Tables in text, read row by row once their layout is known. */
#include "rt/base/lines.h"
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "rt/table/number_scan.h"
#include "tools/formats/text/layout.h"
#include "tools/formats/time/grid.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_FOOTER = 50, /* lines */
    FEW_LINES = 8,       /* that binary data may seem to have */
    DAY = 86400,         /* s */
};

struct rows {
    struct layout layout;
    struct lines *lines;
    struct pass {
        uint64_t count, line;                 /* rows so far, and the line of the last */
        uint64_t steps;                       /* whose mean is `step` */
        double first, previous, step, offset; /* of the time, in its own unit */
        struct lvm_headers lvm;

        /* Lines that are no rows are a footer if the file ends there, and otherwise an error. */
        unsigned bad_lines;
        struct error first_bad_line;
        bool worded; /* that line begins with a letter, as a title does */
    } pass;
    char *fields[MAX_FIELDS];
    bool wanted[MAX_FIELDS];
    double values[MAX_FIELDS];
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
    if (lines_next(rows->lines, line, &cause))
        return true;
    const char *remedy =
        strstr(cause.text, "longer") ? ": save each microphone in a column, not a row"
        : strstr(cause.text, "binary") && line->number < FEW_LINES
            ? ": if it holds bare samples, set input.format, input.width and input.rate"
            : "";
    return error_set(error, "line %" PRIu64 ": %s%s", line->number, cause.text, remedy);
}

static bool rewind_rows(struct reader *reader, struct error *error)
{
    struct rows *rows = reader->state;
    clearerr(reader->file);
    if (fseek(reader->file, 0, SEEK_SET) != 0)
        return error_set(error, "cannot go back to its start: save it as a plain file");
    lines_destroy(rows->lines);
    rows->lines = lines_create(reader->file, LONGEST_ROW);
    rows->pass = (struct pass){0};
    reader->recording.progress = 0;
    return rows->lines || error_set(error, "out of memory");
}

static bool is_title(const struct layout *layout, const char *text)
{
    for (unsigned i = 0; i < layout->title_count; i++)
        if (*text == *layout->titles[i] && !strncmp(text, layout->titles[i], TITLE_SIZE - 1))
            return true;
    return false;
}

/* Where there are no times, only a comment shows that the rows after it are of another kind. */
static bool check_comment(const struct reader *reader, const struct rows *rows,
                          const struct text_line *line, struct error *error)
{
    if (reader->recording.timed || rows->pass.count == 0)
        return true;
    double rate = statement_as_rate(line->text, rows->layout.separator, rows->layout.decimal);
    if (rate > 0 && reader->stated_rate > 0 && fabs(rate / reader->stated_rate - 1) > SAME_RATE)
        return reader_rate_changes(reader->stated_rate, rate, error);

    return rows->layout.fields > 1 || !name_is_channel(line->text) ||
           is_title(&rows->layout, line->text) ||
           error_set(error,
                     "another channel begins at line %" PRIu64 ", so the file holds blocks of "
                     "channels: save them as columns side by side",
                     line->number);
}

/* Clocks start again at midnight, and LabVIEW's times may with each segment. */
static double unwrap(struct reader *reader, struct rows *rows, double time, bool clock)
{
    struct pass *pass = &rows->pass;
    if (isnan(time))
        return NAN;
    double step = time + pass->offset - pass->previous;
    if (pass->count == 0) {
        pass->first = time;
    } else if (clock && step < -DAY / 2.0) {
        pass->offset += DAY;
    } else if (rows->layout.labview &&
               (pass->lvm.new_segment ? step <= 0 : step < 0 && time == pass->first)) {
        pass->offset += pass->step * (double)(1 + pass->lvm.lost) - step;
        reader_warn(reader, "its time starts again with each segment, and they are joined");
    } else if (rows->layout.labview && !pass->lvm.new_segment) {
        pass->step += (step - pass->step) / (double)++pass->steps;
    }
    return pass->previous = time + pass->offset;
}

/* Puts the row whose `values` are known into the block. */
static void add_row(struct reader *reader, struct rows *rows, const struct text_line *line,
                    bool clock, const struct selection *selection, struct frame_block *block)
{
    const struct layout *layout = &rows->layout;
    struct pass *pass = &rows->pass;
    double *frame = selection->count ? block->frames + block->count * selection->count : NULL;
    for (unsigned i = 0; i < selection->count; i++)
        frame[i] = selection->scales[i] * rows->values[layout->channels[selection->channels[i]]];
    if (layout->time != NO_FIELD) {
        block->times[block->count] =
            layout->seconds * unwrap(reader, rows, rows->values[layout->time], clock);
    } else if (pass->lvm.lost > 0) {
        block->lost[block->count] = pass->lvm.lost;
        block->has_gaps = true;
    } else if (pass->lvm.new_segment && pass->count > 0) {
        reader_warn(reader, "its segments have no times, and are joined end to end");
    }
    if (layout->fields == 1 && pass->count > 0 && line->number > pass->line + 1)
        reader_warn(reader, "empty rows are passed over, and not taken as missing samples");
    pass->lvm.new_segment = false;
    pass->lvm.lost = 0;
    pass->line = block->lines[block->count++] = line->number;
    pass->count++;
}

static const char *skip_spaces(const char *text, char separator)
{
    while (*text == ' ' || (*text == '\t' && separator == ' '))
        text++;
    return text;
}

/*
 * The usual row, of plain numbers, in one pass. Any other is left to parse_any_row(). When only the
 * time is wanted, and it rises, the rest of the row is not looked at.
 */
static bool parse_plain_row(struct rows *rows, const char *text, bool time_alone)
{
    const struct layout *layout = &rows->layout;
    char separator = layout->separator, mark = layout->decimal == ',' ? ',' : '.';
    if (mark == separator)
        return false;
    for (unsigned i = 0; i <= layout->last; i++) {
        text = skip_spaces(text, separator);
        if (rows->wanted[i] || *text != separator) {
            const char *end = number_scan(text, mark, &rows->values[i]);
            text = end ? skip_spaces(end, separator) : NULL;
            if (!text || (*text && (separator == ' ' ? text == end : *text != separator)))
                return false;
        }
        if (time_alone && i == layout->time && *text &&
            rows->values[i] + rows->pass.offset > rows->pass.previous)
            return true;
        text += *text == separator;
    }
    return !*text;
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

static bool parse_any_row(struct rows *rows, const struct text_line *line, bool *clock,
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

    for (unsigned i = 0; i <= layout->last; i++) {
        if (!rows->wanted[i])
            continue;
        if (!take_field(rows, i, line, &field, error))
            return false;
        rows->values[i] = field.value;
        *clock |= field.kind == FIELD_CLOCK;
    }
    return true;
}

/* Keeps the first line that is no row, with its remedy. False once it cannot be a footer. */
static bool keep_bad_line(struct pass *pass, bool worded, struct error *error)
{
    if (pass->bad_lines++ == 0) {
        pass->first_bad_line = *error;
        pass->worded = worded;
    }
    return pass->bad_lines <= LONGEST_FOOTER;
}

static bool refuse_bad_line(const struct pass *pass, struct error *error)
{
    return error_set(
        error, "%.500s: %s", pass->first_bad_line.text,
        pass->worded
            ? "if a block of another channel or run begins there, save the channels as columns "
              "side by side, or each run in a file of its own; otherwise remove the line"
            : "mend the line, with NaN for a missing sample, or remove it");
}

static bool take_line(struct reader *reader, struct rows *rows, const struct text_line *line,
                      const struct selection *selection, struct frame_block *block,
                      struct error *error)
{
    const struct layout *layout = &rows->layout;
    struct pass *pass = &rows->pass;
    if (layout->labview && lvm_is_header(&pass->lvm, line->text))
        return lvm_take_header(&pass->lvm, line->text, layout, pass->count, error);
    if (line->number < layout->first_line || is_title(layout, line->text))
        return true;

    bool clock = false;
    if (!line->ended || !parse_plain_row(rows, line->text, selection->count == 0)) {
        if (line_is_blank(line->text))
            return true;
        if (line_is_comment(line->text))
            return check_comment(reader, rows, line, error);
        bool worded = isalpha((unsigned char)line->text[strspn(line->text, " \t\"([")]);
        if (!parse_any_row(rows, line, &clock, error))
            return keep_bad_line(pass, worded, error) || refuse_bad_line(pass, error);
    }
    add_row(reader, rows, line, clock, selection, block);
    return pass->bad_lines == 0 || refuse_bad_line(pass, error);
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct rows *rows = reader->state;
    struct pass *pass = &rows->pass;
    memset(rows->wanted, 0, sizeof rows->wanted);
    for (unsigned i = 0; i < selection->count; i++)
        rows->wanted[rows->layout.channels[selection->channels[i]]] = true;
    if (rows->layout.time != NO_FIELD)
        rows->wanted[rows->layout.time] = true;

    struct text_line line;
    do {
        if (!next_line(rows, &line, error) ||
            (line.text && !take_line(reader, rows, &line, selection, block, error)))
            return false;
    } while (line.text && block->count < BLOCK_FRAMES);
    if (!line.text && pass->bad_lines && pass->count == 0)
        return error_set(error, "%s", pass->first_bad_line.text);
    if (!line.text && pass->bad_lines)
        reader_warn(reader, "the end of the file is passed over: %.300s",
                    pass->first_bad_line.text);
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
    bool known =
        read_excerpt(rows, excerpt, room, error) && titles_refuse_spectrum(excerpt, reader, error);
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
