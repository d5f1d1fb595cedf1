/* The newest entries of a list that only grows. Each reader keeps its own place in it. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Start from {.entries, .capacity}, with the entries all NULL. */
struct history {
    char **entries;
    uint64_t capacity;
    uint64_t count; /* ever added: the place of the next */
};

/* Takes over `entry`, JSON from malloc(). NULL adds nothing. */
void history_add(struct history *history, char *entry);
void history_clear(struct history *history);

/* Writes a JSON array of those entries from place `from` on that are still held. */
void history_write(const struct history *history, uint64_t from, FILE *out);
