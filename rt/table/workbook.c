/* Excel's .xlsx (ECMA-376): XML parts in a ZIP archive, which minizip and Expat read. */
#include "rt/base/text.h"
#include "rt/table/cells.h"
#include "rt/table/fields.h"
#include "rt/table/names.h"
#include "rt/table/number_scan.h"
#include "rt/table/zip.h"

#include <expat.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MAX_SHEETS = 256,
    MAX_STYLES = 65536,  /* as in Excel */
    MAX_FORMATS = 1024,  /* of numbers */
    MAX_DEPTH = 64,      /* of elements */
    LONGEST_TEXT = 4096, /* bytes in a cell; the rest is cut off */
    PIECE = 16384,       /* bytes */
    DAY = 86400,         /* s */
    DAY_OF_1970 = 25569, /* Excel counts days from the end of 1899 */
    DAY_OF_1904 = 1462,  /* or, if the workbook says so, from this one */
    LAST_DAY = 2958465,
};

enum number_format : unsigned char {
    SHOWN_PLAIN,
    SHOWN_AS_DATE,
    SHOWN_AS_PERCENT,
};

struct workbook {
    unzFile zip;
    XML_Parser parser;
    struct error *error;
    bool failed;
    uint64_t unpacked; /* bytes so far */

    /* The handlers of the part that is being read. */
    void (*begin)(struct workbook *book, const char *element, const char **attributes);
    void (*end)(struct workbook *book, const char *element);
    unsigned depth;

    struct worksheet {
        char name[NAME_SIZE], id[NAME_SIZE], part[NAME_SIZE];
    } sheets[MAX_SHEETS];
    unsigned sheet_count;
    char strings_part[NAME_SIZE], styles_part[NAME_SIZE];
    bool from_1904;

    enum number_format formats[MAX_FORMATS], styles[MAX_STYLES];
    unsigned style_count;
    bool in_styles;
    struct cells strings; /* one in each row */

    /* The cell that is being read. */
    struct cells *cells;
    unsigned line, column;
    enum number_format format;
    char type[16], text[LONGEST_TEXT];
    size_t length;
    bool in_text, in_phonetic;
};

static bool damaged(struct error *error)
{
    return error_set(error, "the workbook is cut short or damaged: save it again, or as CSV");
}

/* Ends the parse unless `fine`. The error is set already. */
static void require(struct workbook *book, bool fine)
{
    book->failed |= !fine;
    if (!fine)
        XML_StopParser(book->parser, XML_FALSE);
}

static const char *without_namespace(const char *name)
{
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

static const char *attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (!strcmp(without_namespace(*attributes), name))
            return attributes[1];
    return "";
}

static unsigned long whole_attribute(const char **attributes, const char *name)
{
    return strtoul(attribute(attributes, name), NULL, 10);
}

static void on_begin(void *context, const char *name, const char **attributes)
{
    struct workbook *book = context;
    name = without_namespace(name);
    require(book, ++book->depth < MAX_DEPTH || damaged(book->error));
    book->in_phonetic |= !strcmp(name, "rPh");
    book->in_text = !book->in_phonetic && (!strcmp(name, "t") || !strcmp(name, "v"));
    if (!book->failed && book->begin)
        book->begin(book, name, attributes);
}

static void on_end(void *context, const char *name)
{
    struct workbook *book = context;
    name = without_namespace(name);
    book->depth--;
    book->in_text = false;
    book->in_phonetic &= strcmp(name, "rPh") != 0;
    book->text[book->length] = '\0';
    if (!book->failed && book->end)
        book->end(book, name);
}

static void on_text(void *context, const char *text, int length)
{
    struct workbook *book = context;
    for (int i = 0; book->in_text && i < length && book->length + 1 < LONGEST_TEXT; i++)
        book->text[book->length++] = text[i];
}

/* No workbook declares entities, which could expand without bound. */
static void on_doctype(void *context, const char *, const char *, const char *, int)
{
    struct workbook *book = context;
    require(book, damaged(book->error));
}

static bool parse_member(struct workbook *book)
{
    XML_SetUserData(book->parser, book);
    XML_SetElementHandler(book->parser, on_begin, on_end);
    XML_SetCharacterDataHandler(book->parser, on_text);
    XML_SetStartDoctypeDeclHandler(book->parser, on_doctype);
    char piece[PIECE];
    for (int count = 1; count > 0;) {
        count = unzReadCurrentFile(book->zip, piece, sizeof piece);
        if (count < 0 || XML_Parse(book->parser, piece, count, count == 0) != XML_STATUS_OK)
            return !book->failed && damaged(book->error);
    }
    return unzCloseCurrentFile(book->zip) == UNZ_OK || damaged(book->error);
}

