/* Opens one file, finds its format, and reads it with what is common to all formats. */
#include "tools/formats/arrays/samples.h"
#include "tools/formats/gzip.h"
#include "tools/formats/sidecar.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* SCPI instruments write 9.9e37 or 9.91e37 for no reading, and OpenFOAM 1e300. */
static const double OVERRANGE = 9.89e37;

static const char MDF[] =
    "an ASAM MDF file: export it with asammdf, as in "
    "MDF(FILE).export('csv', single_time_base=True), or with MATLAB's mdfRead";
static const char DEWESOFT[] = "a Dewesoft file: export it from DewesoftX as MATLAB, TDMS or CSV";
static const char DEWETRON[] = "a Dewetron file: export it from OXYGEN as MATLAB, TDMS or CSV";
static const char IMC[] = "an imc file: export it from imc FAMOS or STUDIO as MATLAB or CSV";

static bool open_file(struct reader *reader, struct error *error)
{
    /* Opening a named pipe must not wait for a writer. */
    int descriptor = open(reader->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0 ||
        !(reader->file = fdopen(descriptor, "r"))) {
        error_set(error, "cannot open it: %s", strerror(errno));
        if (descriptor >= 0)
            close(descriptor);
        return false;
    }
    if (!S_ISREG(status.st_mode))
        return error_set(error, "it is a pipe or a device: save the recording to a file, or "
                                "give raw samples to azitwind with input.source=pipe:PATH");
    reader->size = status.st_size;
    return true;
}

static bool read_head(struct reader *reader, struct error *error)
{
    memset(reader->head, 0, HEAD_BYTES);
    if (reader->size == 0)
        return error_set(error, "the file is empty");
    return reader_bytes(reader, 0, reader->head,
                        reader->size < HEAD_BYTES ? reader->size : HEAD_BYTES, error);
}

static bool refuse_unsupported(const struct reader *reader, struct error *error)
{
    static const struct {
        unsigned offset;
        const char *magic, *remedy;
    } unsupported[] = {
        {0, GZIP_MAGIC, "compressed twice: unpack it with gunzip"},
        {4, "1AY&SY", "compressed with bzip2: unpack it with bunzip2"},
        {0, "\3757zXZ", "compressed with xz: unpack it with unxz"},
        {0, "\x28\xb5\x2f\xfd", "compressed with Zstandard: unpack it with unzstd"},
        {0, "7z\xbc\xaf", "a 7-Zip archive: unpack it"},
        {257, "ustar", "a tar archive: unpack it, and name a file or the folder"},
        {0, "\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"},
        {0, "PAR1\x15", "a Parquet table: convert it with pandas.read_parquet(FILE).to_csv(NEW)"},
        {0, "CDF\1", "classic netCDF: convert it with nccopy -k nc4"},
        {0, "CDF\2", "classic netCDF: convert it with nccopy -k nc4"},
        {0, "CDF\5", "classic netCDF: convert it with nccopy -k nc4"},
        {0, "MDF     ", MDF},
        {0, "UnFinMF ", MDF},
        {0, "MULTI_STREAM_FILE", DEWESOFT},
        {0, "|CF,", IMC},
        {0, "|imc3,", IMC},
        {5, "UniversalDataBinFile",
         "a Gantner UDBF file: export it as CSV or MATLAB, with GI.bench or test.viewer"},
        {0, "DMDF", DEWETRON},
        {0, "TDSh", "the index of a TDMS file: name the .tdms file beside it"},
        {0, "# Created by Octave", "in Octave's own text format: save it with -v7"},
        {0, "version https://git-lfs", "a Git LFS pointer: fetch the data with git lfs pull"},
    };
    for (size_t i = 0; i < sizeof unsupported / sizeof *unsupported; i++)
        if (!memcmp(reader->head + unsupported[i].offset, unsupported[i].magic,
                    strlen(unsupported[i].magic)))
            return error_set(error, "it is %s", unsupported[i].remedy);
    return true;
}

/* It begins with a version, where the data begin, and the length of a comment. */
static bool is_catman(const struct reader *reader)
{
    enum {
        FIRST_VERSION = 5009,
        LAST_VERSION = 5015
    };
    uint64_t version = bytes_unsigned(reader->head, 2, false);
    return version >= FIRST_VERSION && version <= LAST_VERSION &&
           bytes_unsigned(reader->head + 2, 4, false) <= reader->size;
}

