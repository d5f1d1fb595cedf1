#include "rt/base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Word processors and web pages leave the last four in pasted text. */
static const char *const spaces[] = {" ",      "\t",     "\r",     "\n",     "\f",
                                     "\u00a0", "\u202f", "\u200b", "\ufeff", NULL};

static bool starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

static bool cut_end(char *text, size_t *length, const char *end)
{
    size_t size = strlen(end);
    if (*length < size || memcmp(text + *length - size, end, size) != 0)
        return false;
    text[ *length -= size] = '\0';
    return true;
}

char *text_trim(char *text)
{
    for (const char *const *space = spaces; *space;)
        if (starts_with(text, *space)) {
            text += strlen(*space);
            space = spaces;
        } else {
            space++;
        }
    size_t length = strlen(text);
    for (const char *const *space = spaces; *space;)
        space = cut_end(text, &length, *space) ? spaces : space + 1;
    return text;
}

char *text_unbracket(char *text)
{
    text = text_trim(text);
    size_t length = strlen(text);
    if (text[0] != '[' || text[length - 1] != ']')
        return text;
    text[length - 1] = '\0';
    return text_trim(text + 1);
}

char *text_unquote(char *text)
{
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};
    text = text_trim(text);
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (!starts_with(text, pairs[i][0]))
            continue;
        char *inside = text + strlen(pairs[i][0]);
        size_t length = strlen(inside);
        if (cut_end(inside, &length, pairs[i][1]))
            return inside;
    }
    return text;
}

size_t text_encode(char *to, unsigned code)
{
    static const unsigned char lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        to[i] = (char)(0x80 | (code & 0x3f));
    to[0] = (char)(lead[length] | code);
    return length;
}

static unsigned windows_1252(unsigned char byte)
{
    static const unsigned short upper[32] = {
        0x20ac, '?',    0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, '?',    0x017d, '?',    '?',    0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, '?',    0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? upper[byte - 0x80] : byte;
}

/* The length of the character at `text`, with its code point, or 0 if it is not UTF-8. */
static size_t decode(const char *text, unsigned *code)
{
    static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return bytes[0] < 0x80;
    size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    *code &= 0x7f >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = *code >= 0xd800 && *code < 0xe000;
    return *code < least[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

size_t utf8_length(const char *text)
{
    return decode(text, &(unsigned){0});
}

bool utf8_is_control(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    return bytes[0] < 0x20 || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0);
}

static unsigned next_code(const char **text)
{
    unsigned code;
    size_t length = decode(*text, &code);
    if (!length)
        return windows_1252((unsigned char)*(*text)++);
    *text += length;
    return code;
}

char *text_clean(char *to, size_t size, const char *from)
{
    size_t used = 0;
    for (const char *next = from; *next;) {
        unsigned code = next_code(&next);
        bool control = code < ' ' || (code >= 0x7f && code < 0xa0);
        char bytes[4];
        size_t length = text_encode(bytes, code == '\t' || code == 0xa0 ? ' '
                                           : control                    ? '?'
                                                                        : code);
        if (used + length >= size)
            break;
        memcpy(to + used, bytes, length);
        used += length;
    }
    to[used] = '\0';
    return to;
}

void text_append(char *text, size_t size, const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

unsigned text_distance(const char *first, const char *second)
{
    enum {
        LONGEST = 63
    };
    unsigned row[LONGEST + 1], length = strnlen(second, LONGEST);
    for (unsigned j = 0; j <= length; j++)
        row[j] = j;
    for (unsigned i = 0; first[i]; i++) {
        unsigned diagonal = row[0]++;
        for (unsigned j = 1; j <= length; j++) {
            bool same = tolower((unsigned char)first[i]) == tolower((unsigned char)second[j - 1]);
            unsigned replace = diagonal + !same;
            unsigned insert = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = replace < insert ? replace : insert;
        }
    }
    return row[length];
}
