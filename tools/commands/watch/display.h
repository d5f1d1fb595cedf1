/* Lines of text, of which the most important that fit are drawn. */
#pragma once

#include <stdio.h>

enum {
    DISPLAY_LINES = 64,
    DISPLAY_COLUMNS = 200,
    VALUE_COLUMN = 16, /* where the labels end */
};

enum display_style {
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

/* In order of importance: a small terminal drops the last first. */
enum line_rank {
    VERDICT,
    ESSENTIAL,
    HEALTH,
    KEYS,
    MODE,
    PARAMETER,
    DETAIL,
    CHART,
    SPACE,
    EXTRA,
};

struct display_line {
    enum line_rank rank;
    unsigned length;
    struct {
        char glyph[5];
        unsigned char style;
    } cells[DISPLAY_COLUMNS];
};

/* Start from {0}. */
struct display {
    unsigned rows, columns;
    bool unicode, colour;
    unsigned count;
    struct display_line lines[DISPLAY_LINES];
    char *shown; /* what the terminal holds */
};

/* Begins a picture, at the terminal's present size. */
void display_begin(struct display *display);
void display_line(struct display *display, enum line_rank rank);

/*
 * Adds UTF-8 text to the last line, cut at the edge. Control characters become '?', and signs are
 * replaced with ASCII if the locale lacks them.
 */
void display_print(struct display *display, enum display_style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fills the last line with spaces up to a column, counted from 0. */
void display_tab(struct display *display, enum display_style style, unsigned column);

/* Draws it, unless the terminal shows it already. */
void display_show(struct display *display);
void display_free(struct display *display);

struct short_text {
    char text[128];
};

/* `decimals` of -1 gives three significant digits. */
struct short_text number_text(double value, int decimals);
