#include "tools/recording/notice.h"

#include "daemon/settings/text.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    REMEMBERED = 32,
    LONGEST = 1200
};

void notice(const char *path, const char *format, ...)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static char given[REMEMBERED][LONGEST];
    static unsigned count;

    char text[LONGEST];
    int used = snprintf(text, sizeof text, "%s: ", SHOWN_PATH(path));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - used, format, arguments);
    va_end(arguments);

    pthread_mutex_lock(&lock);
    bool repeated = false;
    for (unsigned i = 0; i < count && i < REMEMBERED; i++)
        repeated |= !strcmp(given[i], text);
    if (!repeated) {
        memcpy(given[count++ % REMEMBERED], text, sizeof text);
        fprintf(stderr, "azitwin: %s\n", text);
    }
    pthread_mutex_unlock(&lock);
}
