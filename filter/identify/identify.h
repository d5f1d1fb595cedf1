/*
 * The best estimate of every mode from a whole recording. It is not causal, and shares only the
 * search for peaks with the twin. docs/identify.md has the methods.
 */
#pragma once

#include "filter/config.h"
#include "filter/identify/record.h"
#include "filter/identify/result.h"
#include "filter/identify/sink.h"

/* Of a finished record. Calls on different records may run at the same time. */
bool identify_record(const struct whole_record *record, const struct twin_config *config,
                     const struct identify_sink *sink, struct identification *result,
                     struct error *error);
