/* What the commands that talk to a daemon share. */
#pragma once

#include "daemon/settings/arguments.h"
#include "ipc/address.h"

/* The daemon that the settings name. The result points into them. */
static inline struct address client_address(const struct settings *settings)
{
    const struct service_settings *service = &settings->service;
    return (struct address){
        .publish = settings_given(settings, "publish.endpoint") ? service->publish.endpoint : NULL,
        .control = service->control.endpoint,
        .key = service->access.key,
        .server = service->access.server,
        .curve = service->publish.curve,
    };
}
