/* What the user should know about how a file was read, though nothing has failed. */
#pragma once

/* Prints it on standard error, unless this process has done so before. Safe in any thread. */
void notice(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Makes the processes that are forked from now on give each note once among them. */
void notice_share(void);
