/* The table of settings of the published method. */
#pragma once

struct paper_config {
    double inflation;
};
