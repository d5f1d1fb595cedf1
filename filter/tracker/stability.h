/* Turns a growth rate and its spread into stable, marginal or unstable. Real-time safe. */
#pragma once

#include <stdbool.h>

struct verdict {
    int stability;   /* -1, 0 or 1 */
    int pending;     /* the verdict that the evidence favours */
    double progress; /* towards a change, which comes at 1 */
};

/*
 * `confidence` is in standard deviations, and `elapsed` is the time since the last call, s. A mode
 * that is `sustained` is unstable whatever its rate.
 */
void stability_update(struct verdict *verdict, double rate, double spread, bool sustained,
                      double confidence, double elapsed);
