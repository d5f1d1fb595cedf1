/* A bias network, with the rig that it was trained for. Not real-time safe unless it says so. */
#pragma once

#include "esn/esn.h"
#include "filter/config.h"

struct bias_model {
    struct esn *esn;
    int profile; /* enum twin_profile */
    double rate; /* Hz */
    unsigned microphones, order;
    double angles[MAX_MICROPHONES]; /* degrees */
    double frequency;               /* Hz, of the resonance in its training data */
    double level;                   /* Pa, of its training data, as its profile measures that */
    unsigned step;                  /* frames per step of the ESN; 0 if it is one per analysis */
};

/* Takes `esn` over, even on failure, and the rig from `config`. NULL if `esn` is, or no memory. */
struct bias_model *bias_model_create(const struct twin_config *config, struct esn *esn);
struct bias_model *bias_model_clone(const struct bias_model *network);
void bias_model_destroy(struct bias_model *network);

/* Between networks whose ESNs have the same dimensions. Real-time safe. */
void bias_model_copy(struct bias_model *to, const struct bias_model *from);

/* Whether it serves this rig, rate and profile. If not, the error names the difference. */
bool bias_model_fits(const struct bias_model *network, const struct twin_config *config,
                     struct error *error);

/* The versioned, checksummed form that is stored. Free the bytes with free(). */
void *bias_model_encode(const struct bias_model *network, size_t *size);
struct bias_model *bias_model_decode(const void *bytes, size_t size, struct error *error);
struct bias_model *bias_model_load(const char *path, struct error *error);
