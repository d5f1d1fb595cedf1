/* A sheet from its file, which may be text or a workbook, and may be packed. */
#include "rt/base/text.h"
#include "rt/table/sheet.h"
#include "rt/table/zip.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static bool unpack(gzFile file, FILE *out, struct error *error)
{
    char piece[16384];
    size_t size = 0;
    for (int count; (count = gzread(file, piece, sizeof piece)) > 0;) {
        if ((size += count) > TABLE_MEGABYTES * (size_t)1000000)
            return error_set(error, "it holds more than the limit of %d MB: save the table alone",
                             TABLE_MEGABYTES);
        fwrite(piece, count, 1, out);
    }
    int status;
    gzerror(file, &status);
    if (status == Z_ERRNO)
        return error_set(error, "cannot read it: %s", strerror(errno));
    if (status != Z_OK)
        return error_set(error, "the file is cut short or damaged: copy or save it again");
    return size > 0 || error_set(error, "the file is empty");
}

/* Free the bytes, even on failure. A zero follows them. */
static bool load(const char *path, char **bytes, size_t *size, struct error *error)
{
    gzFile file = gzopen(path, "re");
    if (!file)
        return error_set(error, "cannot read it: %s", strerror(errno));
    FILE *out = open_memstream(bytes, size);
    bool done = out ? unpack(file, out, error) : error_set(error, "out of memory");
    gzclose(file);
    return out && (fclose(out) == 0 || error_set(error, "out of memory")) && done;
}

static bool split(struct cells *cells, char *bytes, size_t size,
                  const struct table_request *request, struct error *error)
{
    if (!strncmp(bytes, "\xd0\xcf\x11\xe0", 4))
        return error_set(error, "it is a spreadsheet in Excel's old format, or one with a "
                                "password: save it as .xlsx without one, or as CSV");
    return strncmp(bytes, ZIP_MAGIC, strlen(ZIP_MAGIC))
               ? cells_from_text(cells, bytes, size, request, error)
               : cells_from_workbook(cells, bytes, size, request, error);
}

bool sheet_read(struct sheet *sheet, const char *path, const struct table_request *request,
                struct error *error)
{
    text_clean(sheet->path, sizeof sheet->path, path);
    char *bytes = NULL;
    size_t size = 0;
    struct error cause = {.text = "out of memory"};
    bool done = load(path, &bytes, &size, &cause) && bytes &&
                split(&sheet->body, bytes, size, request, &cause);
    free(bytes);
    return done ? sheet_take_header(sheet, request, error)
                : sheet_error(sheet, NULL, error, "%s", cause.text);
}
