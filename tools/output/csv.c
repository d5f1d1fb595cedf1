#include "tools/output/csv.h"

#include "rt/base/text.h"

#include <string.h>

enum {
    LONGEST_FIELD = 4096
};

void csv_write_text(FILE *out, const char *text)
{
    char clean[LONGEST_FIELD];
    text = text_clean(clean, sizeof clean, text);
    bool numbers = strspn(text, "0123456789+-.eE, ") == strlen(text);
    bool quoted = strpbrk(text, "\",;");
    fputs(quoted ? "\"" : "", out);
    fputs(!numbers && strchr("=+-@", *text) ? "'" : "", out);
    for (; *text; text++)
        fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
    fputs(quoted ? "\"" : "", out);
}

void csv_end_header(FILE *out, const struct condition_names *conditions)
{
    for (unsigned i = 0; i < conditions->count; i++) {
        fputc(',', out);
        csv_write_text(out, conditions->names[i]);
    }
    fputc('\n', out);
}
