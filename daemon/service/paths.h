/* Where the daemon's files and sockets are, once each "auto" is settled. */
#pragma once

#include "daemon/settings/service.h"
#include "ipc/listener.h"

#include <limits.h>

struct paths {
    char state[PATH_MAX];   /* the file; empty if the user has no home */
    char history[PATH_MAX]; /* likewise */
    char recordings[PATH_MAX];
    char runtime[ENDPOINT_SIZE]; /* a directory of our own to make, or empty */
    char control_endpoint[ENDPOINT_SIZE + SUFFIX_SIZE + 16];
    struct bind_config publish, control; /* they point into this and into the settings */
};

/* Checks the endpoints, the group and the keys too, and changes nothing on the disk. */
bool paths_find(struct paths *paths, const struct service_settings *settings, struct error *error);

/* The history's file alone, for its readers. */
void paths_find_history(const struct service_settings *settings, char path[PATH_MAX]);

bool paths_make_runtime(const struct paths *paths, struct error *error);
