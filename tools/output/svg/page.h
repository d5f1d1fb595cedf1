/* An HTML page that needs no other file, with numbered figures that can be saved as SVG. */
#pragma once

#include <stdio.h>

struct page {
    FILE *out;
    unsigned figures, panels; /* so far */
};

/* `subject` is the user's text. */
void page_begin(struct page *page, FILE *out, const char *title, const char *subject);
void page_end(struct page *page);

/* Markup of our own. */
void page_print(struct page *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Any text as markup, so that it stays text. The macro's lasts until the end of the block. */
char *page_escape(char *to, size_t size, const char *text);
#define ESCAPED(text) page_escape((char[4096]){0}, 4096, text)
