#include "tools/commands/view/backlog.h"

#include <stdlib.h>

void backlog_add(struct backlog *backlog, char *entry)
{
    if (!entry)
        return;
    char **slot = &backlog->entries[backlog->count++ % backlog->capacity];
    free(*slot);
    *slot = entry;
}

void backlog_clear(struct backlog *backlog)
{
    for (uint64_t i = 0; i < backlog->capacity; i++) {
        free(backlog->entries[i]);
        backlog->entries[i] = NULL;
    }
    backlog->count = 0;
}

void backlog_write(const struct backlog *backlog, uint64_t from, FILE *out)
{
    if (backlog->count > backlog->capacity && from < backlog->count - backlog->capacity)
        from = backlog->count - backlog->capacity;
    fputc('[', out);
    for (uint64_t place = from; place < backlog->count; place++) {
        if (place > from)
            fputc(',', out);
        fputs(backlog->entries[place % backlog->capacity], out);
    }
    fputc(']', out);
}
