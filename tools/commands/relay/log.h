/* The relay's log, on standard error. */
#pragma once

/* A line that would have to wait for its reader is dropped, and counted in the next. */
void relay_log(const char *format, ...) __attribute__((format(printf, 1, 2)));
