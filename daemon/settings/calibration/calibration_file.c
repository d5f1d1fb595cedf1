#include "daemon/settings/calibration/calibration_file.h"

#include "daemon/settings/calibration/curves.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    STORED_VERSION = 1
};

/* A settings file takes these lines for comments. */
static const char stored_prefix[] = "#| ", stored_title[] = "azitwin calibration table version ";

static void describe_units(const struct calibration_table *table, char text[ERROR_SIZE])
{
    static const char *const words[TABLE_UNITS] = {
        [UNIT_HERTZ] = "frequencies in Hz",
        [UNIT_KILOHERTZ] = "frequencies in kHz",
        [UNIT_RADIANS_A_SECOND] = "frequencies in rad/s",
        [UNIT_RATIO] = "gains as ratios",
        [UNIT_DECIBELS] = "gains in dB",
        [UNIT_DEGREES] = "phases in degrees",
        [UNIT_RADIANS] = "phases in radians",
    };
    bool used[TABLE_UNITS] = {}, lags = false;
    for (unsigned i = 0; i < table->sheet.columns; i++) {
        const struct table_column *column = &table->columns[i];
        used[column->unit] |= column->used;
        lags |= column->used && column->quantity == QUANTITY_PHASE && column->lag;
    }
    for (int unit = UNIT_HERTZ; unit < TABLE_UNITS; unit++)
        if (used[unit])
            text_append(text, ERROR_SIZE, "%s, ", words[unit]);
    struct table_column *const *columns = table->curves[0].columns;
    text_append(text, ERROR_SIZE,
                "%sas the reading over the true pressure, where a lag is a %s phase.",
                columns[QUANTITY_REAL]     ? "real and imaginary parts, "
                : !columns[QUANTITY_GAIN]  ? "no gains, "
                : !columns[QUANTITY_PHASE] ? "no phases, "
                                           : "",
                lags ? "positive" : "negative");
}

/* The frequencies at which a curve lacks a number. */
static size_t count_holes(const struct calibration_table *table)
{
    size_t holes = 0;
    for (const struct table_curve *curve = table->curves; curve < table->curves + table->count;
         curve++)
        for (size_t row = 0; row < table->sheet.body.count; row++)
            holes += curve_spans_row(table, curve, row) && !curve_has_row(table, curve, row);
    return holes;
}

static bool lacks_frequency(const struct calibration_table *table, size_t row)
{
    for (const struct table_curve *curve = table->curves; curve < table->curves + table->count;
         curve++)
        for (int quantity = QUANTITY_GAIN; quantity < TABLE_QUANTITIES; quantity++)
            if (curve->columns[quantity] && !isnan(curve->columns[quantity]->values[row]) &&
                isnan(curve->columns[QUANTITY_FREQUENCY]->values[row]))
                return true;
    return false;
}

static void describe_rows_without_frequency(const struct calibration_table *table,
                                            char text[ERROR_SIZE])
{
    size_t count = 0;
    for (size_t row = 0; row < table->sheet.body.count; row++)
        if (lacks_frequency(table, row) && count++ == 0)
            text_append(text, ERROR_SIZE, " It leaves out line %u",
                        table->sheet.body.rows[row].line);
    if (count > 1)
        text_append(text, ERROR_SIZE, " and %zu more", count - 1);
    if (count > 0)
        text_append(text, ERROR_SIZE,
                    " for lack of a frequency: fill that in, or delete the line.");
}

static void describe(const struct calibration_table *table, const char *how, double deviation,
                     struct settings *settings)
{
    const struct calibration *calibration = &settings->twin.calibration;
    double low = 0, high = INFINITY;
    for (unsigned m = 0; m < settings->twin.microphones; m++) {
        const struct calibration_curve *curve = &calibration->curves[m];
        low = fmax(low, calibration->points[curve->first].frequency);
        high = fmin(high, calibration->points[curve->first + curve->count - 1].frequency);
    }
    char *text = settings->calibration.reading;
    snprintf(text, ERROR_SIZE, "the calibration in %s is read with ", table->sheet.path);
    describe_units(table, text);
    text_append(text, ERROR_SIZE,
                " The microphones are matched %s. It covers %g to %g Hz, and its ends hold beyond.",
                how, low, high);
    if (deviation > 0)
        text_append(text, ERROR_SIZE, " It is thinned to %d points, within %.2g %%.",
                    CALIBRATION_POINTS, 100 * deviation);
    size_t holes = count_holes(table);
    if (holes > 0)
        text_append(text, ERROR_SIZE, " It leaves out %zu point%s with a missing number.", holes,
                    holes == 1 ? "" : "s");
    describe_rows_without_frequency(table, text);
    unsigned unused = 0;
    for (unsigned i = 0; i < table->sheet.columns; i++)
        if (!table->columns[i].used && *table->columns[i].name && unused++ == 0)
            text_append(text, ERROR_SIZE, " It passes over the column '%s'",
                        SHOWN(table->columns[i].name));
    if (unused > 1)
        text_append(text, ERROR_SIZE, " and %u more", unused - 1);
    text_append(text, ERROR_SIZE, "%s", unused ? "." : "");
}

