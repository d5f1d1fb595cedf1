/* The keys of a virtual device in ALSA's configuration: see docs/virtual-device.md. */
#pragma once

#include "rt/source/format.h"
#include "tools/simulator/options.h"

#include <alsa/asoundlib.h>
#include <limits.h>

struct virtual_options {
    struct simulator_options simulator; /* its rig's rate is the device's */
    unsigned channels;
    unsigned phi_channel;       /* carries the equivalence ratio; counted from 1, or 0 for none */
    bool formats[FORMAT_COUNT]; /* those on offer */
    unsigned format_count;
    double scale; /* Pa per unit, for the rig; 0 chooses */
    double speed; /* of the device's clock against the machine's */
    double epoch; /* s of CLOCK_BOOTTIME at which the signal begins; NaN at the first capture */
    bool raw, loop;
    char file[PATH_MAX], faults[PATH_MAX];
};

bool virtual_options_read(struct virtual_options *options, snd_config_t *definition,
                          struct error *error);
