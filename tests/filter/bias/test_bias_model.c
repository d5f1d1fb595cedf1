#include "esn/serialise.h"
#include "filter/bias/bias_model.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SAMPLE "tests/filter/sample/version1.esn"
static const struct twin_config rig = {.profile = PROFILE_PAPER,
                                       .rate = 51200,
                                       .microphones = 4,
                                       .order = 1,
                                       .angles = {0, 60, 120, 240}};

static struct bias_model *sample(void)
{
    struct error error;
    struct bias_model *network = bias_model_load(SAMPLE, &error);
    assert_non_null(network);
    return network;
}

static void refused(const void *bytes, size_t size, const char *word)
{
    struct error error;
    assert_null(bias_model_decode(bytes, size, &error));
    if (!strstr(error.text, word))
        fail_msg("\"%s\" is not in \"%s\"", word, error.text);
}

static void the_sample_of_version_1_opens_and_is_stored_as_it_was(void **state)
{
    (void)state;
    struct error error;
    struct bias_model *network = sample();
    assert_true(bias_model_fits(network, &rig, &error));
    assert_int_equal(network->step, 5);
    assert_near(network->frequency, 1092.5, 0);
    assert_int_equal(esn_shape(network->esn)->neurons, 20);

    char stored[8192];
    size_t size;
    FILE *file = fopen(SAMPLE, "rb");
    assert(file);
    void *bytes = bias_model_encode(network, &size);
    assert_int_equal(fread(stored, 1, sizeof stored, file), size);
    assert_memory_equal(bytes, stored, size);
    fclose(file);
    free(bytes);
    bias_model_destroy(network);
}

static void a_stored_network_steps_as_the_first_did(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 30; seed++) {
        const struct esn_shape shape = {4, 3, 10 + 3 * seed, 1 + seed % 10, seed % 4, seed};
        struct error error;
        size_t size;
        struct bias_model *first = bias_model_create(&rig, esn_create(&shape, 0.9, 0.5));
        esn_set_gains(first->esn, (double[]){1, 2, 3, 4});
        void *bytes = bias_model_encode(first, &size);
        struct bias_model *second = bias_model_decode(bytes, size, &error);
        double states[2][100] = {0};
        for (int step = 0; step < 5; step++) {
            esn_step(first->esn, (double[]){step, 1, -1, 0.5}, NULL);
            esn_step(second->esn, (double[]){step, 1, -1, 0.5}, NULL);
        }
        esn_get_state(first->esn, states[0]);
        esn_get_state(second->esn, states[1]);
        assert_memory_equal(states[0], states[1], sizeof states[0]);
        free(bytes);
        bias_model_destroy(first);
        bias_model_destroy(second);
    }
}

static void every_truncation_and_every_changed_byte_is_refused(void **state)
{
    (void)state;
    size_t size;
    struct bias_model *network = sample();
    unsigned char *bytes = bias_model_encode(network, &size);
    for (size_t at = 0; at < size; at++) {
        refused(bytes, at, at ? "truncated" : "empty");
        bytes[at] ^= 2 << at % 7;
        refused(bytes, size,
                at < 8                ? "not a network"
                : at < 12             ? "newer"
                : at >= 16 && at < 24 ? "file is"
                                      : "corrupt");
        bytes[at] ^= 2 << at % 7;
    }
    free(bytes);
    bias_model_destroy(network);
}

/* Whatever passes the checksum must still be refused, or else be safe to run. */
static void numbers_that_are_no_network_are_refused(void **state)
{
    (void)state;
    const double wrong[] = {NAN, -1, 0, 0.5, 21, 40, 1e10};
    struct bias_model *network = sample();
    double numbers[1024];
    size_t count = esn_to_numbers(network->esn, numbers);
    for (size_t at = 0; at < count; at++) {
        assert_null(esn_from_numbers(numbers, at));
        double right = numbers[at];
        for (size_t k = 0; k < sizeof wrong / sizeof *wrong; k++) {
            numbers[at] = wrong[k];
            struct esn *esn = esn_from_numbers(numbers, count);
            double outputs[40] = {0};
            if (esn)
                esn_step(esn, (double[40]){1, 2}, outputs);
            assert_true(isfinite(outputs[0]) && (!esn || !isnan(wrong[k])));
            esn_destroy(esn);
        }
        numbers[at] = right;
    }
    bias_model_destroy(network);
}

static void a_network_for_another_rig_is_refused_with_the_difference(void **state)
{
    (void)state;
    const char *words[] = {"paper profile, not for continuous",
                           "51200 Hz, not 48000",
                           "4 microphones, not 3",
                           "order 1, not 2",
                           "microphone 2 at an angle of 60 degrees, not 90",
                           "Hz, not 400 Hz"};
    struct twin_config others[] = {rig, rig, rig, rig, rig, rig}, same = rig;
    others[0].profile = PROFILE_CONTINUOUS;
    others[1].rate = 48000;
    others[2].microphones = 3;
    others[3].order = 2;
    others[4].angles[1] = 90;
    others[5].frequency = 400;
    struct bias_model *network = sample();
    struct error error;
    for (int k = 0; k < 6; k++) {
        assert_false(bias_model_fits(network, &others[k], &error));
        assert_non_null(strstr(error.text, words[k]));
    }
    same.angles[3] = -120;
    same.rate = 51200.01;
    assert_true(bias_model_fits(network, &same, &error));
    bias_model_destroy(network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sample_of_version_1_opens_and_is_stored_as_it_was),
        cmocka_unit_test(a_stored_network_steps_as_the_first_did),
        cmocka_unit_test(every_truncation_and_every_changed_byte_is_refused),
        cmocka_unit_test(numbers_that_are_no_network_are_refused),
        cmocka_unit_test(a_network_for_another_rig_is_refused_with_the_difference),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
