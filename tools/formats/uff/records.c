#include "tools/formats/uff/records.h"

#include "rt/base/text.h"
#include "rt/table/names.h"
#include "rt/table/number_scan.h"

#include <math.h>
#include <string.h>

enum {
    LINE_SIZE = 256, /* the format's lines have 80 characters */
    RECORDS = 11,    /* lines before the values */
    FUNCTION_DATASET = 58,

    /* Records, counted from 0, and where their fields of fixed width begin. */
    IDENTITY = 5,
    ENTITY_AT = 31,
    ENTITY_WIDTH = 10,
    FORM = 6,
    ABSCISSA = 7,
    ORDINATE = 8,
    UNIT_AT = 47,

    /* Their codes. */
    GENERAL_FUNCTION = 0,
    TIME_RESPONSE = 1,
    REAL_SINGLE = 2,
    REAL_DOUBLE = 4,
    LAST_GENERAL_AXIS = 1,
    TIME_AXIS = 17,
    BIG_ENDIAN_ORDER = 2,
    IEEE_FLOATS = 2,
};

bool uff_is_delimiter(const char *line)
{
    line += strspn(line, " ");
    return !strncmp(line, "-1", 2) && strchr("\r\n", line[2 + strspn(line + 2, " ")]);
}

/* Reads up to `count` numbers, and leaves the others at 0. */
static void read_numbers(const char *text, double *numbers, int count)
{
    for (int i = 0; i < count; i++) {
        numbers[i] = 0;
        text = text ? number_scan(text + strspn(text, " "), '.', &numbers[i]) : NULL;
    }
}

static const char *field_at(char *line, size_t start, size_t width)
{
    size_t length = strcspn(line, "\r\n");
    line[start + width < length ? start + width : length] = '\0';
    const char *text = start < length ? text_trim(line + start) : "";
    return strcasecmp(text, "NONE") ? text : "";
}

static bool describe(char records[RECORDS][LINE_SIZE], struct uff_function *function,
                     double *precision)
{
    double kind, axis, form[5];
    read_numbers(records[IDENTITY], &kind, 1);
    read_numbers(records[FORM], form, 5);
    read_numbers(records[ABSCISSA], &axis, 1);
    *precision = form[0];
    if (!(form[1] >= 0 && form[1] < 0x1p48))
        return false;
    function->count = (uint64_t)form[1];
    function->even = form[2] != 0;
    function->start = form[3];
    function->step = form[4];
    /* The step has six digits, in Fortran's E13.5. */
    function->rounding = form[4] > 0 ? 0.51e-5 * pow(10, floor(log10(form[4]))) / form[4] : 0;
    function->is_time_record =
        (form[0] == REAL_SINGLE || form[0] == REAL_DOUBLE) &&
        (axis == TIME_AXIS ||
         (axis <= LAST_GENERAL_AXIS && (kind == TIME_RESPONSE || kind == GENERAL_FUNCTION)));
    double seconds = unit_seconds(field_at(records[ABSCISSA], UNIT_AT, UNIT_SIZE));
    function->seconds = seconds > 0 ? seconds : 1;
    const char *name = field_at(records[0], 0, NAME_SIZE);
    text_clean(function->name, NAME_SIZE,
               *name ? name : field_at(records[IDENTITY], ENTITY_AT, ENTITY_WIDTH));
    text_clean(function->unit, UNIT_SIZE, field_at(records[ORDINATE], UNIT_AT, UNIT_SIZE));
    return true;
}

/*
 * After "58b" come the byte order, the kind of floats, the lines of text and the bytes of values.
 */
static bool skip_binary(const struct reader *reader, const char *after_type, double precision,
                        struct uff_function *function, struct error *error)
{
    double layout[4];
    read_numbers(after_type, layout, 4);
    if (layout[1] != IEEE_FLOATS)
        return error_set(error, "its numbers are in DEC's or IBM's old format: export it with IEEE "
                                "numbers, or as text");
    bool big_endian = layout[0] == BIG_ENDIAN_ORDER;
    function->value_type =
        (struct sample_type){SAMPLE_FLOAT, precision == REAL_DOUBLE ? 8 : 4, big_endian};
    /* Beside doubles, some programs write the times as doubles too. */
    function->time_type = (struct sample_type){
        SAMPLE_FLOAT, layout[3] >= 16.0 * (double)function->count ? 8 : 4, big_endian};
    uint64_t needed = function->count * (function->value_type.bytes +
                                         (function->even ? 0 : function->time_type.bytes));
    double size = function->is_time_record ? (double)needed : layout[3];
    return (size >= 0 && size <= (double)(reader->size - function->offset) &&
            fseeko(reader->file, (off_t)size, SEEK_CUR) == 0) ||
           reader_damaged(error);
}

static bool skip_to_delimiter(FILE *file)
{
    char line[LINE_SIZE];
    while (fgets(line, sizeof line, file))
        if (uff_is_delimiter(line))
            return true;
    return false;
}

bool uff_next_function(const struct reader *reader, struct uff_function *function, bool *found,
                       struct error *error)
{
    FILE *file = reader->file;
    char type[LINE_SIZE], records[RECORDS][LINE_SIZE];
    for (*found = false; !*found && skip_to_delimiter(file) && fgets(type, sizeof type, file);) {
        double dataset, precision;
        const char *after = number_scan(type + strspn(type, " "), '.', &dataset);
        if ((*found = after && dataset == FUNCTION_DATASET)) {
            for (int i = 0; i < RECORDS; i++)
                if (!fgets(records[i], LINE_SIZE, file))
                    return reader_damaged(error);
            *function = (struct uff_function){.offset = ftello(file),
                                              .binary = *after == 'b' || *after == 'B'};
            if (!describe(records, function, &precision))
                return reader_damaged(error);
            if (function->binary && !skip_binary(reader, after + 1, precision, function, error))
                return false;
        }
        skip_to_delimiter(file);
    }
    return true;
}
