#include "daemon/settings/setting_table.h"

#include <math.h>

#define AT(member) SETTING_AT(service.member)

const struct setting service_settings[] = {
    {"publish.endpoint", SETTING_STRING, AT(publish.endpoint), "tcp://127.0.0.1:9872",
     .help = "Where messages are published. tcp://*:9872 lets other machines subscribe."},
    {"publish.queue", SETTING_COUNT, AT(publish.queue), "2000", 10, 1e6, .unit = "messages",
     .help = "How far a subscriber may lag before it loses messages."},
    {"publish.curve", SETTING_SWITCH, AT(publish.curve), "off",
     .help = "Encrypt what is published over TCP, and admit only the keys in access.clients."},

    {"control.endpoint", SETTING_STRING, AT(control.endpoint), "auto",
     .help = "Where commands are taken. auto is an ipc:// socket in the runtime directory. A "
             "tcp:// endpoint needs access.key and access.clients."},
    {"control.group", SETTING_STRING, AT(control.group), "auto",
     .help = "The group that may use an ipc:// control socket. auto is the daemon's own under "
             "systemd, and otherwise none."},

    {"access.key", SETTING_STRING, AT(access.key), "",
     .help = "This program's .key_secret file, from azitwin keygen."},
    {"access.clients", SETTING_STRING, AT(access.clients), "",
     .help = "For the daemon: a directory with each allowed client's .key file."},
    {"access.server", SETTING_STRING, AT(access.server), "",
     .help = "For a client: the daemon's .key file."},
    {"access.sender", SETTING_STRING, AT(access.sender), "",
     .help =
         "For a zmq: source: the sender's .key file. It switches CURVE on, and needs access.key."},

    {"record.directory", SETTING_STRING, AT(record.directory), "auto",
     .help = "Where recordings and snapshots go. auto is recordings/ in systemd's state "
             "directory, or else in ~/.local/share/azitwin."},
    {"record.always", SETTING_SWITCH, AT(record.always), "off", .live = true,
     .help = "Record from the start."},
    {"record.length", SETTING_NUMBER, AT(record.length), "600", 1, 86400, .unit = "s",
     .help = "The length of each file."},
    {"record.reserve", SETTING_NUMBER, AT(record.reserve), "500", 0, 1e9, .unit = "MB",
     .help = "The room that recordings and the history leave free on the disk."},
    {"record.keep", SETTING_NUMBER, AT(record.keep), "0", 0, 1e9, .unit = "MB",
     .help = "The total size beyond which the oldest recordings are deleted. 0 deletes nothing."},

    {"snapshot.before", SETTING_NUMBER, AT(snapshot.before), "4", 0, 600, .unit = "s",
     .help = "What a snapshot holds from before its trigger, and so keeps in memory."},
    {"snapshot.after", SETTING_NUMBER, AT(snapshot.after), "3", 0, 600, .unit = "s",
     .help = "What it holds from after its trigger."},
    {"snapshot.on_alarm", SETTING_SWITCH, AT(snapshot.on_alarm), "on", .live = true,
     .help = "Take a snapshot at an alarm on growth or amplitude."},

    {"state.directory", SETTING_STRING, AT(state.directory), "auto",
     .help = "Where the saved state and the history go. auto is systemd's state directory, or else "
             "~/.local/state/azitwin."},
    {"state.interval", SETTING_NUMBER, AT(state.interval), "60", 0.1, 86400, .live = true,
     .unit = "s", .help = "How often the state is saved."},
    {"state.resume", SETTING_SWITCH, AT(state.resume), "on",
     .help = "Begin from the saved state, if it is from this rig."},

    {"history.days", SETTING_NUMBER, AT(history.days), "90", 0, 36500, .unit = "days",
     .help = "How many days of running the history keeps. 0 keeps none."},

    {"alarm.on_growth", SETTING_SWITCH, AT(alarm.on_growth), "on", .live = true,
     .help = "Whether there is an alarm on the growth rate."},
    {"alarm.growth_rate", SETTING_NUMBER, AT(alarm.growth_rate), "0", -1e4, 1e4, .live = true,
     .unit = "1/s",
     .help =
         "The alarm is raised when a mode's growth rate lies twin.confidence standard deviations "
         "above this. A negative limit warns before the rig is unstable."},
    {"alarm.growth_hysteresis", SETTING_NUMBER, AT(alarm.growth_hysteresis), "1", 0, 1e4,
     .live = true, .unit = "1/s",
     .help = "That alarm clears when the growth rate is this far below its limit."},
    {"alarm.amplitude", SETTING_NUMBER, AT(alarm.amplitude), "0", 0, 1e12, .live = true,
     .unit = "Pa",
     .help = "An alarm is raised when a mode's amplitude or the raw level is above this, or a "
             "microphone clips. 0 gives none."},
    {"alarm.amplitude_hysteresis", SETTING_NUMBER, AT(alarm.amplitude_hysteresis), "20", 0, 99,
     .live = true, .unit = "%",
     .help = "That alarm clears when the amplitude is this far below its limit."},
    {"alarm.horizon", SETTING_NUMBER, AT(alarm.horizon), "5", 0, 3600, .live = true, .unit = "s",
     .help = "The trend alarm is raised when a mode is heading for instability within this time. 0 "
             "gives none."},
    {"alarm.delay", SETTING_NUMBER, AT(alarm.delay), "0.1", 0, 3600, .live = true, .unit = "s",
     .help = "How long a limit must stay crossed before an alarm is raised or cleared."},

    {"relay.exec", SETTING_STRING, AT(relay.exec), "",
     .help = "The program that azitwin relay runs, without a shell, on each change of an alarm."},
    {"relay.timeout", SETTING_NUMBER, AT(relay.timeout), "30", 0.1, 86400, .unit = "s",
     .help = "How long a run of that program may take before it is killed."},
    {"relay.modbus", SETTING_STRING, AT(relay.modbus), "",
     .help = "Where azitwin relay serves Modbus TCP: HOST:PORT, or a port on 127.0.0.1."},

    {"scheduling.priority", SETTING_COUNT, AT(scheduling.priority), "45", 0, 99,
     .help = "The SCHED_FIFO priority of acquisition. 0 asks for none."},
    {"scheduling.cpu", SETTING_NUMBER, AT(scheduling.cpu), "auto", -1, 1023, .has_auto = true,
     .automatic = NAN,
     .help = "The processor, from 0, on which samples become messages. auto keeps to one while the "
             "load is light. -1 leaves it to the kernel."},
    {"scheduling.period", SETTING_COUNT, AT(scheduling.period), "auto", 1, 16384, .has_auto = true,
     .unit = "frames",
     .help = "What a capture device delivers at once. auto is about 0.7 ms. More saves processor "
             "time and adds delay."},
    {0},
};
