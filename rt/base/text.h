/* Small helpers for text that users wrote. Nothing here is real-time safe. */
#pragma once

#include <stddef.h>

/* Cuts white space, no-break spaces included, from both ends in place. */
char *text_trim(char *text);

/* Trims, and removes one pair of straight or curly quotes around the whole, in place. */
char *text_unquote(char *text);

/* Trims, and removes the square brackets around a list, in place. */
char *text_unbracket(char *text);

/*
 * Copies text so that it is safe to show: valid UTF-8, with bytes that are not UTF-8 read as
 * Windows-1252, and '?' for control characters. Cuts it to fit, and returns `to`.
 */
char *text_clean(char *to, size_t size, const char *from);

/* Appends to a string, as far as it fits. */
void text_append(char *text, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The edits that turn one word into the other, whatever their letter case. */
unsigned text_distance(const char *first, const char *second);

/* Writes one code point as UTF-8, and returns its length of at most 4 bytes. */
size_t text_encode(char *to, unsigned code);

/* The bytes in the character at `text`, or 0 if it is not UTF-8. */
size_t utf8_length(const char *text);
/* Whether that character, which must be valid, is one that a terminal would act on. */
bool utf8_is_control(const char *text);

/* A piece of the user's text for a message. It lasts until the end of the enclosing block. */
#define SHOWN(text) text_clean((char[64]){0}, 64, text)
#define SHOWN_PATH(path) text_clean((char[256]){0}, 256, path)
