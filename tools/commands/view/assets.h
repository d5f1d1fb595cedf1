/* The files of tools/commands/view/page, which the build puts into the program. */
#pragma once

#include <stddef.h>

struct asset {
    const char *name; /* NULL ends the list */
    const unsigned char *bytes;
    size_t size;
};

extern const struct asset page_assets[];
