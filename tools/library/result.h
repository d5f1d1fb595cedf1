/* The inside of a result, for the command that prints and plots it. */
#pragma once

#include "daemon/settings/settings.h"
#include "filter/identify/result.h"
#include "ipc/json.h"
#include "tools/library/azitwin.h"

struct azitwin_result {
    struct settings settings; /* resolved */
    struct identification found;
    struct json json;
};

/* The numbers of a mode, in the order of their columns. */
struct mode_column {
    const char *name; /* NULL ends the table */
    size_t offset;
    enum {
        COLUMN_DOUBLE,
        COLUMN_INT,
        COLUMN_FLAG
    } type;
};
extern const struct mode_column mode_columns[];

double mode_column_value(const struct identified_mode *mode, const struct mode_column *column);

/* The members of an open object. `numbers` has each mode's; NULL counts them from 1. */
void result_write_json(struct json *json, const struct azitwin_result *result,
                       const unsigned *numbers);
