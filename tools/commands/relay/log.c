#include "tools/commands/relay/log.h"

#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

void relay_log(const char *format, ...)
{
    static unsigned dropped;
    struct pollfd reader = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (poll(&reader, 1, 0) <= 0) {
        dropped++;
        return;
    }
    char text[PIPE_BUF / 2], note[64] = ""; /* a writable pipe has room for PIPE_BUF bytes */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (dropped)
        snprintf(note, sizeof note, " (after %u lines that nobody read)", dropped);
    dropped = 0;
    dprintf(STDERR_FILENO, "azitwin: %s%s\n", text, note);
}
