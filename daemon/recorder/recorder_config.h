/* What the recorder and all its parts are set up with. */
#pragma once

#include "rt/source/stream.h"

struct recorder_config {
    const char *directory;     /* made when it is first needed */
    double rate;               /* Hz */
    unsigned width;            /* channels in a frame */
    enum sample_format format; /* source_format(): it only sizes the buffers */
    bool can_block;            /* source_can_block() */

    bool always;          /* record from the first frame, and try again after a failure */
    double length;        /* seconds at which a recording goes on in a new file */
    double reserve;       /* bytes to leave free on the disk */
    double keep;          /* bytes of recordings past which the oldest are deleted; 0 for never */
    double before, after; /* seconds in a snapshot */
    const char *settings; /* the text of NAME.ini */
};
