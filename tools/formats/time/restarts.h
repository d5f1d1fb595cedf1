/*
 * A flow solver that is restarted from a checkpoint writes some times again. The later rows count:
 * a row is kept only if its time is before that of every restart that follows it.
 */
#pragma once

#include "tools/formats/reader.h"

enum {
    MAX_RESTARTS = 4096
};

struct restart {
    uint64_t row;  /* the first of the new run */
    double cutoff; /* s: earlier rows from this time on are dropped */
    bool repeat;   /* only the last time is written again */
};

/* Start from {0}. */
struct restarts {
    struct restart list[MAX_RESTARTS];
    size_t count;

    /* Where the time goes back, as a line or else a row counted from 1; or 0. */
    uint64_t first_back;    /* for the first time */
    uint64_t back_to_start; /* as far as the first time: another run or channel begins */
    uint64_t out_of_order;  /* for a single row, or too often for restarts */

    /* While they are sought. */
    uint64_t rows, last_repeat;
    double first, previous, step, jump;
    bool rounded; /* times repeat because they have too few digits */

    /* While they are applied. */
    uint64_t row, dropped;
    size_t next;
};

/* Give it every block in turn, and then finish. */
void restarts_find(struct restarts *restarts, const struct frame_block *block);
void restarts_finish(struct restarts *restarts);

/* Drops the overwritten rows from every block in turn, whose frames have `width` values. */
void restarts_apply(struct restarts *restarts, struct frame_block *block, unsigned width);
void restarts_rewind(struct restarts *restarts);
