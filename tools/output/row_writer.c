#include "tools/output/row_writer.h"

#include "ipc/number.h"
#include "rt/base/text.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_FIELD = 8192, /* bytes */
    BATCH = 1 << 17       /* bytes in one write */
};

/* Where the next `size` bytes go, or NULL once the writer has failed. */
static char *room(struct row_writer *writer, size_t size)
{
    if (writer->used + size > writer->capacity && !writer->failure) {
        size_t capacity = 2 * (writer->used + size);
        char *grown = realloc(writer->bytes, capacity);
        if (!grown) {
            writer->failure = ENOMEM;
            return NULL;
        }
        writer->bytes = grown;
        writer->capacity = capacity;
    }
    return writer->failure ? NULL : writer->bytes + writer->used;
}

static void append(struct row_writer *writer, const void *bytes, size_t size)
{
    char *to = room(writer, size);
    if (to) {
        memcpy(to, bytes, size);
        writer->used += size;
    }
}

/* Begins a field of at most `size` bytes, with the comma before it. */
static char *begin_field(struct row_writer *writer, size_t size)
{
    char *to = room(writer, size + 1);
    if (writer->column++ > 0 && to)
        *to++ = ',';
    return to;
}

static void add_text(struct row_writer *writer, const char *text)
{
    char clean[LONGEST_FIELD];
    text = text_clean(clean, sizeof clean, text);
    char *to = begin_field(writer, 2 * strlen(text) + 3);
    if (!to)
        return;
    const bool csv = writer->format == ROWS_CSV, quoted = csv && strpbrk(text, "\",;");
    if (quoted)
        *to++ = '"';
    if (csv && text[strspn(text, "0123456789+-.eE, ")] && strchr("=+-@", *text))
        *to++ = '\'';
    for (; *text; text++) {
        if (quoted && *text == '"')
            *to++ = '"';
        *to++ = *text;
    }
    if (quoted)
        *to++ = '"';
    writer->used = to - writer->bytes;
}

void row_number(struct row_writer *writer, const char *name, double value)
{
    if (writer->format == ROWS_JSON) {
        json_number(writer->json, name, value);
    } else if (!writer->has_header) {
        add_text(writer, name);
    } else if (writer->format == ROWS_NUMBERS) {
        writer->column++;
        append(writer, &value, sizeof value);
    } else {
        char *to = begin_field(writer, NUMBER_ROOM);
        if (to)
            writer->used = number_real(to, value) - writer->bytes;
    }
}

void row_numbers(struct row_writer *writer, const char *name, const double *values, unsigned count)
{
    char numbered[64];
    *numbered = '\0';
    for (unsigned index = 0; index < count; index++) {
        if (!writer->has_header)
            snprintf(numbered, sizeof numbered, "%s%u", name, index + 1);
        row_number(writer, numbered, values[index]);
    }
}

void row_time(struct row_writer *writer, const char *name, uint64_t frame, double rate)
{
    if (writer->format != ROWS_CSV || !writer->has_header) {
        row_number(writer, name, (double)frame / rate);
        return;
    }
    char *to = begin_field(writer, NUMBER_ROOM);
    if (to)
        writer->used = number_time(to, frame, rate) - writer->bytes;
}

void row_text(struct row_writer *writer, const char *name, const char *text)
{
    assert(writer->format == ROWS_CSV || writer->format == ROWS_JSON);
    if (writer->format == ROWS_JSON)
        json_text(writer->json, name, text);
    else
        add_text(writer, !writer->has_header ? name : text ? text : "");
}

void row_conditions(struct row_writer *writer, const struct condition_names *names,
                    const double *values)
{
    for (unsigned index = 0; index < names->count; index++)
        row_number(writer, names->names[index], values[index]);
}

static void keep_names(struct row_writer *writer)
{
    if (!writer->failure && !(writer->names = strndup(writer->bytes, writer->used)))
        writer->failure = ENOMEM;
    writer->used = 0;
}

void row_end(struct row_writer *writer)
{
    assert(!writer->has_header || writer->column == writer->columns);
    if (writer->format == ROWS_CSV)
        append(writer, "\n", 1);
    else if (!writer->has_header)
        keep_names(writer);
    writer->has_header = true;
    writer->columns = writer->column;
    writer->column = 0;
    if (writer->out && writer->used >= BATCH)
        rows_flush(writer);
}

const double *rows_as_numbers(const struct row_writer *writer, size_t *count)
{
    assert(writer->format == ROWS_NUMBERS && writer->columns > 0);
    *count = writer->used / sizeof(double) / writer->columns;
    return (const double *)writer->bytes;
}

bool rows_check(const struct row_writer *writer, struct error *error)
{
    return !writer->failure ||
           error_set(error, "cannot write the rows: %s", strerror(writer->failure));
}

void rows_flush(struct row_writer *writer)
{
    if (writer->out && writer->used > 0 && !writer->failure &&
        fwrite(writer->bytes, 1, writer->used, writer->out) != writer->used)
        writer->failure = errno;
    writer->used = 0;
}

void rows_close(struct row_writer *writer)
{
    rows_flush(writer);
    free(writer->bytes);
    free(writer->names);
    writer->bytes = writer->names = NULL;
    writer->capacity = 0;
}
