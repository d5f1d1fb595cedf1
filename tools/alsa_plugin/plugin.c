/* An ALSA capture device without hardware, paced by the clock: see docs/virtual-device.md. */
#include "rt/clock.h"
#include "rt/source/alsa_device.h"
#include "tools/alsa_plugin/player.h"

#include <alsa/pcm_external.h>
#include <math.h>
#include <pthread.h>
#include <sys/timerfd.h>

#define FAULT_INTERVAL (10 * MILLISECOND) /* between reads of the file of faults */
#define FAULT_SILENCE (200 * MILLISECOND) /* before an injected overrun or suspend shows */
#define REPEATED_BYTES 16384

/* It lasts as long as the process, so that it runs on while the device is closed. */
struct virtual_signal {
    struct virtual_signal *next;
    struct virtual_options options;
    struct player *player;
    int64_t epoch; /* when frame 0 began; 0 until that is known */
    char name[];
};

struct virtual_device {
    snd_pcm_ioplug_t io;
    struct virtual_signal *signal;
    enum sample_format format;
    snd_pcm_uframes_t boundary, avail_min;

    /* Frames of the signal: where capture started, how far it has got, and how far it is read. */
    uint64_t started, captured, delivered;

    int64_t next_fault_check;
    bool stalled;
    bool slipping, rotating, repeating;
    unsigned char recent[REPEATED_BYTES]; /* the last frames, for `repeat` */
    size_t recent_at;
    snd_pcm_state_t pending_state;
    int64_t pending_time; /* 0 if nothing is coming */
};

static double frames_per_second(const struct virtual_signal *signal)
{
    return signal->options.simulator.rig.rate * signal->options.speed;
}

/* The end of the last whole period. A finer pointer would make readers wait for a second one. */
static uint64_t frame_at(const struct virtual_device *device, int64_t time)
{
    double seconds = (double)(time - device->signal->epoch) / SECOND;
    uint64_t frame = (uint64_t)fmax(seconds * frames_per_second(device->signal), 0);
    return frame - frame % device->io.period_size;
}

static void read_fault(const struct virtual_signal *signal, char word[16])
{
    memset(word, 0, 16);
    int fd = *signal->options.faults ? open(signal->options.faults, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return;
    if (read(fd, word, 15) > 0)
        word[strcspn(word, " \r\n")] = '\0';
    close(fd);
}

static bool is_unplugged(const struct virtual_signal *signal)
{
    char word[16];
    read_fault(signal, word);
    return strcmp(word, "unplug") == 0 || player_has_ended(signal->player);
}

static void take_fault(struct virtual_device *device, int64_t now)
{
    char word[16];
    read_fault(device->signal, word);
    device->next_fault_check = now + FAULT_INTERVAL;
    device->stalled = strcmp(word, "stall") == 0;
    device->slipping = strcmp(word, "slip") == 0;
    device->rotating = strcmp(word, "rotate") == 0;
    device->repeating = strcmp(word, "repeat") == 0;
    bool overrun = strcmp(word, "overrun") == 0;
    if (strcmp(word, "unplug") == 0) {
        snd_pcm_ioplug_set_state(&device->io, SND_PCM_STATE_DISCONNECTED);
    } else if (overrun || strcmp(word, "suspend") == 0) {
        unlink(device->signal->options.faults);
        device->pending_state = overrun ? SND_PCM_STATE_XRUN : SND_PCM_STATE_SUSPENDED;
        device->pending_time = now + FAULT_SILENCE;
    }
}

/* Drops the signal up to `frame` without moving the device's pointer. */
static void skip_to(struct virtual_device *device, uint64_t frame)
{
    uint64_t missed = frame - device->captured;
    if (device->delivered < device->captured)
        return;
    device->started += missed;
    device->captured = device->delivered = frame;
}

/* Brings the pointer and the state up to the present time. */
static void advance(struct virtual_device *device)
{
    snd_pcm_ioplug_t *io = &device->io;
    int64_t now = clock_now();
    if (io->state != SND_PCM_STATE_RUNNING)
        return;
    if (now >= device->next_fault_check)
        take_fault(device, now);
    if (player_has_ended(device->signal->player))
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
    if (io->state != SND_PCM_STATE_RUNNING || now < device->pending_time)
        return;

    if (device->stalled)
        skip_to(device, frame_at(device, now));
    else if (device->pending_time)
        snd_pcm_ioplug_set_state(io, device->pending_state);
    else if (frame_at(device, now) - device->delivered > io->buffer_size)
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_XRUN);
    else
        device->captured = frame_at(device, now);
}

