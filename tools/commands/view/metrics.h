/* The twin in Prometheus's text format: see docs/subscribers.md. */
#pragma once

#include "tools/client/client_state.h"

#include <stdio.h>

/* What is stale or not known is left out, so that no graph shows it as current. */
void metrics_write(const struct client_state *client, FILE *out);
