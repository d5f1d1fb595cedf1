/*
 * An ensemble of one mode, for users to compute with. The members are drawn about the twin's
 * posterior, with exactly its mean and covariance, which include the model's error. So they agree
 * with the rows and their error bars, as the filter's own members do not.
 */
#pragma once

#include "filter/twin.h"
#include "tools/output/row_writer.h"

/*
 * A header, and a row for each of twin.members. `mode` is a mode's number, or 0 for the leading
 * one. There are no rows if the twin has no such mode. False without memory.
 */
bool members_write(struct row_writer *rows, const struct twin *twin,
                   const struct twin_config *config, unsigned mode, struct error *error);
