/*
 * Prints the leading mode's growth rate, and the verdict on the whole rig.
 * Usage: subscribe [ENDPOINT]
 * Build it with: cc subscribe.c -o subscribe -lzmq -ljansson
 */
#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <zmq.h>

static void print_growth_rate(zmq_msg_t *frame)
{
    json_t *message = json_loadb(zmq_msg_data(frame), zmq_msg_size(frame), 0, NULL);
    double time, growth, spread, stability;
    /* This fails on the nulls that are sent until the resonance is found. */
    if (json_unpack(message, "{s:F, s:F, s:F, s:F}", "time", &time, "growth_rate", &growth,
                    "growth_rate_sd", &spread, "rig_stability", &stability) == 0)
        printf("%.2f s: growth rate %.1f +- %.1f 1/s; rig_stability %.0f\n", time, growth, spread,
               stability);
    fflush(stdout);
    json_decref(message);
}

int main(int argc, char **argv)
{
    static const char topic[] = "parameters";
    const char *endpoint = argc > 1 ? argv[1] : "tcp://127.0.0.1:9872";
    void *context = zmq_ctx_new();
    void *socket = zmq_socket(context, ZMQ_SUB);
    zmq_msg_t frame;
    zmq_msg_init(&frame);

    if (zmq_setsockopt(socket, ZMQ_SUBSCRIBE, topic, sizeof topic - 1) == 0 &&
        zmq_connect(socket, endpoint) == 0)
        while (zmq_msg_recv(&frame, socket, 0) >= 0)
            if (!zmq_msg_more(&frame)) /* the first frame of the two is the topic */
                print_growth_rate(&frame);

    fprintf(stderr, "%s: %s\n", endpoint, zmq_strerror(errno));
    zmq_msg_close(&frame);
    zmq_close(socket);
    zmq_ctx_term(context);
    return 1;
}
