/*
 * The least that a program can do to stream from a capture device: wait for a period, read it, and
 * publish one message. tools/bench/live.py compares the daemon with it.
 *
 *     bare_loop DEVICE ENDPOINT MESSAGE_BYTES PRIORITY
 */
#include "ipc/number.h"
#include "rt/source/alsa_device.h"
#include "rt/thread.h"

#include <zmq.h>

enum {
    WIDTH = 4,
    CAPACITY = 1024,
    MAX_MESSAGE = 4096
};

int main(int argc, char **argv)
{
    size_t size = argc == 5 ? strtoul(argv[3], NULL, 10) : 0;
    if (size < 64 || size > MAX_MESSAGE) {
        fputs("Usage: bare_loop DEVICE ENDPOINT MESSAGE_BYTES PRIORITY\n", stderr);
        return 2;
    }
    struct source_config config = {argv[1], FORMAT_F32LE, .rate = 51200, .width = WIDTH};
    struct error error = {.text = "cannot bind the endpoint"};
    snd_pcm_t *pcm;
    void *socket = zmq_socket(zmq_ctx_new(), ZMQ_PUB);
    if (zmq_bind(socket, argv[2]) != 0 || alsa_device_open(&config, &pcm, &error) != ALSA_READY) {
        fprintf(stderr, "bare_loop: %s\n", error.text);
        return 1;
    }
    thread_schedule(pthread_self(), (int)strtol(argv[4], NULL, 10));

    static float frames[CAPACITY][WIDTH];
    static char message[MAX_MESSAGE];
    snd_pcm_start(pcm);
    for (uint64_t count = 0; snd_pcm_wait(pcm, -1) >= 0;) {
        snd_pcm_sframes_t got = snd_pcm_readi(pcm, frames, CAPACITY);
        if (got <= 0)
            continue;
        count += got;
        char *end = number_time(stpcpy(message, "{\"time\":"), count - 1, config.rate);
        memset(end, ' ', message + size - end);
        message[size - 1] = '}';
        zmq_send_const(socket, "pressure", 8, ZMQ_SNDMORE);
        zmq_send(socket, message, size, 0);
    }
    fputs("bare_loop: the device overran or has gone\n", stderr);
    return 1;
}
