#include "tools/recording/notice.h"

#include "rt/base/text.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <zlib.h>

enum {
    REMEMBERED = 256,
    LONGEST = 1200
};

/* Checksums of the notes given. There is no lock, as a process could be killed while holding it. */
static _Atomic uint64_t own[REMEMBERED], *given = own;

void notice_share(void)
{
    void *shared =
        mmap(NULL, sizeof own, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared != MAP_FAILED)
        given = memcpy(shared, (const void *)given, sizeof own);
}

static bool is_new(const char *text)
{
    uint64_t length = strlen(text), mark = length << 32 | crc32(0, (const Bytef *)text, length);
    for (unsigned i = 0; i < REMEMBERED; i++) {
        uint64_t held = 0;
        if (atomic_compare_exchange_strong(&given[i], &held, mark) || held == mark)
            return held == 0;
    }
    return true;
}

void notice(const char *path, const char *format, ...)
{
    char text[LONGEST];
    int used = snprintf(text, sizeof text, "%s: ", SHOWN_PATH(path));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - used, format, arguments);
    va_end(arguments);
    if (is_new(text))
        fprintf(stderr, "azitwin: %s\n", text);
}
