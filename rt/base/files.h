/* Helpers for the file system. Nothing here is real-time safe. */
#pragma once

#include <sys/types.h>

/* Makes each missing directory up to the last slash of `path`. Returns 0 or an errno. */
int make_parent_directories(const char *path, mode_t mode);

/* Bytes free on the disk of `path`: infinite if it reports no size, and NaN with errno on failure.
 */
double free_space(const char *path);

/* Waits until the names in a directory are on the medium. Returns 0 or an errno. */
int sync_directory(const char *path);

/* Replaces a file, whole or not at all, and waits for the medium. Returns 0 or an errno. */
int file_replace(const char *path, const char *bytes, size_t size);

/* Renames a file to the first free PATH.aside-N, which it writes to `name`. */
bool file_set_aside(const char *path, char *name, size_t size);
