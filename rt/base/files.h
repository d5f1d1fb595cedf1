/* Helpers for the file system. Nothing here is real-time safe. */
#pragma once

#include <sys/types.h>

/* Makes each missing directory up to the last slash of `path`. Returns 0 or an errno. */
int make_parent_directories(const char *path, mode_t mode);
