#include "tools/cli/warn_once.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <zlib.h>

enum {
    REMEMBERED = 256
};

/*
 * Checksums of the warnings given. There is no lock, as a process could be killed while holding it.
 */
static _Atomic uint64_t own[REMEMBERED], *given = own;

void warn_once_share(void)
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

static void print_once(void *context, const char *text)
{
    (void)context;
    if (is_new(text))
        fprintf(stderr, "azitwin: %s\n", text);
}

const struct warning_sink warn_once = {print_once, NULL};
