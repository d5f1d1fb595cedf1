#include "rt/base/lines.h"

#include "rt/base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK = 32768,
    END_OF_FILE_MARK = 0x1a, /* from DOS programs */
    DISK_SECTOR = 512,       /* bytes: the shortest hole that a crash can leave */
};

struct lines {
    FILE *file;
    size_t longest, start, end;
    uint64_t number;
    unsigned unit; /* bytes per code unit; 0 until the first block has been seen */
    bool big_endian, finished, after_return;
    unsigned surrogate;
    unsigned char block[BLOCK];
    char text[];
};

struct lines *lines_create(FILE *file, size_t longest)
{
    struct lines *lines = calloc(1, sizeof *lines + longest + 2 * (size_t)BLOCK + DISK_SECTOR + 2);
    if (lines) {
        lines->file = file;
        lines->longest = longest;
    }
    return lines;
}

void lines_destroy(struct lines *lines)
{
    free(lines);
}

/* Returns the length of the byte-order mark. */
static size_t detect_encoding(struct lines *lines, size_t size)
{
    static const struct {
        const char *bytes;
        unsigned length, unit;
        bool big_endian;
    } marks[] = {{"\xef\xbb\xbf", 3, 1, false},
                 {"\xff\xfe\0\0", 4, 4, false},
                 {"\0\0\xfe\xff", 4, 4, true},
                 {"\xff\xfe", 2, 2, false},
                 {"\xfe\xff", 2, 2, true}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (size >= marks[i].length && !memcmp(lines->block, marks[i].bytes, marks[i].length)) {
            lines->unit = marks[i].unit;
            lines->big_endian = marks[i].big_endian;
            return marks[i].length;
        }

    /* Without a mark, UTF-16 shows as a zero in most of the even or of the odd bytes. */
    size_t zeros[2] = {0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += !lines->block[i];
    lines->big_endian = zeros[0] > zeros[1];
    bool wide = zeros[!lines->big_endian] > size / 4 && zeros[lines->big_endian] <= size / 64;
    lines->unit = wide ? 2 : 1;
    return 0;
}

static void append_wide(struct lines *lines, const unsigned char *bytes)
{
    unsigned code = 0;
    for (unsigned i = 0; i < lines->unit; i++)
        code = code << 8 | bytes[lines->big_endian ? i : lines->unit - 1 - i];
    unsigned high = lines->surrogate;
    lines->surrogate = code >> 10 == 0xd800 >> 10 ? code : 0;
    if (lines->surrogate)
        return;
    if (code >> 10 == 0xdc00 >> 10)
        code = high ? 0x10000 + ((high & 0x3ff) << 10) + (code & 0x3ff) : '?';
    lines->end += text_encode(lines->text + lines->end, code > 0x10ffff ? '?' : code);
}

static bool refill(struct lines *lines, struct error *error)
{
    memmove(lines->text, lines->text + lines->start, lines->end - lines->start);
    lines->end -= lines->start;
    lines->start = 0;

    size_t size = fread(lines->block, 1, BLOCK, lines->file);
    if (ferror(lines->file))
        return error_set(error, "cannot read it: %s", strerror(errno));
    lines->finished = size < BLOCK;
    size_t at = lines->unit ? 0 : detect_encoding(lines, size);
    if (lines->unit == 1) {
        memcpy(lines->text + lines->end, lines->block + at, size - at);
        lines->end += size - at;
    } else {
        for (; at + lines->unit <= size; at += lines->unit)
            append_wide(lines, lines->block + at);
    }
    if (lines->finished && lines->end > 0 && lines->text[lines->end - 1] == END_OF_FILE_MARK)
        lines->end--;
    lines->text[lines->end] = '\0';
    return true;
}

/* A crash can leave zeros in place of a file's last blocks. They are not part of the text. */
static bool only_padding_follows(struct lines *lines, size_t from, struct error *error)
{
    for (;; from = 0) {
        for (size_t i = from; i < lines->end; i++)
            if (lines->text[i])
                return false;
        lines->start = lines->end;
        if (lines->finished)
            return true;
        if (lines->number == 0 || !refill(lines, error))
            return false;
    }
}

/*
 * Some programs write the zeros that end or pad each line's string. Takes out those at `stop`, if
 * they are such, or reads on to see. Returns false if they are not, or if reading fails.
 */
static bool drop_terminators(struct lines *lines, size_t stop, struct error *error)
{
    size_t after = stop;
    while (after < lines->end && !lines->text[after])
        after++;
    if (after - stop >= DISK_SECTOR)
        return false;
    if (after == lines->end)
        return !lines->finished && refill(lines, error);
    bool leading =
        stop == lines->start && lines->number > 0 && (unsigned char)lines->text[after] >= '\t';
    if (!leading && lines->text[after] != '\r' && lines->text[after] != '\n')
        return false;
    memmove(lines->text + lines->start + after - stop, lines->text + lines->start,
            stop - lines->start);
    lines->start += after - stop;
    return true;
}

/* As strcspn(text, "\r\n"), which is slower than these two searches. */
static size_t line_length(const char *text)
{
    size_t length = strchrnul(text, '\n') - text;
    const char *carriage_return = memchr(text, '\r', length);
    return carriage_return ? (size_t)(carriage_return - text) : length;
}

bool lines_next(struct lines *lines, struct text_line *line, struct error *error)
{
    *line = (struct text_line){.number = lines->number + 1};
    for (;;) {
        if (lines->after_return && lines->start < lines->end) {
            lines->start += lines->text[lines->start] == '\n';
            lines->after_return = false;
        }
        char *text = lines->text + lines->start;
        size_t length = line_length(text), stop = lines->start + length;
        if (length > lines->longest)
            return error_set(error, "the line is longer than the limit of %zu bytes",
                             lines->longest);
        if (text[length] == '\r' || text[length] == '\n') {
            lines->after_return = text[length] == '\r';
            lines->start = stop + 1;
            line->ended = true;
        } else if (stop < lines->end) {
            if (drop_terminators(lines, stop, error))
                continue;
            if (!only_padding_follows(lines, stop, error))
                return error_set(error, "this is binary data, not text");
            return true;
        } else if (!lines->finished) {
            if (!refill(lines, error))
                return false;
            continue;
        } else if (length == 0) {
            return true;
        } else {
            lines->start = stop;
        }
        text[length] = '\0';
        line->text = text;
        line->length = length;
        lines->number++;
        return true;
    }
}
