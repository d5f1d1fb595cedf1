/* How an input is laid out, which the settings say and the readers of recordings follow. */
#pragma once

enum {
    MAX_CHANNELS = 256
};

/* How the files in a folder make one recording. */
enum file_join {
    JOIN_AUTO,
    JOIN_CHANNELS, /* side by side */
    JOIN_PARTS,    /* one after another */
};
