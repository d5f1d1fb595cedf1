#include "daemon/settings/calibration/calibration_file.h"
#include "tests/support/unit.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static struct settings settings;
static struct error error;

/* The path lasts until the next call. */
static const char *as_file(const char *text)
{
    static char path[64];
    static int file;
    file = file ? file : memfd_create("table", 0);
    assert_int_equal(ftruncate(file, 0), 0);
    assert_int_equal(pwrite(file, text, strlen(text), 0), strlen(text));
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

/* For two microphones, among the channels of a recording. */
static bool read_for(const char *text, const char *channels, unsigned width)
{
    static const char *const names[] = {"inlet (Pa)", "exit (Pa)", "spare", "trigger"};
    settings_defaults(&settings);
    assert_true(settings_set(&settings, "rig.angles", "0,60", &error));
    assert_true(settings_set(&settings, "input.channels", channels, &error));
    assert_true(settings_set(&settings, "input.calibration", as_file(text), &error));
    return settings_resolve(&settings, 48000, width, names, &(struct channel_map){}, &error);
}

static void assert_response(unsigned microphone, double frequency, double gain, double degrees)
{
    double complex expected = gain * cexp(I * degrees * M_PI / 180);
    assert_near(cabs(microphone_response(&settings.twin, microphone, frequency) - expected), 0,
                1e-3);
}

/* The second microphone reads double at 100 Hz, and half and 90 degrees late at 2000 Hz. */
static void assert_usual_table(const char *text, const char *channels, unsigned width)
{
    if (!read_for(text, channels, width))
        fail_msg("%s\n%s", text, error.text);
    assert_response(0, 700, 1, 0);
    assert_response(1, 100, 2, 0);
    assert_response(1, 1050, 1, -45);
    assert_response(1, 2000, 0.5, -90);
}

static void every_layout_gives_the_same_response(void **)
{
    static const char *const tables[] = {
        "frequency,gain1,phase1,gain2,phase2\n100,1,0,2,0\n2000,1,0,0.5,-90\n",
        "f_kHz;mic1_dB;mic2_dB;mic1_deg;mic2_deg\n2;0;-6,0206;0;-90\n0,1;0;6,0206;0;0\n",
        "Rig B, May\nf (Hz),|H1|,\u2220H1 (rad),|H2|,\u2220H2 (rad),coherence\n0,0,0,0,0,0\n"
        "100,1,0,2,0,1\n\"2,000\",1,0,0.5,-1.5708,1\n",
        ",Mic 1,,Mic "
        "2,\nf,gain,phase,gain,phase\nHz,-,\u00b0,-,\u00b0\n100,1,0,2,0\n2000,1,0,.5,-90\n",
        ",gain,,phase,\nf,A,B,A,B\n100,1,2,0,0\n2000,1,0.5,0,-90\n",
        "f\tgain\tphase\tgain\tphase\n100 Hz\t0 dB\t0\u00b0\t6.0206 dB\t0\u00b0\n"
        "2000 Hz\t0 dB\t0\u00b0\t-6.0206 dB\t-90\u00b0\n",
        "# omega (rad/s)  Re(H1)  Im(H1)  Re(H2)  Im(H2)\n628.32 1 0 2 0\n12566.4 1 0 0 -0.5\n",
        "mic,f,amplitude ratio,phase lag "
        "(deg),angle\n2,100,2,0,60\n1,500,1,0,0\n2,2000,0.5,90,60\n",
        "Sensor,Freq,real,imag\nexit,100,2,0\n,2000,0,-0.5\ninlet,100,1,0\n",
        "channel,f,gain,phase\nai0,100,1,0\nai1,100,2,0\nai1,700,NaN,\nai1,2000,0.5,270\n",
        "f,gain 60,phase 60,gain 0,phase 0\n100,2,0,1,0\n2000,0.5,-90,1,0\n",
        "f1,g1,phi1,f2,g2,phi2\n50,1,0,100,2,0\n,,,2000,0.5,-90\n",
        "Gains in dB; phases in radians\nf,gain a,phase a,gain b,phase b\n100,0,0,6.0206,0\n"
        "2000,0,0,-6.0206,-1.5708\n",
    };
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        assert_usual_table(tables[i], "all", 2);
}

static void curves_follow_their_channels(void **)
{
    assert_usual_table("ch,f,gain,phase\n1,100,9,9\n2,100,2,0\n2,2000,0.5,-90\n4,100,1,0\n", "4,2",
                       4);
    assert_usual_table("mic,f,gain,phase\n2,100,2,0\n2,2000,0.5,-90\n1,100,1,0\n", "3,4", 4);
    assert_non_null(strstr(settings.calibration.reading,
                           "frequencies in Hz, gains as ratios, phases in degrees, as the reading "
                           "over the true pressure, where a lag is a negative phase. The "
                           "microphones are matched by their numbers."));
    assert_false(read_for("mic,f,gain\n1,100,1\n2,100,2\n", "2,1", 2));
    assert_non_null(strstr(error.text, "could count the microphones in the order"));
}

static void a_row_without_a_frequency_is_named(void **)
{
    static const char *const tables[][2] = {
        {"f,g1,phi1,g2,phi2\n100,1,0,2,0\n,1,0,7,0\n2000,1,0,0.5,-90\n", "line 3 for lack"},
        {"mic,f,gain,phase\n1,100,1,0\n2,100,2,0\n2,,7,0\n2,NaN,7,\n2,2000,0.5,-90\n",
         "line 4 and 1 more for lack"},
    };
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        assert_usual_table(tables[i][0], "all", 2);
        assert_non_null(strstr(settings.calibration.reading, tables[i][1]));
    }
    /* One curve may be shorter than another. */
    assert_usual_table("f1,g1,phi1,f2,g2,phi2\n50,1,0,100,2,0\n,,,2000,0.5,-90\n", "all", 2);
    assert_null(strstr(settings.calibration.reading, "leaves out"));
}

