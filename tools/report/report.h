/* `replay --report`: the paper's figures for one run, as one HTML page. */
#pragma once

#include "tools/report/history.h"
#include "tools/report/page.h"

/* False if there was no memory. */
bool report_write(FILE *out, const struct replay *replay, const struct replay_result *result,
                  const struct history *history);

/* Every setting that bears on a replay, but the keys in `varied`, which ends with NULL. */
void report_settings(struct page *page, const struct settings *settings, const char *const *varied);
