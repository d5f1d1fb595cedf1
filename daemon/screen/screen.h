/*
 * Recognises input that is not the microphones' signal, before the twin can take it for one. See
 * "Bad samples" in docs/service.md. One thread uses it. Real-time safe, but for its creation.
 */
#pragma once

#include "daemon/screen/input_fault.h"

/* Its name in events, and a sentence with the cause and the remedy. */
const char *input_fault_name(enum input_fault fault);
const char *input_fault_text(enum input_fault fault);

/*
 * Whether rotating the channels looks like a mode that has turned, as with microphones that are
 * evenly spaced. Only gross evidence then counts. `angles` are in degrees.
 */
bool screen_is_symmetric(const struct screen_config *config, const double *angles);

struct input_screen;

/* NULL if memory is short. Its memory is locked. */
struct input_screen *screen_create(const struct screen_config *config);
void screen_destroy(struct input_screen *screen);

/* Takes every chunk in order. An empty one gets the fault of the last. */
struct screen_result screen_check(struct input_screen *screen, const struct chunk *chunk,
                                  const void *frames);

/* Forgets the past, and so accepts the channels in their present order. */
void screen_reset(struct input_screen *screen);