static void two_readings_and_mistakes_are_refused(void **)
{
    static const char *const tables[][2] = {
        {"f,gain,phase\n100,1,0.2\n200,1,0.4\n", "could hold degrees or radians"},
        {"f,gain\n100,3\n200,4\n", "could hold ratios or dB"},
        {"f,gain\n0.1,1\n2,1\n", "could hold Hz, kHz or rad/s"},
        {"f,correction (dB)\n100,1\n", "or the inverse that corrects it"},
        {"f,sensitivity (mV/Pa)\n100,1.1\n", "give the sensitivity in input.scale"},
        {"f;gain\n1,150;1\n1,250;1\n", "could be 1.15 or, with a thousands separator, 1150"},
        {"mic,f,gain,angle\n1,100,1,0\n2,100,1,60\n", "phase or its position"},
        {"f,gain 2\n100,1\n", "do not show which is whose"},
        {"f,gain 1,gain 2,phase 2 (deg)\n100,1,1,5\n", "'1' has no phase"},
        {"f,gain\n100,1\n200,1.1*\n300,1\n", ":3: '1.1*' in the column 'gain' is not a number"},
        {"f,gain\n100,1\n200,1\n100,1.1\n", ":4: 100 Hz has a row already, on line 2"},
        {"f,gain (ratio)\n100,0\n", "is not a ratio from"},
        {"f,mic1,mic2\n100,1,1\n", "no column is named as a gain"},
        {"100,1,0\n200,1,0\n", "needs a header"},
        {"#| azitwin calibration table version 2\n#| f,gain\n#| 100,1\n", "a newer azitwin"},
    };
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        if (read_for(tables[i][0], "all", 2) || !strstr(error.text, tables[i][1]))
            fail_msg("%s\n%s", tables[i][0], error.text);
        assert_string_equal(error.key, "input.calibration");
    }
}

/* A probe with a delay of 2 ms and ripples, measured at 6400 frequencies with wrapped phases. */
static void a_long_table_is_thinned_and_stored_exactly(void **)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs("f,gain,phase\n", out);
    for (int f = 1; f <= 6400; f++)
        fprintf(out, "%d,%.6f,%.4f\n", f, 1 + 0.2 * sin(f / 100.0), remainder(-0.72 * f, 360));
    fclose(out);
    assert_true(read_for(text, "3,1", 4));
    free(text);
    for (int f = 1; f < 6400; f += 7)
        assert_response(1, f + 0.5, 1 + 0.2 * sin((f + 0.5) / 100), -0.72 * (f + 0.5));

    static struct calibration read;
    read = settings.twin.calibration;
    out = open_memstream(&text, &size);
    settings_print_whole(&settings, out);
    fclose(out);
    settings_defaults(&settings);
    assert_true(settings_read_file(&settings, as_file(text), &error));
    free(text);
    assert_true(settings_resolve(&settings, 48000, 4, NULL, &(struct channel_map){}, &error));
    assert_memory_equal(&read, &settings.twin.calibration, sizeof read);
}

static void version_1_of_a_stored_table_opens(void **)
{
    settings_defaults(&settings);
    const char *path = as_file("[input]\nchannels = 2\ncalibration = stored\n\n"
                               "#| azitwin calibration table version 1\n"
                               "#| channel,frequency (Hz),gain (dB),unwrapped phase (rad)\n"
                               "#| 1,1.000000000e+02,0.000000000e+00,0.000000000e+00\n"
                               "#| 2,1.000000000e+02,2.000000000e+01,0.000000000e+00\n"
                               "#| 2,3.000000000e+02,2.000000000e+01,-4.712388992e+00\n");
    assert_true(settings_read_file(&settings, path, &error));
    assert_true(settings_resolve(&settings, 48000, 2, NULL, &(struct channel_map){}, &error));
    assert_response(0, 200, 10, -135);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_gives_the_same_response),
        cmocka_unit_test(curves_follow_their_channels),
        cmocka_unit_test(a_row_without_a_frequency_is_named),
        cmocka_unit_test(two_readings_and_mistakes_are_refused),
        cmocka_unit_test(a_long_table_is_thinned_and_stored_exactly),
        cmocka_unit_test(version_1_of_a_stored_table_opens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
