/* The newest entries of a list that only grows. Each reader keeps its own place in it. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Start from {.entries, .capacity}, with the entries all NULL. */
struct backlog {
    char **entries;
    uint64_t capacity;
    uint64_t count; /* ever added: the place of the next */
};

/* Takes over `entry`, JSON from malloc(). NULL adds nothing. */
void backlog_add(struct backlog *backlog, char *entry);
void backlog_clear(struct backlog *backlog);

/* Writes a JSON array of those entries from place `from` on that are still held. */
void backlog_write(const struct backlog *backlog, uint64_t from, FILE *out);