static bool read_part(struct workbook *book, const char *part, typeof(book->begin) begin,
                      typeof(book->end) end)
{
    enum {
        ANY_CASE = 2
    };
    unz_file_info64 info;
    if (unzLocateFile(book->zip, part, ANY_CASE) != UNZ_OK ||
        unzGetCurrentFileInfo64(book->zip, &info, NULL, 0, NULL, 0, NULL, 0) != UNZ_OK)
        return damaged(book->error);
    /* minizip gives no more than the size that a member states. */
    if (info.uncompressed_size > TABLE_MEGABYTES * UINT64_C(1000000) - book->unpacked)
        return error_set(book->error,
                         "the workbook unpacks to more than the limit of %d MB: save the table's "
                         "sheet alone, or as CSV",
                         TABLE_MEGABYTES);
    book->unpacked += info.uncompressed_size;
    if (unzOpenCurrentFile(book->zip) != UNZ_OK)
        return damaged(book->error);
    if (!(book->parser = XML_ParserCreate(NULL)))
        return error_set(book->error, "out of memory");
    book->begin = begin;
    book->end = end;
    book->length = 0;
    bool read = parse_member(book);
    XML_ParserFree(book->parser);
    return read;
}

static void list_sheet(struct workbook *book, const char *element, const char **attributes)
{
    if (!strcmp(element, "workbookPr"))
        book->from_1904 = strpbrk(attribute(attributes, "date1904"), "1t");
    if (strcmp(element, "sheet") != 0 || strcasestr(attribute(attributes, "state"), "hidden"))
        return;
    if (book->sheet_count == MAX_SHEETS) {
        require(book, error_set(book->error, "it has more than %d sheets: save the table's alone",
                                MAX_SHEETS));
        return;
    }
    struct worksheet *sheet = &book->sheets[book->sheet_count++];
    text_clean(sheet->name, NAME_SIZE, attribute(attributes, "name"));
    text_clean(sheet->id, NAME_SIZE, attribute(attributes, "id"));
}

static void locate_part(struct workbook *book, const char *, const char **attributes)
{
    const char *type = basename(attribute(attributes, "Type"));
    const char *target = attribute(attributes, "Target");
    char *part = !strcmp(type, "sharedStrings") ? book->strings_part
                 : !strcmp(type, "styles")      ? book->styles_part
                                                : NULL;
    for (unsigned i = 0; i < book->sheet_count && !strcmp(type, "worksheet"); i++)
        if (!strcmp(book->sheets[i].id, attribute(attributes, "Id")))
            part = book->sheets[i].part;
    if (part)
        snprintf(part, NAME_SIZE, "%s%s", *target == '/' ? "" : "xl/", target + (*target == '/'));
}

/* Quotes, brackets and a backslash hide what would be a code. */
static enum number_format format_of(const char *code)
{
    for (; *code; code++) {
        if (*code == '%')
            return SHOWN_AS_PERCENT;
        if (strchr("ydhsYDHS", *code))
            return SHOWN_AS_DATE;
        const char *end = *code == '"'   ? strchr(code + 1, '"')
                          : *code == '[' ? strchr(code, ']')
                                         : code + (strchr("\\_*", *code) && code[1]);
        code = end ? end : code;
    }
    return SHOWN_PLAIN;
}

static void take_style(struct workbook *book, const char *element, const char **attributes)
{
    unsigned long id = whole_attribute(attributes, "numFmtId");
    if (book->depth == 2)
        book->in_styles = !strcmp(element, "cellXfs");
    if (!strcmp(element, "numFmt") && id < MAX_FORMATS)
        book->formats[id] = format_of(attribute(attributes, "formatCode"));
    if (!strcmp(element, "xf") && book->in_styles && book->style_count < MAX_STYLES)
        book->styles[book->style_count++] = id < MAX_FORMATS ? book->formats[id] : SHOWN_PLAIN;
}

static void end_string(struct workbook *book, const char *element)
{
    if (strcmp(element, "si") != 0)
        return;
    require(book, cells_add_row(&book->strings, 0, book->error) &&
                      cells_set(&book->strings, 0, (struct cell){.text = book->text}, book->error));
    book->length = 0;
}

/* A row or a cell that does not give its place follows the one before. */
static void begin_cell(struct workbook *book, const char *element, const char **attributes)
{
    const char *place = attribute(attributes, "r");
    if (!strcmp(element, "row")) {
        book->line = *place ? whole_attribute(attributes, "r") : book->line + 1;
        book->column = 0;
    } else if (!strcmp(element, "c")) {
        unsigned column = 0;
        for (; *place >= 'A' && *place <= 'Z' && column <= MAX_FIELDS; place++)
            column = 26 * column + (*place - 'A' + 1);
        book->column = column ? column : book->column + 1;
        unsigned long style = whole_attribute(attributes, "s");
        book->format = style < book->style_count ? book->styles[style] : SHOWN_PLAIN;
        snprintf(book->type, sizeof book->type, "%s", attribute(attributes, "t"));
        book->length = 0;
    }
}

/* To the 15 digits that Excel keeps, with a point whatever the locale. */
static void write_number(char text[LONGEST_TEXT], double value, const char *unit)
{
    snprintf(text, LONGEST_TEXT, "%.15g%s", value, unit);
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
}

