/* Bad input gives a status and a message, and changes no state, output or generator. */

#include <math.h>

#include "support.h"

enum { LEN = 4, UNWRITTEN = 77 };
static const double WEIGHTS[LEN] = {1, 0, 2, 3};

/* Every refused call is given these, and `main` sees that they are as they began. */
static tombola_sampler *sampler;
static tombola_table *table;
static uint64_t words_used;
static tombola_rng rng;
static struct {
    tombola_sampler *sampler;
    tombola_table *table;
    const tombola_table *lent;
    size_t picks[LEN];
    double numbers[LEN];
} out;

#define NULL_REFUSED(call, name) REFUSED(call, TOMBOLA_INVALID_ARGUMENT, "`" name "` is a null")

static void null_handles(void) {
    const tombola_update update = {0, 1};
    NULL_REFUSED(tombola_sampler_clone(NULL, &out.sampler), "sampler");
    NULL_REFUSED(tombola_sampler_fork(NULL, 1, &out.sampler), "sampler");
    NULL_REFUSED(tombola_sampler_table(NULL, &out.lent), "sampler");
    NULL_REFUSED(tombola_sampler_draw(NULL, 1, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_draw_one(NULL, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_draw_with_replacement(NULL, 1, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_draw_excluding(NULL, 1, NULL, 0, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_set_weight(NULL, 0, 1), "sampler");
    NULL_REFUSED(tombola_sampler_set_weights(NULL, &update, 1), "sampler");
    NULL_REFUSED(tombola_sampler_push(NULL, 1, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_save(NULL, NULL, 0, out.picks), "sampler");
    NULL_REFUSED(tombola_sampler_from_table(NULL, 1, &out.sampler), "table");
    NULL_REFUSED(tombola_table_clone(NULL, &out.table), "table");
    NULL_REFUSED(tombola_table_len(NULL, out.picks), "table");
    NULL_REFUSED(tombola_table_positive_count(NULL, out.picks), "table");
    NULL_REFUSED(tombola_table_weight(NULL, 0, out.numbers), "table");
    NULL_REFUSED(tombola_table_total(NULL, out.numbers), "table");
    NULL_REFUSED(tombola_table_inclusion_probabilities(NULL, 1, out.numbers, LEN), "table");
    NULL_REFUSED(tombola_table_draw(NULL, 1, rng, out.picks), "table");
    NULL_REFUSED(tombola_table_draw_one(NULL, rng, out.picks), "table");
    NULL_REFUSED(tombola_table_draw_with_replacement(NULL, 1, rng, out.picks), "table");
    NULL_REFUSED(tombola_table_draw_excluding(NULL, 1, NULL, 0, rng, out.picks), "table");
    NULL_REFUSED(tombola_table_set_weight(NULL, 0, 1), "table");
    NULL_REFUSED(tombola_table_set_weights(NULL, &update, 1), "table");
    NULL_REFUSED(tombola_table_push(NULL, 1, out.picks), "table");
}

static void null_inputs(void) {
    const tombola_rng none = {&words_used, NULL};
    NULL_REFUSED(tombola_sampler_new(NULL, 1, 1, &out.sampler), "weights");
    NULL_REFUSED(tombola_sampler_load(NULL, 1, &out.sampler), "bytes");
    NULL_REFUSED(tombola_sampler_draw_excluding(sampler, 1, NULL, 1, out.picks), "excluded");
    NULL_REFUSED(tombola_sampler_set_weights(sampler, NULL, 1), "updates");
    NULL_REFUSED(tombola_table_new(NULL, 1, &out.table), "weights");
    NULL_REFUSED(tombola_table_from_logs(NULL, 1, &out.table), "logs");
    NULL_REFUSED(tombola_table_draw_excluding(table, 1, NULL, 1, rng, out.picks), "excluded");
    NULL_REFUSED(tombola_table_set_weights(table, NULL, 1), "updates");
    NULL_REFUSED(tombola_draw_once(NULL, 1, 1, rng, out.picks), "weights");
    NULL_REFUSED(tombola_resample(NULL, 1, 1, TOMBOLA_RESIDUAL, rng, out.picks), "weights");

    NULL_REFUSED(tombola_table_draw(table, 1, none, out.picks), "rng.next");
    NULL_REFUSED(tombola_table_draw_one(table, none, out.picks), "rng.next");
    NULL_REFUSED(tombola_table_draw_with_replacement(table, 1, none, out.picks), "rng.next");
    NULL_REFUSED(tombola_table_draw_excluding(table, 1, NULL, 0, none, out.picks), "rng.next");
    NULL_REFUSED(tombola_draw_once(WEIGHTS, LEN, 1, none, out.picks), "rng.next");
    NULL_REFUSED(tombola_resample(WEIGHTS, LEN, 1, TOMBOLA_RESIDUAL, none, out.picks), "rng.next");
}

static void null_outputs(void) {
    NULL_REFUSED(tombola_sampler_new(WEIGHTS, LEN, 1, NULL), "out");
    NULL_REFUSED(tombola_sampler_from_table(table, 1, NULL), "out");
    NULL_REFUSED(tombola_sampler_clone(sampler, NULL), "out");
    NULL_REFUSED(tombola_sampler_fork(sampler, 1, NULL), "out");
    NULL_REFUSED(tombola_sampler_load("", 0, NULL), "out");
    NULL_REFUSED(tombola_sampler_table(sampler, NULL), "table");
    NULL_REFUSED(tombola_sampler_draw(sampler, 1, NULL), "picks");
    NULL_REFUSED(tombola_sampler_draw_one(sampler, NULL), "pick");
    NULL_REFUSED(tombola_sampler_draw_with_replacement(sampler, 1, NULL), "picks");
    NULL_REFUSED(tombola_sampler_draw_excluding(sampler, 1, NULL, 0, NULL), "picks");
    NULL_REFUSED(tombola_sampler_push(sampler, 1, NULL), "index");
    NULL_REFUSED(tombola_sampler_save(sampler, NULL, 9999, out.picks), "bytes");
    NULL_REFUSED(tombola_sampler_save(sampler, NULL, 0, NULL), "len");
    NULL_REFUSED(tombola_table_new(WEIGHTS, LEN, NULL), "out");
    NULL_REFUSED(tombola_table_from_logs(WEIGHTS, LEN, NULL), "out");
    NULL_REFUSED(tombola_table_clone(table, NULL), "out");
    NULL_REFUSED(tombola_table_len(table, NULL), "len");
    NULL_REFUSED(tombola_table_positive_count(table, NULL), "count");
    NULL_REFUSED(tombola_table_weight(table, 0, NULL), "weight");
    NULL_REFUSED(tombola_table_total(table, NULL), "total");
    NULL_REFUSED(tombola_table_inclusion_probabilities(table, 1, NULL, LEN), "chances");
    NULL_REFUSED(tombola_table_draw(table, 1, rng, NULL), "picks");
    NULL_REFUSED(tombola_table_draw_one(table, rng, NULL), "pick");
    NULL_REFUSED(tombola_table_draw_with_replacement(table, 1, rng, NULL), "picks");
    NULL_REFUSED(tombola_table_draw_excluding(table, 1, NULL, 0, rng, NULL), "picks");
    NULL_REFUSED(tombola_table_push(table, 1, NULL), "index");
    NULL_REFUSED(tombola_draw_once(WEIGHTS, LEN, 1, rng, NULL), "picks");
    NULL_REFUSED(tombola_resample(WEIGHTS, LEN, 1, TOMBOLA_RESIDUAL, rng, NULL), "picks");
}

static void a_bad_weight(double bad, const char *words) {
    const tombola_status status = TOMBOLA_INVALID_WEIGHT;
    const double weights[] = {1, 1, 1, 1, bad};
    const tombola_update updates[] = {{0, 9}, {2, bad}};
    REFUSED(tombola_sampler_new(weights, 5, 1, &out.sampler), status, words);
    REFUSED(tombola_table_new(weights, 5, &out.table), status, words);
    REFUSED(tombola_draw_once(weights, 5, 2, rng, out.picks), status, words);
    REFUSED(tombola_resample(weights, 5, 2, TOMBOLA_SYSTEMATIC, rng, out.picks), status, words);
    REFUSED(tombola_sampler_push(sampler, bad, out.picks), status, words);
    REFUSED(tombola_table_push(table, bad, out.picks), status, words);
    REFUSED(tombola_sampler_set_weight(sampler, 3, bad), status, "index 3");
    REFUSED(tombola_table_set_weight(table, 3, bad), status, "index 3");
    REFUSED(tombola_sampler_set_weights(sampler, updates, 2), status, "index 2");
    REFUSED(tombola_table_set_weights(table, updates, 2), status, "index 2");
    if (bad != -1) {
        REFUSED(tombola_table_from_logs(weights, 5, &out.table), status, words);
    }
}

static void too_many_picks(size_t k) {
    const tombola_status status = TOMBOLA_NOT_ENOUGH_ITEMS;
    const size_t excluded[] = {3};
    char words[80];
    CHECK(snprintf(words, sizeof words, "%zu asked for, 3 available", k) > 0);
    REFUSED(tombola_sampler_draw(sampler, k, out.picks), status, words);
    REFUSED(tombola_table_draw(table, k, rng, out.picks), status, words);
    REFUSED(tombola_table_inclusion_probabilities(table, k, out.numbers, LEN), status, words);
    REFUSED(tombola_draw_once(WEIGHTS, LEN, k, rng, out.picks), status, words);
    REFUSED(tombola_sampler_draw_excluding(sampler, k - 1, excluded, 1, out.picks), status, "2 av");
    REFUSED(tombola_table_draw_excluding(table, k - 1, excluded, 1, rng, out.picks), status,
            "2 av");
}

static void no_positive_weight(void) {
    const tombola_status status = TOMBOLA_NOT_ENOUGH_ITEMS;
    const char *words = "0 available";
    const double zeros[] = {0, -0.0};
    tombola_sampler *empty = new_sampler(zeros, 2, 1);
    REFUSED(tombola_sampler_draw_one(empty, out.picks), status, words);
    REFUSED(tombola_sampler_draw_with_replacement(empty, 2, out.picks), status, words);
    REFUSED(tombola_table_draw_one(table_of(empty), rng, out.picks), status, words);
    REFUSED(tombola_table_draw_with_replacement(table_of(empty), 2, rng, out.picks), status, words);
    REFUSED(tombola_resample(zeros, 2, 2, TOMBOLA_STRATIFIED, rng, out.picks), status, words);
    tombola_sampler_free(empty);
}

static void an_index_out_of_range(void) {
    const tombola_status status = TOMBOLA_INVALID_ARGUMENT;
    const char *words = "index 4 is out of range for 4 items";
    const size_t excluded[] = {0, LEN};
    const tombola_update updates[] = {{0, 9}, {LEN, 1}};
    REFUSED(tombola_sampler_set_weight(sampler, LEN, 1), status, words);
    REFUSED(tombola_sampler_set_weights(sampler, updates, 2), status, words);
    REFUSED(tombola_sampler_draw_excluding(sampler, 1, excluded, 2, out.picks), status, words);
    REFUSED(tombola_table_set_weight(table, LEN, 1), status, words);
    REFUSED(tombola_table_set_weights(table, updates, 2), status, words);
    REFUSED(tombola_table_draw_excluding(table, 1, excluded, 2, rng, out.picks), status, words);
    REFUSED(tombola_table_weight(table, LEN, out.numbers), status, words);
}

static void other_mistakes(void) {
    const tombola_status status = TOMBOLA_INVALID_ARGUMENT;
    const size_t minus_one = (size_t)-1;
    size_t list[] = {0, 1, 2};
    tombola_table *lent = (tombola_table *)table_of(sampler);
    REFUSED(tombola_table_new(WEIGHTS, minus_one, &out.table), status, "no array is so long");
    REFUSED(tombola_sampler_draw_with_replacement(sampler, minus_one, out.picks), status,
            "so long");
    REFUSED(tombola_resample(WEIGHTS, LEN, minus_one, 0, rng, out.picks), status, "so long");
    REFUSED(tombola_resample(WEIGHTS, LEN, 1, 4, rng, out.picks), status, "4 is no method");
    REFUSED(tombola_table_inclusion_probabilities(table, 1, out.numbers, 3), status, "room for 3");
    REFUSED(tombola_sampler_save(sampler, out.numbers, 8, out.picks), status, "room for 8");
    REFUSED(tombola_sampler_draw_excluding(sampler, 2, list, 2, list + 1), status, "overlaps");
    REFUSED(tombola_table_draw_excluding(table, 2, list + 1, 1, rng, list), status, "overlaps");
    CHECK(list[0] == 0 && list[1] == 1 && list[2] == 2);
    REFUSED(tombola_table_set_weight(lent, 0, 9), status, "tombola_table of your own");
    tombola_table_free(lent);
}

int main(void) {
    sampler = new_sampler(WEIGHTS, LEN, 1);
    OK(tombola_table_new(WEIGHTS, LEN, &table));
    rng = lend(&words_used);
    memset(&out, UNWRITTEN, sizeof out);
    const checkpoint before = save(sampler);

    null_handles();
    null_inputs();
    null_outputs();
    a_bad_weight(-1, "at index 4 is -1.0");
    a_bad_weight(NAN, "at index 4 is NaN");
    a_bad_weight(INFINITY, "at index 4 is inf");
    too_many_picks(LEN);
    too_many_picks((size_t)-1);
    no_positive_weight();
    an_index_out_of_range();
    other_mistakes();

    CHECK(is_as_saved(sampler, before) && has_weights(table, WEIGHTS, LEN) && words_used == 0);
    for (size_t byte = 0; byte < sizeof out; ++byte) {
        CHECK(((const unsigned char *)&out)[byte] == UNWRITTEN);
    }
    free(before.bytes);
    tombola_sampler_free(sampler);
    tombola_table_free(table);
    return 0;
}
