/* What the user should know about how a file was read, though nothing has failed. */
#pragma once

/* Prints it on standard error, unless this process has done so before. Safe in any thread. */
void notice(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));