static struct timespec timespec_of(int64_t time)
{
    return (struct timespec){time / SECOND, time % SECOND};
}

static int device_start(snd_pcm_ioplug_t *io)
{
    struct virtual_device *device = io->private_data;
    struct virtual_signal *signal = device->signal;
    uint64_t frame = 0;
    if (signal->epoch) {
        /* Playing what was missed takes time, so do most of it before the start. */
        player_read(signal->player, frame_at(device, clock_now()), device->format, NULL, 0);
        frame = frame_at(device, clock_now());
    } else {
        signal->epoch = clock_now();
    }
    device->started = device->captured = device->delivered = frame;

    /* Rounded up, since a timer that ran early would find each period unfinished. */
    double frame_time = SECOND / frames_per_second(signal);
    int64_t first = (int64_t)ceil((double)(device->started + io->period_size) * frame_time) + 1;
    struct itimerspec ticks = {
        .it_value = timespec_of(signal->epoch + first),
        .it_interval = timespec_of((int64_t)ceil((double)io->period_size * frame_time))};
    return timerfd_settime(io->poll_fd, TFD_TIMER_ABSTIME, &ticks, NULL) == 0 ? 0 : -errno;
}

static int device_stop(snd_pcm_ioplug_t *io)
{
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){0}, NULL) == 0 ? 0 : -errno;
}

static int device_prepare(snd_pcm_ioplug_t *io)
{
    struct virtual_device *device = io->private_data;
    device->started = device->captured = device->delivered = 0;
    device->pending_time = 0;
    while (alsa_format(device->format) != io->format)
        device->format = (device->format + 1) % FORMAT_COUNT;
    return is_unplugged(device->signal) ? -ENODEV : device_stop(io);
}

static snd_pcm_sframes_t device_pointer(snd_pcm_ioplug_t *io)
{
    struct virtual_device *device = io->private_data;
    advance(device);
    return (snd_pcm_sframes_t)((device->captured - device->started) % device->boundary);
}

static void spoil_frame(struct virtual_device *device, char *frame, size_t size)
{
    if (device->recent_at + size > REPEATED_BYTES)
        device->recent_at = 0;
    unsigned char *kept = device->recent + device->recent_at;
    device->recent_at += size;
    if (!device->repeating)
        memcpy(kept, frame, size);
    size_t shift = device->rotating ? format_bytes(device->format) : device->slipping;
    if (shift || device->repeating) {
        memcpy(frame, kept + shift, size - shift);
        memcpy(frame + size - shift, kept, shift);
    }
}

static snd_pcm_sframes_t device_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                         snd_pcm_uframes_t offset, snd_pcm_uframes_t count)
{
    struct virtual_device *device = io->private_data;
    char *frames = (char *)areas->addr + (areas->first + areas->step * offset) / 8;
    player_read(device->signal->player, device->delivered, device->format, frames, count);
    size_t frame_bytes = io->channels * format_bytes(device->format);
    for (size_t frame = 0; *device->signal->options.faults && frame < count; frame++)
        spoil_frame(device, frames + frame * frame_bytes, frame_bytes);
    device->delivered += count;
    return (snd_pcm_sframes_t)count;
}

static int device_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *parameters)
{
    struct virtual_device *device = io->private_data;
    snd_pcm_sw_params_get_avail_min(parameters, &device->avail_min);
    return snd_pcm_sw_params_get_boundary(parameters, &device->boundary);
}

