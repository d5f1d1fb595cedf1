/* `replay --report`: the paper's figures for one run, as one HTML page. */
#pragma once

#include "tools/output/svg/page.h"
#include "tools/report/report_data.h"

/* False if there was no memory. */
bool report_write(FILE *out, const struct replay *replay, const struct run_result *result,
                  const struct report_data *data);

/* The page of `forecast --report`, likewise. */
bool report_write_forecast(FILE *out, const struct replay *replay, const struct forecast *forecast);

/* Every setting that bears on a replay, but the keys in `varied`, which ends with NULL. */
void report_settings(struct page *page, const struct settings *settings, const char *const *varied);

/* Those that bear on `identify`. */
void report_identify_settings(struct page *page, const struct settings *settings);
