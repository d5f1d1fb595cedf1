#include "tools/view/history.h"

#include <stdlib.h>

void history_add(struct history *history, char *entry)
{
    if (!entry)
        return;
    char **slot = &history->entries[history->count++ % history->capacity];
    free(*slot);
    *slot = entry;
}

void history_clear(struct history *history)
{
    for (uint64_t i = 0; i < history->capacity; i++) {
        free(history->entries[i]);
        history->entries[i] = NULL;
    }
    history->count = 0;
}

void history_write(const struct history *history, uint64_t from, FILE *out)
{
    if (history->count > history->capacity && from < history->count - history->capacity)
        from = history->count - history->capacity;
    fputc('[', out);
    for (uint64_t place = from; place < history->count; place++) {
        if (place > from)
            fputc(',', out);
        fputs(history->entries[place % history->capacity], out);
    }
    fputc(']', out);
}
