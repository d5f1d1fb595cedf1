/* Any run of steps, through the survey of times and the resampler. A constant must stay one. */
#include "tests/fuzz/recordings.h"
#include "tools/formats/time/resampler.h"

#include <math.h>

struct steps {
    const uint8_t *next, *end;
    bool counted;
    double time, times[BLOCK_FRAMES], frames[BLOCK_FRAMES];
};

/* Counted frames mostly follow each other. A byte below 16 goes back in time. */
static bool next_frames(void *context, struct timed_frames *next, struct error *error)
{
    (void)error;
    struct steps *steps = context;
    *next = (struct timed_frames){steps->frames, steps->times, 0};
    for (; steps->next < steps->end && next->count < 37; steps->next++) {
        steps->time +=
            steps->counted ? 1 + (*steps->next > 192) * (*steps->next - 192) : *steps->next - 16;
        steps->times[next->count] = steps->time;
        steps->frames[next->count++] = 5;
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return 0;
    struct error error;
    struct steps steps = {.next = bytes + 1, .end = bytes + size, .counted = *bytes % 2};
    struct resampler *resampler = steps.counted
                                      ? resampler_decimating(1, 2 + *bytes / 2 % 8, &error)
                                      : resampler_interpolating(1, 1.0 / (2 + *bytes), &error);
    for (struct recording_chunk chunk = {.count = 1}; chunk.count > 0;) {
        if (!resampler_read(resampler, next_frames, &steps, &chunk, &error))
            abort();
        for (size_t i = 0; chunk.frames && i < chunk.count; i++)
            if (!(fabs(chunk.frames[i] - 5) < 1e-6))
                abort();
    }
    resampler_destroy(resampler);

    char *text;
    size_t length;
    FILE *table = open_memstream(&text, &length);
    fputs("time,p\n", table);
    long time = 0;
    for (size_t i = 1; i < size; i++)
        fprintf(table, "%ld,5\n", time += bytes[i] - 16);
    fclose(table);
    read_recording(as_file(text, length), &(struct recording_options){.rate = *bytes & 2});
    free(text);
    return 0;
}
