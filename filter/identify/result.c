#include "filter/identify/result.h"

#include <stdarg.h>
#include <stdio.h>

const char *const regime_names[] = {"stable", "marginal", "limit_cycle", "unsteady"};
const char *const method_names[METHODS] = {"spectrum", "autocorrelation", "drift"};
const char *const law_names[LAWS] = {"cubic", "arctan", "quintic"};

void identification_caution(struct identification *result, const char *format, ...)
{
    if (result->caution_count == MAX_CAUTIONS)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result->cautions[result->caution_count++], CAUTION_SIZE, format, arguments);
    va_end(arguments);
}