/* Signs that bare samples could have too count only if input.format does not say that they are. */
static bool refuse_likely(const struct reader *reader, struct error *error)
{
    const char *extension = strrchr(basename(reader->path), '.');
    if (reader->options.format)
        return true;
    if (is_catman(reader))
        return error_set(error,
                         "it is an HBM catman file: export it from catman as MATLAB or ASCII");
    if (extension && !strcasecmp(extension, ".dmd") && !text_format.recognises(reader))
        return error_set(error, "it is %s", DEWETRON);
    return !extension || strcasecmp(extension, ".dxz") != 0 ||
           error_set(error, "it is %s", DEWESOFT);
}

static bool open_format(struct reader *reader, struct error *error)
{
    /* Those with a signature come first. */
    static const struct format *const formats[] = {&wav_format,  &compressed_audio_format,
                                                   &npy_format,  &npz_format,
                                                   &hdf5_format, &mat5_format,
                                                   &tdms_format, &uff_format,
                                                   &mat4_format, &raw_format,
                                                   &text_format};
    for (size_t i = 0; i < sizeof formats / sizeof(struct format *); i++)
        if (formats[i]->recognises(reader))
            return formats[i]->open(reader, error);
    return error_set(error,
                     "it is not in a format that azitwin reads: WAV, FLAC, MATLAB, HDF5, "
                     "NumPy, TDMS, LabVIEW .lvm, UFF58, or columns of text. If it holds bare "
                     "samples, set input.format, input.width and input.rate");
}

void reader_begin(struct reader *reader, const char *path, const struct recording_options *options)
{
    snprintf(reader->path, sizeof reader->path, "%s", path);
    snprintf(reader->variable, sizeof reader->variable, "%s",
             options->variable ? options->variable : "");
    reader->options = *options;
    reader->options.variable =
        *reader->variable && strcmp(reader->variable, "auto") != 0 ? reader->variable : NULL;
    reader->start = NAN;
}

bool reader_open(struct reader *reader, const char *path, const struct recording_options *options,
                 struct error *error)
{
    reader_begin(reader, path, options);
    if (!open_file(reader, error) || !read_head(reader, error))
        return false;
    if (!memcmp(reader->head, GZIP_MAGIC, strlen(GZIP_MAGIC)) &&
        !(gzip_unpack(reader, error) && read_head(reader, error)))
        return false;
    if (!refuse_unsupported(reader, error) || !refuse_likely(reader, error) ||
        !open_format(reader, error))
        return false;
    if (reader->options.variable && !*reader->recording.variable)
        reader_warn(reader, "input.variable is not used: this file has no named arrays or groups");
    char log[PATH_MAX];
    return reader->recording.timed || reader->gap_count > 0 || !sidecar_find(path, ".jsonl", log) ||
           sidecar_read_log(reader, log, error);
}

void reader_close(struct reader *reader)
{
    if (reader->state)
        reader->close(reader->state);
    if (reader->file)
        fclose(reader->file);
    free(reader->gaps);
}

static void remove_overrange(struct reader *reader, const struct selection *selection,
                             struct frame_block *block)
{
    for (unsigned i = 0; i < selection->count; i++) {
        double limit = OVERRANGE * fabs(selection->scales[i]), *value = block->frames + i;
        bool found = false;
        for (size_t frame = 0; frame < block->count; frame++, value += selection->count)
            if (fabs(*value) >= limit && isfinite(*value)) {
                *value = NAN;
                found = true;
            }
        if (found)
            reader_warn(reader,
                        "marks of overrange, such as 9.9E+37, are taken as missing samples");
    }
}

bool reader_read(struct reader *reader, const struct selection *selection,
                 struct frame_block *block, struct error *error)
{
    if (block->has_gaps)
        memset(block->lost, 0, sizeof block->lost);
    block->has_gaps = false;
    block->count = 0;
    if (!reader->read(reader, selection, block, error))
        return false;
    if (!reader->has_no_marks)
        remove_overrange(reader, selection, block);
    for (; reader->next_gap < reader->gap_count; reader->next_gap++) {
        const struct gap *gap = &reader->gaps[reader->next_gap];
        if (gap->position - reader->position >= block->count)
            break;
        block->lost[gap->position - reader->position] += gap->lost;
        block->has_gaps = true;
    }
    reader->position += block->count;
    return true;
}
