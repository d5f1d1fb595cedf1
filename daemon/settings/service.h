/* The settings that only the daemon and its clients read. */
#pragma once

#include <limits.h>

struct service_settings {
    char publish_endpoint[PATH_MAX];
    char control_endpoint[PATH_MAX];
};
