/*
 * The lines of a text file, however it was saved: with or without a byte-order mark, in UTF-16 or
 * UTF-32, and with LF, CR LF or CR. Wide text comes out as UTF-8, and other bytes as they are.
 */
#pragma once

#include "rt/base/error.h"

#include <stdint.h>
#include <stdio.h>

struct lines;

struct text_line {
    char *text; /* without its end; writable until the next call; NULL at the end of the file */
    size_t length;
    uint64_t number; /* counted from 1 */
    bool ended;      /* false for a last line that has no line end */
};

/* Reads `file` from where it stands, and leaves it open. NULL if there is no memory. */
struct lines *lines_create(FILE *file, size_t longest);
void lines_destroy(struct lines *lines);

/* Fails on a line of more than `longest` bytes, on binary data and on a read error. */
bool lines_next(struct lines *lines, struct text_line *line, struct error *error);
