/*
 * Checks each microphone against its own past, and follows its offset, which is the measurement
 * shift. The others serve only as witnesses of what the rig has done. Real-time safe.
 */
#pragma once

#include "dsp/decimator.h"
#include "filter/config.h"
#include "filter/frontend/silence.h"

/* The samples about the last window's lowest or highest value, which may be a converter's limit. */
struct rail_count {
    unsigned at, near;
    double gap;  /* to the next level, as a share of what is near: a quiet converter's is wide */
    bool passed; /* so it is no limit */
};

/* What one microphone did in the present window of blocks. */
struct sensor_window {
    unsigned blocks, invalid;     /* valid blocks, and invalid samples */
    double mean, power, residual; /* sums over its valid blocks */
    double white;                 /* likewise: the part of a raised residual that is no tone */
    double low, high;
    double swing;                       /* the least that a block moved */
    unsigned low_touches, high_touches; /* blocks that reached the same extreme */
    unsigned counted;                   /* samples, against the rails */
    struct rail_count rails[2];
};

struct sensor {
    enum sensor_health health, suspected;
    unsigned fault_count; /* windows in a row that pointed to `suspected` */
    struct sensor_window window;
    double level, residual; /* mean squares in the last window, Pa^2 */
    double usual_residual;  /* while healthy; 0 until known */
    struct silence_detector silence;
    double faded_level; /* while it is dead by the witness of another; else 0 */
    double step_low, step_high;
    double spike_power; /* a block above this is a spike */
    double last_power;  /* of the last block that was none */
    double least_swing; /* a block that moves less is left out, Pa */
    unsigned spikes;    /* in a row */
    bool watch_rails;
    double low_rail, high_rail;
    unsigned offset_blocks;
};

struct sensor_monitor {
    unsigned count, order;
    double rate;
    unsigned blocks, frames; /* in the present window */
    unsigned step_frames;
    uint32_t healthy;     /* a bit for each */
    uint32_t unsuspected; /* one that can be spared is left out at the first sign of a fault */
    uint32_t valid;       /* whose last block was finite and no spike */
    double level;         /* the healthy ones' mean square in the last window, Pa^2 */
    uint32_t changed;     /* whose health changed in the last block */
    double mean_square;   /* the healthy ones' mean square, smoothed over 0.2 s, Pa^2 */
    double other_modes;   /* the most that modes beside the fitted one add to a residual, Pa^2 */
    /* One has been far louder than the rest from the start: it is noisy, or they are dead. */
    bool disputed;
    struct sensor each[MAX_MICROPHONES];
};

void sensor_health_init(struct sensor_monitor *sensors, const struct twin_config *config);

/* Frames were lost. */
void sensor_health_interrupt(struct sensor_monitor *sensors);

/* The fit has moved to another frequency, so its residuals are not what they were. */
void sensor_health_retune(struct sensor_monitor *sensors);

/*
 * Takes one block with its fit, and moves the offsets in `fit` for the next. Returns a bit for
 * each microphone that can be used in this block.
 */
uint32_t sensor_health_update(struct sensor_monitor *sensors, const double *frames, unsigned length,
                              struct block_fit *fit);
