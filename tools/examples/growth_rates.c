/*
 * Prints the growth rate of each mode in a recording.
 *
 *     cc growth_rates.c $(pkg-config --cflags --libs azitwin) && ./a.out run.wav 0,60,120,240
 */
#include <azitwin.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("Usage: growth_rates RECORDING ANGLES\n", stderr);
        return AZITWIN_MISTAKE;
    }
    struct azitwin_settings *settings;
    struct azitwin_result *result = NULL;
    enum azitwin_status status = azitwin_settings_create(&settings);
    if (status == AZITWIN_OK)
        status = azitwin_settings_set(settings, "rig.angles", argv[2]);
    if (status == AZITWIN_OK)
        status = azitwin_identify_file(settings, argv[1], NULL, &result);
    if (status != AZITWIN_OK)
        fprintf(stderr, "%s\n", azitwin_error());

    for (unsigned mode = 0; result && mode < azitwin_result_modes(result); mode++)
        printf("%.1f Hz: %.2f +- %.2f 1/s\n", azitwin_result_number(result, mode, "frequency"),
               azitwin_result_number(result, mode, "growth_rate"),
               azitwin_result_number(result, mode, "growth_rate_sd"));
    azitwin_result_destroy(result);
    azitwin_settings_destroy(settings);
    return status;
}
