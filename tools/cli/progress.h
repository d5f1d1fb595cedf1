/* A progress bar on standard error, drawn only if that is a terminal. */
#pragma once

/* Cheap enough to call for every chunk. `done` runs from 0 to 1. One thread at a time. */
void progress_show(const char *label, double done);
void progress_clear(void);
