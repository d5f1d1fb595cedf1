/*
 * dump [--twin | --filtered] RECORDING [KEY=VALUE...] writes the frames as raw doubles, with a gap
 * as frames of infinity, so that tests can judge every sample and its place.
 */
#include "tools/recording/feed.h"
#include "tools/recording/recording.h"

#include <math.h>
#include <string.h>

static bool write_frames(struct feed *feed, unsigned width, struct error *error)
{
    struct feed_chunk chunk;
    do {
        if (!feed_read(feed, &chunk, error))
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
    struct feed *feed =
        (twin ? feed_open : feed_open_raw)(argv[1 + twin], &arguments, &settings, &error);
    if (feed && filtered) {
        struct feed *raw = feed;
        feed = feed_open_filtered(raw);
        feed_close(raw);
    }
    bool written =
        feed &&
        write_frames(feed, twin ? settings.twin.microphones : feed_recording(feed)->channels,
                     &error);
    feed_close(feed);
    if (!written)
        fprintf(stderr, "%s\n", error.text);
    return written ? 0 : EXIT_MISTAKE;
}
