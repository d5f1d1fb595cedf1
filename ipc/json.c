#include "ipc/json.h"

#include "ipc/number.h"
#include "rt/base/text.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Where `size` more bytes and a terminator can go, or NULL. */
static char *room(struct json *json, size_t size)
{
    if (json->failed)
        return NULL;
    if (json->length + size >= json->capacity) {
        size_t capacity = 2 * (json->length + size) + 1;
        char *text = realloc(json->text, capacity);
        if (!text) {
            json->failed = true;
            return NULL;
        }
        json->text = text;
        json->capacity = capacity;
    }
    return json->text + json->length;
}

/* Writes any comma and the key, and returns room for a value of `size` bytes, or NULL. */
static char *begin_value(struct json *json, const char *key, size_t size)
{
    size_t key_length = key ? strlen(key) : 0;
    char *to = room(json, key_length + size + sizeof ",\"\":");
    if (!to)
        return NULL;
    if (json->length && to[-1] != '{' && to[-1] != '[')
        *to++ = ',';
    if (key) {
        *to++ = '"';
        to = mempcpy(to, key, key_length);
        *to++ = '"';
        *to++ = ':';
    }
    return to;
}

static void end_value(struct json *json, const char *end)
{
    json->length = end - json->text;
}

static void verbatim(struct json *json, const char *key, const char *text, size_t size)
{
    char *to = begin_value(json, key, size);
    if (to)
        end_value(json, mempcpy(to, text, size));
}

void json_begin(struct json *json)
{
    json->length = 0;
    json->failed = false;
    json_open(json, NULL, '{');
}

const char *json_end(struct json *json)
{
    json_close(json, '}');
    if (json->failed)
        return NULL;
    json->text[json->length] = 0;
    return json->text;
}

void json_open(struct json *json, const char *key, char bracket)
{
    verbatim(json, key, &bracket, 1);
}

void json_close(struct json *json, char bracket)
{
    assert(bracket == '}' || bracket == ']');
    if (room(json, 1))
        json->text[json->length++] = bracket;
}

void json_merge(struct json *json, const struct json *other)
{
    if (other->length > 2)
        verbatim(json, NULL, other->text + 1, other->length - 2);
}

void json_flag(struct json *json, const char *key, bool value)
{
    const char *word = value ? "true" : "false";
    verbatim(json, key, word, strlen(word));
}

void json_count(struct json *json, const char *key, uint64_t value)
{
    char *to = begin_value(json, key, NUMBER_ROOM);
    if (to)
        end_value(json, number_unsigned(to, value));
}

void json_number(struct json *json, const char *key, double value)
{
    char *to = begin_value(json, key, NUMBER_ROOM);
    if (to)
        end_value(json, number_json(to, value));
}

void json_numbers(struct json *json, const char *key, const double *values, size_t count)
{
    if (!values) {
        json_text(json, key, NULL);
        return;
    }
    char *to = begin_value(json, key, count * (NUMBER_ROOM + 1) + 2);
    if (!to)
        return;
    *to++ = '[';
    for (size_t i = 0; i < count; i++) {
        if (i)
            *to++ = ',';
        to = number_json(to, values[i]);
    }
    *to++ = ']';
    end_value(json, to);
}

void json_time(struct json *json, const char *key, uint64_t frame, double rate)
{
    char *to = begin_value(json, key, NUMBER_ROOM);
    if (to)
        end_value(json, number_time(to, frame, rate));
}

void json_unix_time(struct json *json, const char *key, int64_t nanoseconds)
{
    char *to = begin_value(json, key, NUMBER_ROOM);
    if (to)
        end_value(json, number_seconds(to, nanoseconds / 1000 * 1000));
}

void json_text(struct json *json, const char *key, const char *value)
{
    if (!value) {
        verbatim(json, key, "null", 4);
        return;
    }
    char *to = begin_value(json, key, 6 * strlen(value) + 2);
    if (!to)
        return;
    *to++ = '"';
    while (*value) {
        size_t length = utf8_length(value);
        if (!length) {
            to = stpcpy(to, "\\ufffd");
            length = 1;
        } else if (utf8_is_control(value)) {
            /* The last byte of a control character is its code. */
            to += sprintf(to, "\\u%04x", (unsigned char)value[length - 1]);
        } else {
            if (*value == '"' || *value == '\\')
                *to++ = '\\';
            to = mempcpy(to, value, length);
        }
        value += length;
    }
    *to++ = '"';
    end_value(json, to);
}
