/* Starts the real daemon on the virtual device, out of the way of every other daemon. */
#pragma once

#include "tools/demo/programme.h"
#include "tools/demo/warden.h"

/*
 * Completes `settings` with the endpoints, and starts the programme. Call it before starting any
 * thread, and call warden_stop() afterwards whether or not it succeeded.
 */
bool stage_set(struct warden *warden, struct programme *programme, struct settings *settings,
               struct error *error);