static bool check_version(const struct sheet *sheet, struct error *error)
{
    const char *title = strstr(sheet->titles, stored_title);
    return !title || strtol(title + strlen(stored_title), NULL, 10) <= STORED_VERSION ||
           sheet_error(sheet, NULL, error, "a newer azitwin stored this calibration: use that one");
}

static bool load(struct calibration_table *table, struct settings *settings,
                 const struct channel_map *map, const char *const *names, struct error *error)
{
    static const struct table_request request = {EXAMPLE_HEADER, .prefix = stored_prefix};
    const struct table_curve *chosen[MAX_MICROPHONES];
    const char *how;
    if (!sheet_read(&table->sheet, settings->input.calibration, &request, error) ||
        !check_version(&table->sheet, error) || !curves_find(table, error) ||
        !curves_assign(table, settings, map, names, chosen, &how, error))
        return false;
    struct calibration *calibration = &settings->twin.calibration;
    double deviation = 0;
    for (unsigned m = 0, first = 0; m < map->microphones; m++) {
        unsigned count = curve_points(table, chosen[m], calibration->points + first,
                                      CALIBRATION_POINTS / map->microphones, &deviation, error);
        if (count == 0)
            return false;
        calibration->curves[m] = (struct calibration_curve){first, count};
        first += count;
    }
    describe(table, how, deviation, settings);
    return true;
}

bool calibration_resolve(struct settings *settings, const struct channel_map *map,
                         const char *const *names, struct error *error)
{
    struct calibration_source *source = &settings->calibration;
    if (!strcmp(source->path, settings->input.calibration) &&
        source->microphones == map->microphones &&
        !memcmp(source->channels, map->channels, sizeof map->channels))
        return true;
    *source = (struct calibration_source){};
    settings->twin.calibration = (struct calibration){};
    if (!*settings->input.calibration)
        return true;

    struct calibration_table *table = calloc(1, sizeof *table);
    struct error cause = {.text = "out of memory"};
    bool loaded = table && load(table, settings, map, names, &cause);
    if (table)
        curves_release(table);
    free(table);
    if (!loaded)
        return error_set_key(error, "input.calibration", "%s", cause.text);
    memcpy(source->path, settings->input.calibration, sizeof source->path);
    memcpy(source->channels, map->channels, sizeof source->channels);
    source->microphones = map->microphones;
    return true;
}

unsigned long calibration_checksum(const struct calibration *calibration)
{
    return calibration->curves[0].count ? crc32(0, (const Bytef *)calibration, sizeof *calibration)
                                        : 0;
}

void settings_print_whole(const struct settings *settings, FILE *out)
{
    const struct calibration_source *source = &settings->calibration;
    struct settings stored = *settings;
    if (source->microphones)
        strcpy(stored.input.calibration, STORED_CALIBRATION);
    settings_print(&stored, out);
    if (!source->microphones)
        return;
    fprintf(out, "\n# The calibration, as it was read from %s\n", SHOWN_PATH(source->path));
    fprintf(out, "%s%s%d\n", stored_prefix, stored_title, STORED_VERSION);
    fprintf(out, "%schannel,frequency (Hz),gain (dB),unwrapped phase (rad)\n", stored_prefix);
    const struct calibration *calibration = &settings->twin.calibration;
    for (unsigned m = 0; m < source->microphones; m++)
        for (unsigned i = 0; i < calibration->curves[m].count; i++) {
            /* Ten digits give back the same floats. */
            const struct calibration_point *point =
                &calibration->points[calibration->curves[m].first + i];
            fprintf(out, "%s%u,%.9e,%.9e,%.9e\n", stored_prefix, source->channels[m] + 1,
                    point->frequency, 20 / M_LN10 * point->log_gain, point->phase);
        }
}
