/* A checkpoint goes on alike, damage is refused, and a released one stays readable.
 *
 * `checkpoints FILE` tests that fixture, and `checkpoints --write FILE` makes one for a new format.
 */

#include <float.h>
#include <math.h>

#include "support.h"

enum { LEN = 301, POSITIVE = LEN - 1, LONGEST_FIXTURE = 1 << 16 };

/* Those of the fixture, which must never change. */
static double weights[LEN];

static void set_weights(void) {
    for (int item = 0; item < LEN; ++item) {
        weights[item] = ldexp(1000 + item, -(item % 9)) / 3;
    }
    weights[1] = 0;
    weights[2] = ldexp(1, -1074);
    weights[3] = DBL_MIN;
}

/* It has had updates and many draws, so its checkpoint has every field. */
static tombola_sampler *used_sampler(void) {
    size_t pick = 0;
    tombola_sampler *sampler = new_sampler(weights, LEN - 1, 1);
    OK(tombola_sampler_set_weight(sampler, 0, 1e300));
    OK(tombola_sampler_set_weight(sampler, 0, weights[0]));
    OK(tombola_sampler_push(sampler, weights[LEN - 1], &pick));
    for (int round = 0; round < 2000; ++round) {
        OK(tombola_sampler_draw_one(sampler, &pick));
    }
    return sampler;
}

static void a_copy_goes_on_with_the_same_draws(void) {
    tombola_sampler *original = used_sampler();
    for (size_t k = 1; k < POSITIVE; k += 37) {
        size_t expected[LEN];
        size_t found[LEN];
        tombola_sampler *copy = NULL;
        const checkpoint saved = save(original);
        OK(tombola_sampler_load(saved.bytes, saved.len, &copy));
        OK(tombola_sampler_draw(original, k, expected));
        OK(tombola_sampler_draw(copy, k, found));
        CHECK(memcmp(expected, found, k * sizeof *found) == 0);
        tombola_sampler_free(copy);
        free(saved.bytes);
    }
    tombola_sampler_free(original);
}

static void check_refused(const unsigned char *bytes, size_t len, const char *words) {
    tombola_sampler *sampler = NULL;
    REFUSED(tombola_sampler_load(bytes, len, &sampler), TOMBOLA_INVALID_CHECKPOINT, words);
    CHECK(sampler == NULL);
}

static void all_damage_is_refused(void) {
    tombola_sampler *sampler = used_sampler();
    const checkpoint saved = save(sampler);
    for (size_t byte = 0; byte < saved.len; ++byte) {
        check_refused(saved.bytes, byte, "ends too soon");
        for (unsigned bit = 1; bit < 256; bit *= 2) {
            saved.bytes[byte] ^= (unsigned char)bit;
            check_refused(saved.bytes, saved.len, "the checkpoint ");
            saved.bytes[byte] ^= (unsigned char)bit;
        }
    }

    size_t len = 0;
    unsigned char *roomy = allocate(saved.len + 5, 1);
    OK(tombola_sampler_save(sampler, roomy, saved.len + 5, &len));
    CHECK(len == saved.len);
    check_refused(roomy, len + 5, "5 bytes follow its end");
    roomy[len - 20] ^= 1U;
    check_refused(roomy, len, "checksum does not match");
    roomy[0] = 2;
    check_refused(roomy, len, "has format 2");
    check_refused((const unsigned char *)"name,weight\n", 12, "does not begin");
    free(roomy);
    free(saved.bytes);
    tombola_sampler_free(sampler);
}

/* Its next draws may differ between versions. Its weights may not. */
static void the_fixture_opens_whole(const char *path) {
    static unsigned char bytes[LONGEST_FIXTURE];
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL);
    const size_t len = fread(bytes, 1, sizeof bytes, file);
    CHECK(fclose(file) == 0);

    size_t picks[POSITIVE];
    int times[LEN] = {0};
    tombola_sampler *sampler = NULL;
    OK(tombola_sampler_load(bytes, len, &sampler));
    CHECK(has_weights(table_of(sampler), weights, LEN));
    OK(tombola_sampler_draw(sampler, POSITIVE, picks));
    for (size_t place = 0; place < POSITIVE; ++place) {
        CHECK(picks[place] < LEN && weights[picks[place]] > 0 && ++times[picks[place]] == 1);
    }
    OK(tombola_sampler_set_weight(sampler, 1, 1e300));
    OK(tombola_sampler_draw_one(sampler, picks));
    CHECK(picks[0] == 1);
    tombola_sampler_free(sampler);
}

static void write_fixture(const char *path) {
    tombola_sampler *sampler = used_sampler();
    const checkpoint saved = save(sampler);
    FILE *file = fopen(path, "wb");
    CHECK(file != NULL && fwrite(saved.bytes, 1, saved.len, file) == saved.len);
    CHECK(fclose(file) == 0);
    free(saved.bytes);
    tombola_sampler_free(sampler);
}

int main(int count, char **arguments) {
    set_weights();
    if (count == 3 && strcmp(arguments[1], "--write") == 0) {
        write_fixture(arguments[2]);
        return 0;
    }
    CHECK(count == 2);
    a_copy_goes_on_with_the_same_draws();
    all_damage_is_refused();
    the_fixture_opens_whole(arguments[1]);
    return 0;
}
