#include "tools/engine/causal_pressure.h"

#include "dsp/arithmetic.h"

#include <sys/param.h>

static const double LONGEST_FORECAST = 0.25; /* s: longer than a block, or than the phase lasts */

enum {
    PIECE = 64 /* frames in one write */
};

static void take_analyses(struct causal_pressure *causal)
{
    struct rig_estimate rig;
    twin_rig(causal->twin, &rig);
    causal->count = 0;
    causal->expiry = causal->frame + (uint64_t)(LONGEST_FORECAST * causal->rate);
    for (unsigned index = 0; index < rig.count; index++) {
        const struct pressure *pressure = twin_mode_pressure(causal->twin, index);
        if (!pressure)
            continue;
        const unsigned mode = causal->count++;
        double angle = 2 * M_PI * pressure->frequency / causal->rate;
        double age = (double)causal->frame - (double)pressure->frame;
        double complex since = age == 0 ? 1 : cexp(I * angle * age);
        causal->turns[mode] = cexp(I * angle);
        for (unsigned microphone = 0; microphone < causal->microphones; microphone++)
            causal->phasors[mode][microphone] =
                since * CMPLX(pressure->p[microphone], -pressure->quadrature[microphone]);
    }
}

static bool write_frames(struct causal_pressure *causal, uint64_t count, struct error *error)
{
    while (count > 0 && causal->frame < causal->expiry) {
        float frames[PIECE * MAX_MICROPHONES], *to = frames;
        uint64_t piece = MIN(MIN(count, PIECE), causal->expiry - causal->frame);
        for (uint64_t frame = 0; frame < piece; frame++)
            for (unsigned microphone = 0; microphone < causal->microphones; microphone++) {
                double sum = 0;
                for (unsigned mode = 0; mode < causal->count; mode++) {
                    sum += creal(causal->phasors[mode][microphone]);
                    causal->phasors[mode][microphone] *= causal->turns[mode];
                }
                *to++ = (float)sum;
            }
        if (!causal->sink.write(causal->sink.context, frames, piece, error))
            return false;
        causal->frame += piece;
        count -= piece;
    }
    causal->frame += count;
    return count == 0 || causal->sink.write(causal->sink.context, NULL, count, error);
}

bool causal_pressure_add(struct causal_pressure *causal, uint64_t count, bool stepped,
                         struct error *error)
{
    if (!causal->sink.write) {
        causal->expiry = causal->frame += count;
        return true;
    }
    if (!write_frames(causal, count - stepped, error))
        return false;
    if (stepped)
        take_analyses(causal);
    return write_frames(causal, stepped, error);
}
