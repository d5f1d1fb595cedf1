/*
 * The modes that a twin follows: their places, their numbers, and which of them leads. All but
 * create and destroy is real-time safe.
 */
#pragma once

#include "filter/selection/mode.h"

/* Others read it. */
struct mode_table {
    const struct twin_context *context;
    struct training_slot slot;
    unsigned capacity, count;
    struct mode places[MAX_MODES];
    struct mode *modes[MAX_MODES]; /* the `count` places that are in use */
    struct mode *leading;          /* or NULL */

    unsigned last_number, next_former;
    struct former_mode {
        unsigned number;
        double frequency; /* Hz */
        int order;
    } former[MAX_MODES]; /* a mode that comes back has its number again */
};

bool mode_table_create(struct mode_table *table, const struct twin_context *context,
                       const struct bias_model *network, struct error *error);
void mode_table_destroy(struct mode_table *table);

/* Follows only what the settings name. `forget` drops the networks that were trained here. */
void mode_table_begin(struct mode_table *table, bool forget);

/* As twin_resume(), after mode_table_begin(). */
bool mode_table_resume(struct mode_table *table, const struct saved_mode *modes, unsigned count);

/* As mode_begin(). There must be a free place. */
struct mode *mode_table_add(struct mode_table *table, const struct peak *peak,
                            enum mode_status state, uint64_t since);
void mode_table_remove(struct mode_table *table, struct mode *mode);

/* Whether the next mode that is found will lead. */
bool mode_table_lacks_leader(const struct mode_table *table);

/* Returns whether another mode has taken the lead. */
bool mode_table_choose_leading(struct mode_table *table);

/* The mean square at an antinode of the azimuthal modes that do not lead, Pa^2. */
double mode_table_uneven_power(const struct mode_table *table);

/* The microphone that every mode with an opinion blames. If none, its health is SENSOR_OK. */
struct array_fault mode_table_array_fault(const struct mode_table *table);
