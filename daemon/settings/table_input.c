#include "daemon/settings/frequency_lists.h"

static const char *const formats[] = {"auto",  "s16le", "s24le", "s24_3le",
                                      "s32le", "f32le", "f64le", NULL};

static const char *const joins[] = {"auto", "channels", "parts", NULL};

const struct setting input_settings[] = {
    {"input.source", SETTING_STRING, SETTING_AT(input.source), "",
     .help = "Where the daemon reads: alsa:DEVICE, pipe:PATH for interleaved raw samples, or "
             "zmq:ENDPOINT for a sender on the network. pipe:- is standard input."},
    {"input.format", SETTING_CHOICE, SETTING_AT(input.format), "auto", .choices = formats,
     .help = "The format of live samples, or of a file that has no header. auto is the best "
             "that the device offers, or the sender's own."},
    {"input.rate", SETTING_NUMBER, SETTING_AT(input.rate), "auto", 2000, 1e10, .has_auto = true,
     .unit = "Hz",
     .help = "The sampling rate. auto is the recording's own, and 51200 when live. A live "
             "source may have up to 400000, and a faster recording is decimated."},
    {"input.width", SETTING_COUNT, SETTING_AT(input.width), "auto", 1, MAX_CHANNELS,
     .has_auto = true,
     .help = "Channels in a live frame, or in a file that has no header. When live, auto is as "
             "many as input.channels, rig.angles or input.scale imply, and otherwise 4, or 1 "
             "at order 0."},
    {"input.channels", SETTING_STRING, SETTING_AT(input.channels), "all",
     .help = "The channels that are microphones, in the order of rig.angles: numbers counted from "
             "1, ranges such as 2-5, or the names in a recording, separated by commas."},
    {"input.conditions", SETTING_STRING, SETTING_AT(input.conditions), "",
     .help = "Slow channels to carry along with the results, as NAME=CHANNEL with an optional gain "
             "and offset: phi=5, inlet=6*100+273. They are not microphones."},
    {"input.variable", SETTING_STRING, SETTING_AT(input.variable), "auto",
     .help = "The array in a MATLAB, HDF5 or .npz file (name, name.field or /path), or the "
             "group in a TDMS file. Several are separated by commas. auto is y_raw, or the "
             "only candidate."},
    {"input.join", SETTING_CHOICE, SETTING_AT(input.join), "auto", .choices = joins,
     .help = "How the files in a folder make one recording: as channels side by side, or as "
             "parts one after another. auto goes by their names and their times."},
    {"input.scale", SETTING_LIST, SETTING_AT(input.scale), "1", -1e12, 1e12, .unit = "Pa per unit",
     .help = "The sensitivity: one value, or one for each microphone. The unit of integer samples "
             "is full scale. A negative value turns round a microphone that is wired backwards."},
    {"input.delay", SETTING_LIST, SETTING_AT(input.delay), "0", -0.01, 0.01, .unit = "s",
     .help = "By how much each microphone is sampled late, as on a multiplexed DAQ: one value for "
             "each, or the one delay from each channel of a frame to the next, such as 25e-6."},
    {"input.calibration", SETTING_STRING, SETTING_AT(input.calibration), "",
     .help =
         "A CSV or .xlsx table of each microphone's gain and phase against frequency, on top of "
         "input.scale and input.delay: the reading over the true pressure, where a lag is a "
         "negative phase."},
    {"rig.angles", SETTING_LIST, SETTING_AT(angles), "auto", -720, 720, .has_auto = true,
     .unit = "degrees",
     .help = "Where each microphone sits around the annulus. auto is 0,60,120,240 for four "
             "microphones. Order 0 needs none."},
    {"rig.rings", SETTING_LIST, SETTING_AT(rings), "auto", 1, MAX_MICROPHONES, .has_auto = true,
     .help = "Each microphone's ring, such as 1,1,1,2,2,2. Every mode has a gain and a phase of "
             "its own on each ring, which are learnt, and amplitudes are those on ring 1. With "
             "auto, a repeated angle begins another ring."},
    {"rig.order", SETTING_COUNT, SETTING_AT(order), "auto", 0, MAX_GIVEN_ORDER, .has_auto = true,
     .automatic = AUTOMATIC_ORDER,
     .help = "The azimuthal order of the leading mode. 0 is a longitudinal mode, as in a can "
             "combustor or a Rijke tube. auto finds each mode's order."},
    {"rig.frequency", SETTING_NUMBER, SETTING_AT(twin.frequency), "auto", MIN_FREQUENCY,
     0.4 * 400000, .has_auto = true, .live = true, .unit = "Hz",
     .help = "The frequency of the leading mode, roughly, and at most 0.4 of the rate. auto takes "
             "the strongest resonance, until another mode turns unstable."},
    {"rig.modes", SETTING_CUSTOM, SETTING_AT(twin.modes), "auto", .syntax = &mode_choice_syntax,
     .unit = "Hz",
     .help = "auto finds and follows up to eight modes. one follows the leading mode alone. The "
             "modes of a list, such as 250/0, 1090/1, 1800, are always followed, besides those "
             "that are found."},
    {"rig.ignore", SETTING_CUSTOM, SETTING_AT(twin.ignored), "", .syntax = &ignored_bands_syntax,
     .live = true, .unit = "Hz",
     .help = "Tones of machinery or loudspeakers, such as 417, 990-1010. They are removed and get "
             "no verdict, so a mode among them is not watched."},
    {0},
};
