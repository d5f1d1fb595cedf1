#include "ipc/conditions.h"

#include "ipc/json.h"

void message_conditions(struct json *json, const struct condition_names *names,
                        const double *values)
{
    json_open(json, "conditions", '{');
    for (unsigned i = 0; i < names->count; i++) {
        /* A name has no control characters, so only these two need an escape. */
        char key[2 * CONDITION_NAME_SIZE], *end = key;
        for (const char *at = names->names[i]; *at; *end++ = *at++)
            if (*at == '"' || *at == '\\')
                *end++ = '\\';
        *end = '\0';
        json_number(json, key, values[i]);
    }
    json_close(json, '}');
}