static int device_revents(snd_pcm_ioplug_t *io, struct pollfd *polled, unsigned count,
                          unsigned short *events)
{
    (void)polled, (void)count;
    struct virtual_device *device = io->private_data;
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) < 0 && errno != EAGAIN)
        return -errno;
    advance(device);
    if (io->state != SND_PCM_STATE_RUNNING && io->state != SND_PCM_STATE_PREPARED)
        *events = POLLERR;
    else
        *events = device->captured - device->delivered >= device->avail_min ? POLLIN : 0;
    return 0;
}

static int device_close(snd_pcm_ioplug_t *io)
{
    close(io->poll_fd);
    free(io->private_data);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = device_start,
    .stop = device_stop,
    .prepare = device_prepare,
    .pointer = device_pointer,
    .transfer = device_transfer,
    .sw_params = device_sw_params,
    .poll_revents = device_revents,
    .close = device_close,
};

static struct virtual_signal *create_signal(const char *name, snd_config_t *definition)
{
    size_t name_size = strlen(name) + 1;
    struct virtual_signal *signal = calloc(1, sizeof *signal + name_size);
    struct error error = {.text = "out of memory"};
    if (!signal || !virtual_options_read(&signal->options, definition, &error) ||
        !(signal->player = player_create(&signal->options, &error))) {
        SNDERR("%s", error.text);
        free(signal);
        return NULL;
    }
    memcpy(signal->name, name, name_size);
    if (!isnan(signal->options.epoch))
        signal->epoch = llrint(signal->options.epoch * SECOND);
    return signal;
}

static struct virtual_signal *signal_named(const char *name, snd_config_t *definition)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct virtual_signal *signals;
    pthread_mutex_lock(&lock);
    struct virtual_signal *signal = signals;
    while (signal && strcmp(signal->name, name) != 0)
        signal = signal->next;
    if (!signal && (signal = create_signal(name, definition))) {
        signal->next = signals;
        signals = signal;
    }
    pthread_mutex_unlock(&lock);
    return signal;
}

static void set_capabilities(snd_pcm_ioplug_t *io, const struct virtual_options *options)
{
    unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, rate = (unsigned)options->simulator.rig.rate;
    unsigned formats[FORMAT_COUNT], count = 0;
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
        if (options->formats[format])
            formats[count++] = alsa_format(format);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, count, formats);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, 1, &options->channels);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, 1, &rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 2, 1U << 26);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1U << 16);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 4, 1U << 27);
}

static int open_device(snd_pcm_t **pcm, const char *name, struct virtual_signal *signal, int mode)
{
    struct virtual_device *device = malloc(sizeof *device);
    if (!device)
        return -ENOMEM;
    *device = (struct virtual_device){
        .io = {.version = SND_PCM_IOPLUG_VERSION,
               .name = "azitwin's virtual capture device",
               .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC,
               .poll_fd = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC),
               .poll_events = POLLIN,
               .callback = &callbacks,
               .private_data = device},
        .signal = signal,
        .boundary = LONG_MAX};
    int code = device->io.poll_fd < 0
                   ? -errno
                   : snd_pcm_ioplug_create(&device->io, name, SND_PCM_STREAM_CAPTURE, mode);
    if (code < 0) {
        device_close(&device->io);
        return code;
    }
    set_capabilities(&device->io, &signal->options);
    *pcm = device->io.pcm;
    return 0;
}

#pragma GCC visibility push(default)

SND_PCM_PLUGIN_DEFINE_FUNC(azitwin);
SND_PCM_PLUGIN_DEFINE_FUNC(azitwin)
{
    (void)root;
    if (stream != SND_PCM_STREAM_CAPTURE) {
        SNDERR("the virtual device only captures");
        return -EINVAL;
    }
    struct virtual_signal *signal = signal_named(name ? name : "", conf);
    if (!signal)
        return -EINVAL;
    return is_unplugged(signal) ? -ENODEV : open_device(pcmp, name, signal, mode);
}

SND_PCM_PLUGIN_SYMBOL(azitwin)
