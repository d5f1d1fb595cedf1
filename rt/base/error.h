/* Why something was refused, in words for the user: the cause, then the remedy. */
#pragma once

#include <stddef.h>

enum {
    ERROR_SIZE = 768
};

struct error {
    char text[ERROR_SIZE];
    const char *key; /* the setting at fault, such as "rig.angles", or NULL */
    bool mistake;    /* the user's input is at fault, rather than the system: exit status 2 */
};

/*
 * Both return false, so that a check can end in `return error_set(...)`. The second marks a
 * mistake, in the setting `key` if that is not NULL. Not real-time safe.
 */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool error_set_key(struct error *error, const char *key, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Marks the error as the user's mistake unless `done`, and returns that. */
static inline bool error_blame(struct error *error, bool done)
{
    if (!done)
        error->mistake = true;
    return done;
}

/* Zeroed memory to free(), or NULL with the error set. Not real-time safe. */
[[nodiscard]] void *allocate_or_fail(size_t size, struct error *error);
