#include "tools/engine/mode_rows.h"

#include "ipc/number.h"
#include "tools/output/csv.h"

enum {
    VALUES = 9 /* after `time` and `mode` */
};

void mode_rows_write_header(FILE *out, const struct condition_names *conditions)
{
    fputs("time,mode,frequency,order,amplitude,growth_rate,growth_rate_sd,stability,extrapolated,"
          "time_left,rig_stability",
          out);
    csv_end_header(out, conditions);
}

bool mode_rows_write(FILE *out, const struct rig_estimate *rig, double rate,
                     const struct condition_meter *conditions)
{
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        const double values[VALUES] = {
            mode->frequency,    mode->order,          mode->amplitude,
            mode->growth_rate,  mode->growth_rate_sd, mode->stability,
            mode->extrapolated, mode->time_left,      rig_stability(rig->verdict)};
        char row[(VALUES + 2 + MAX_CONDITIONS) * (NUMBER_ROOM + 1)],
            *end = number_time(row, rig->frame, rate);
        *end++ = ',';
        end = number_unsigned(end, mode->mode);
        for (unsigned value = 0; value < VALUES + conditions->map->names.count; value++) {
            *end++ = ',';
            end = number_real(end,
                              value < VALUES ? values[value] : conditions->values[value - VALUES]);
        }
        *end++ = '\n';
        fwrite(row, 1, end - row, out);
    }
    return !ferror(out);
}
