/* A bias network, with the rig that it was trained for. Not real-time safe unless it says so. */
#pragma once

#include "esn/esn.h"
#include "filter/config.h"

struct network {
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
struct network *network_create(const struct twin_config *config, struct esn *esn);
struct network *network_clone(const struct network *network);
void network_destroy(struct network *network);

/* Between networks whose ESNs have the same dimensions. Real-time safe. */
void network_copy(struct network *to, const struct network *from);

/* Whether it serves this rig, rate and profile. If not, the problem names the difference. */
bool network_fits(const struct network *network, const struct twin_config *config,
                  struct problem *problem);

/* The versioned, checksummed form that is stored. Free the bytes with free(). */
void *network_encode(const struct network *network, size_t *size);
struct network *network_decode(const void *bytes, size_t size, struct problem *problem);
struct network *network_load(const char *path, struct problem *problem);
