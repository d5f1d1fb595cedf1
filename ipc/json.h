/* Writes one JSON object quickly. It allocates as the text grows, so it is not real-time safe. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Start from {0}, and release `text` with free(). */
struct json {
    char *text;
    size_t length, capacity;
    bool failed; /* there was no memory */
};

/* Empties it and opens the object. */
void json_begin(struct json *json);
/* Closes the object and returns its text, or NULL if there was no memory. */
const char *json_end(struct json *json);

/* `key` is NULL inside an array, and is otherwise a plain word that needs no escaping. */
void json_open(struct json *json, const char *key, char bracket);
void json_close(struct json *json, char bracket);

void json_flag(struct json *json, const char *key, bool value);
void json_count(struct json *json, const char *key, uint64_t value);

/* NULL gives null. Bytes that are not UTF-8 become U+FFFD. */
void json_text(struct json *json, const char *key, const char *value);

/* To seven digits. What is not finite gives null, as does NULL for an array. */
void json_number(struct json *json, const char *key, double value);
void json_numbers(struct json *json, const char *key, const double *values, size_t count);

/* Seconds, to the nanosecond however many they are. */
void json_time(struct json *json, const char *key, uint64_t frame, double rate);
/* Seconds, to the microsecond, because a reader's double holds no more. */
void json_unix_time(struct json *json, const char *key, int64_t nanoseconds);

/* Adds the members of an object that has been ended. */
void json_merge(struct json *json, const struct json *other);
