#include "tools/commands/watch/display.h"

#include "rt/base/text.h"
#include "tools/commands/watch/terminal.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *colour, *monochrome;
} styles[] = {
    [PLAIN] = {"0", "0"},
    [FAINT] = {"0;2", "0;2"},
    [BOLD] = {"0;1", "0;1"},
    [GOOD] = {"0;32", "0"},
    [WARNING] = {"0;33", "0;1"},
    [BAD] = {"0;31", "0;1"},
    [GOOD_BANNER] = {"0;30;42", "0;7"},
    [WARNING_BANNER] = {"0;30;43", "0;7"},
    [BAD_BANNER] = {"0;1;97;41", "0;1;7"},
    [PLAIN_BANNER] = {"0;7", "0;7"},
};

static const struct {
    const char *sign, *ascii;
} stand_ins[] = {{"±", "+-"}, {"·", "-"}, {"°", " deg"}, {"─", "-"}, {"▀", "\""},
                 {"▄", "."},  {"█", "#"}, {"▲", "^"},    {"▼", "v"}, {"◆", "?"}};

static bool locale_is_unicode(void)
{
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (unsigned i = 0; i < sizeof names / sizeof *names; i++) {
        const char *locale = getenv(names[i]);
        if (locale && *locale)
            return strcasestr(locale, "utf-8") || strcasestr(locale, "utf8");
    }
    return false;
}

void display_begin(struct display *display)
{
    const char *no_colour = getenv("NO_COLOR");
    terminal_size(&display->rows, &display->columns);
    if (display->columns > DISPLAY_COLUMNS)
        display->columns = DISPLAY_COLUMNS;
    display->unicode = locale_is_unicode();
    display->colour = !no_colour || !*no_colour;
    display->count = 0;
}

void display_line(struct display *display, enum line_rank rank)
{
    if (display->count < DISPLAY_LINES)
        display->count++;
    display->lines[display->count - 1].rank = rank;
    display->lines[display->count - 1].length = 0;
}

static void add_glyph(struct display *display, enum display_style style, const char *glyph,
                      size_t size)
{
    assert(display->count > 0);
    struct display_line *line = &display->lines[display->count - 1];
    if (line->length == display->columns)
        return;
    memcpy(line->cells[line->length].glyph, glyph, size);
    line->cells[line->length].glyph[size] = '\0';
    line->cells[line->length++].style = style;
}

static void add_ascii(struct display *display, enum display_style style, const char *glyph,
                      size_t size)
{
    const char *ascii = "?";
    for (unsigned i = 0; i < sizeof stand_ins / sizeof *stand_ins; i++)
        if (!strncmp(glyph, stand_ins[i].sign, size))
            ascii = stand_ins[i].ascii;
    for (; *ascii; ascii++)
        add_glyph(display, style, ascii, 1);
}

void display_print(struct display *display, enum display_style style, const char *format, ...)
{
    char text[4 * DISPLAY_COLUMNS + 1], clean[sizeof text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (const char *at = text_clean(clean, sizeof clean, text); *at; at += utf8_length(at)) {
        size_t size = utf8_length(at);
        if (size > 1 && !display->unicode)
            add_ascii(display, style, at, size);
        else
            add_glyph(display, style, at, size);
    }
}

void display_tab(struct display *display, enum display_style style, unsigned column)
{
    for (unsigned at = display->lines[display->count - 1].length; at < column; at++)
        add_glyph(display, style, " ", 1);
}

static bool fits(const struct display *display, unsigned index)
{
    unsigned ahead = 0, rank = display->lines[index].rank;
    for (unsigned i = 0; i < display->count; i++)
        ahead += display->lines[i].rank < rank || (display->lines[i].rank == rank && i < index);
    return ahead < display->rows;
}

static void write_line(const struct display *display, const struct display_line *line, FILE *out)
{
    enum display_style style = PLAIN;
    for (unsigned i = 0; i < line->length; i++) {
        if (line->cells[i].style != style) {
            style = line->cells[i].style;
            fprintf(out, "\033[%sm",
                    display->colour ? styles[style].colour : styles[style].monochrome);
        }
        fputs(line->cells[i].glyph, out);
    }
    /* At the edge the cursor stays on the last character, which erasing would take. */
    fputs(line->length < display->columns ? "\033[0m\033[K" : "\033[0m", out);
}

void display_show(struct display *display)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return;
    unsigned row = 0;
    for (unsigned i = 0; i < display->count; i++)
        if (fits(display, i)) {
            fprintf(out, "\033[%uH", ++row);
            write_line(display, &display->lines[i], out);
        }
    if (row < display->rows)
        fprintf(out, "\033[%uH\033[J", row + 1);
    if (fclose(out) != 0)
        return;
    bool needs_redraw = terminal_needs_redraw();
    if (needs_redraw || !display->shown || strcmp(text, display->shown) != 0) {
        printf("%s%s", needs_redraw ? "\033[2J" : "", text);
        fflush(stdout);
    }
    free(display->shown);
    display->shown = text;
}

void display_free(struct display *display)
{
    free(display->shown);
    display->shown = NULL;
}

struct short_text number_text(double value, int decimals)
{
    struct short_text result = {"-"};
    double size = fabs(value);
    if (decimals < 0 && size < 1e-20) /* what is left of a stable mode that runs free */
        snprintf(result.text, sizeof result.text, "0");
    else if (decimals < 0 && size < 0.1)
        snprintf(result.text, sizeof result.text, "%.2e", value);
    else if (isfinite(value))
        snprintf(result.text, sizeof result.text, "%.*f",
                 decimals >= 0 ? decimals : (size < 100) + (size < 10) + (size < 1), value);
    return result;
}
