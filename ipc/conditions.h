/* The rig's operating conditions: slow channels that travel with the results. */
#pragma once

enum {
    MAX_CONDITIONS = 8,
    CONDITION_NAME_SIZE = 64,
    CONDITIONS_PER_SECOND = 20, /* means, one for each `parameters` message */
};

/* The user's text: valid UTF-8 without control characters, and no two alike. */
struct condition_names {
    unsigned count;
    char names[MAX_CONDITIONS][CONDITION_NAME_SIZE];
};