/* Rewrites the cell's number as it is shown. False if that is no number. */
static bool show_number(struct workbook *book)
{
    double value;
    if (!number_scan(text_trim(book->text), '.', &value))
        return false;
    if (book->format == SHOWN_AS_DATE && value >= 0 && value <= LAST_DAY) {
        time_t time = llround((value + book->from_1904 * DAY_OF_1904 - DAY_OF_1970) * DAY);
        struct tm date;
        gmtime_r(&time, &date);
        strftime(book->text, LONGEST_TEXT, value < 1 ? "%T" : time % DAY ? "%F %T" : "%F", &date);
        return false;
    }
    bool percent = book->format == SHOWN_AS_PERCENT;
    write_number(book->text, percent ? 100 * value : value, percent ? "%" : "");
    return true;
}

static void end_cell(struct workbook *book, const char *element)
{
    if (strcmp(element, "c") != 0 || book->length == 0 || book->column - 1 >= MAX_FIELDS)
        return;
    struct cell cell = {.text = book->text};
    if (!strcmp(book->type, "s")) {
        unsigned long index = strtoul(book->text, NULL, 10);
        if (index >= book->strings.count) {
            require(book, damaged(book->error));
            return;
        }
        snprintf(book->text, LONGEST_TEXT, "%s", cell_text(&book->strings.rows[index], 0));
    } else if (!strcmp(book->type, "b")) {
        snprintf(book->text, LONGEST_TEXT, "%s", *book->text == '1' ? "TRUE" : "FALSE");
    } else if (!*book->type || !strcmp(book->type, "n")) {
        cell.exact = show_number(book);
    }
    struct cells *cells = book->cells;
    bool begun = cells->count > 0 && cells->rows[cells->count - 1].line == book->line;
    require(book, (begun || cells_add_row(cells, book->line, book->error)) &&
                      cells_set(cells, book->column - 1, cell, book->error));
}

static struct table_evidence weigh(const struct cells *cells, const struct table_request *request)
{
    struct table_evidence evidence = {};
    for (const struct cell_row *row = cells->rows; row && row < cells->rows + cells->count; row++)
        for (unsigned column = 0; column < row->count; column++)
            evidence_add(&evidence, request, cell_text(row, column));
    return evidence;
}

/* Takes the sheet that looks most like the table, unless another comes close. */
static bool choose_sheet(struct workbook *book, struct cells *best,
                         const struct table_request *request)
{
    struct table_evidence most = {}, next = {};
    const char *chosen = NULL, *rival = "";
    for (struct worksheet *sheet = book->sheets; sheet < book->sheets + book->sheet_count;
         sheet++) {
        struct cells cells = {};
        book->cells = &cells;
        book->line = 0;
        bool read = !*sheet->part || read_part(book, sheet->part, begin_cell, end_cell);
        book->cells = NULL;
        struct table_evidence evidence = weigh(&cells, request);
        if (!chosen || evidence_exceeds(evidence, most)) {
            cells_release(best);
            *best = cells;
            cells = (struct cells){};
            rival = chosen;
            next = most;
            chosen = sheet->name;
            most = evidence;
        } else if (evidence_exceeds(evidence, next)) {
            rival = sheet->name;
            next = evidence;
        }
        cells_release(&cells);
        if (!read)
            return false;
    }
    bool close = most.keys ? 2 * next.keys > most.keys : 2 * next.numbers > most.numbers;
    return !close || error_set(book->error,
                               "the sheets '%s' and '%s' could each be the table: hide one, or "
                               "save the right one as CSV",
                               SHOWN(chosen), SHOWN(rival));
}

static bool read_workbook(struct workbook *book, struct cells *cells,
                          const struct table_request *request)
{
    static const unsigned char dates[] = {14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47};
    for (size_t i = 0; i < sizeof dates; i++)
        book->formats[dates[i]] = SHOWN_AS_DATE;
    book->formats[9] = book->formats[10] = SHOWN_AS_PERCENT;

    if (unzLocateFile(book->zip, "xl/workbook.xml", 0) != UNZ_OK)
        return error_set(book->error, "it is a ZIP archive or a spreadsheet, but no .xlsx "
                                      "workbook: save the table as .xlsx or CSV");
    return read_part(book, "xl/workbook.xml", list_sheet, NULL) &&
           read_part(book, "xl/_rels/workbook.xml.rels", locate_part, NULL) &&
           (!*book->styles_part || read_part(book, book->styles_part, take_style, NULL)) &&
           (!*book->strings_part || read_part(book, book->strings_part, NULL, end_string)) &&
           choose_sheet(book, cells, request);
}

bool cells_from_workbook(struct cells *cells, void *bytes, size_t size,
                         const struct table_request *request, struct error *error)
{
    struct workbook *book = calloc(1, sizeof *book);
    FILE *file = book ? fmemopen(bytes, size, "r") : NULL;
    if (!file) {
        free(book);
        return error_set(error, "out of memory");
    }
    book->error = error;
    book->zip = zip_open(file);
    bool read = book->zip ? read_workbook(book, cells, request) : damaged(error);
    if (book->zip)
        unzClose(book->zip);
    cells_release(&book->strings);
    fclose(file);
    free(book);
    return read;
}
