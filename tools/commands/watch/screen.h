/* Lines of text, of which the most important that fit are drawn. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

enum {
    SCREEN_LINES = 64,
    SCREEN_COLUMNS = 200
};

enum screen_style {
    PLAIN,
    FAINT,
    BOLD,
    GOOD,
    WARNING,
    BAD,
    GOOD_BANNER,
    WARNING_BANNER,
    BAD_BANNER,
    PLAIN_BANNER,
};

struct screen_line {
    unsigned rank; /* the highest goes first when there is no room */
    unsigned length;
    struct {
        char glyph[5];
        unsigned char style;
    } cells[SCREEN_COLUMNS];
};

/* Start from {0}. */
struct screen {
    unsigned rows, columns;
    bool unicode, colour;
    unsigned count;
    struct screen_line lines[SCREEN_LINES];
    char *shown; /* what the terminal holds */
};

/* Begins a picture, at the terminal's present size. */
void screen_begin(struct screen *screen);
void screen_line(struct screen *screen, unsigned rank);

/*
 * Adds UTF-8 text to the last line, cut at the edge. Control characters become '?', and signs are
 * replaced with ASCII if the locale lacks them.
 */
void screen_print(struct screen *screen, enum screen_style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fills the last line with spaces up to a column, counted from 0. */
void screen_tab(struct screen *screen, enum screen_style style, unsigned column);

/* Draws it, unless the terminal shows it already. */
void screen_show(struct screen *screen);
void screen_free(struct screen *screen);

/* Writes text that is not ours with its control characters as '?'. */
void screen_put_text(const char *text, FILE *out);
