/*
 * dump [--twin | --filtered] RECORDING [KEY=VALUE...] writes the frames as raw doubles, with a gap
 * as frames of infinity, so that tests can judge every sample and its place.
 */
#include "tools/cli/warn_once.h"
#include "tools/engine/calibrated_reader.h"
#include "tools/formats/recording.h"

#include <math.h>
#include <string.h>

static bool write_frames(struct calibrated_reader *input, unsigned width, struct error *error)
{
    struct recording_chunk chunk;
    do {
        if (!calibrated_read(input, &chunk, error))
            return false;
        if (chunk.frames)
            fwrite(chunk.frames, width * sizeof(double), chunk.count, stdout);
        for (uint64_t i = 0; !chunk.frames && i < chunk.count * width; i++)
            fwrite(&(double){INFINITY}, sizeof(double), 1, stdout);
    } while (chunk.count > 0);
    return true;
}

int main(int argc, char **argv)
{
    bool filtered = !strcmp(argv[1], "--filtered"), twin = filtered || !strcmp(argv[1], "--twin");
    struct settings_arguments arguments = {0};
    for (int i = 2 + twin; i < argc; i++)
        settings_argument(&arguments, OPTION_SET, argv[i]);

    static struct settings settings;
    struct error error = {.text = "there is no filtered copy"};
    struct calibrated_reader *input = (twin ? calibrated_open : calibrated_open_raw)(
        argv[1 + twin], &arguments, &settings, &warn_once, &error);
    if (input && filtered) {
        struct calibrated_reader *raw = input;
        input = calibrated_open_filtered(raw);
        calibrated_close(raw);
    }
    bool written = input && write_frames(input,
                                         twin ? settings.twin.microphones
                                              : calibrated_recording(input)->channels,
                                         &error);
    calibrated_close(input);
    if (!written)
        fprintf(stderr, "%s\n", error.text);
    return written ? 0 : EXIT_MISTAKE;
}
