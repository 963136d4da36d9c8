/* Each call of the C interface does what its name says. */

#include <math.h>

#include "support.h"

/* So steep that a draw takes the items in order of weight, but for a chance of 1e-100. */
static const double STEEP[] = {1e100, 0, 1e300, 1, 1e200};

static int are(const size_t *picks, size_t first, size_t second, size_t third) {
    return picks[0] == first && picks[1] == second && picks[2] == third;
}

static void a_table_draws(void) {
    uint64_t state = 0;
    size_t picks[4] = {9, 9, 9, 9};
    const size_t excluded[] = {4, 4, 1};
    tombola_table *table = NULL;
    OK(tombola_table_new(STEEP, COUNT(STEEP), &table));
    OK(tombola_table_draw(table, 3, lend(&state), picks));
    CHECK(are(picks, 2, 4, 0) && picks[3] == 9);
    OK(tombola_table_draw_excluding(table, 3, excluded, 3, lend(&state), picks));
    CHECK(are(picks, 2, 0, 3));
    OK(tombola_table_draw_with_replacement(table, 3, lend(&state), picks));
    CHECK(are(picks, 2, 2, 2) && picks[3] == 9);
    OK(tombola_table_draw_one(table, lend(&state), &picks[3]));
    CHECK(picks[3] == 2);
    OK(tombola_draw_once(STEEP, COUNT(STEEP), 3, lend(&state), picks));
    CHECK(are(picks, 2, 4, 0));
    tombola_table_free(table);
}

static void a_list_of_picks_can_grow_in_place(void) {
    size_t picks[3] = {9, 9, 9};
    tombola_sampler *sampler = new_sampler(STEEP, COUNT(STEEP), 1);
    for (size_t found = 0; found < 3; ++found) {
        OK(tombola_sampler_draw_excluding(sampler, 1, picks, found, picks + found));
    }
    CHECK(are(picks, 2, 4, 0));
    tombola_sampler_free(sampler);
}

static void a_table_changes_and_its_clone_does_not(void) {
    const double before[] = {1, 2, 3};
    const double after[] = {0, 8, 0.5, 4};
    const tombola_update updates[] = {{1, 7}, {0, 0}, {1, 8}};
    tombola_table *table = NULL;
    tombola_table *clone = NULL;
    size_t number = 0;
    double total = 0;
    OK(tombola_table_new(before, 3, &table));
    OK(tombola_table_clone(table, &clone));
    OK(tombola_table_set_weight(table, 2, 0.5));
    OK(tombola_table_set_weights(table, updates, 3));
    OK(tombola_table_push(table, 4, &number));
    CHECK(number == 3 && has_weights(table, after, 4) && has_weights(clone, before, 3));
    OK(tombola_table_set_weight(table, 1, 0));
    OK(tombola_table_positive_count(table, &number));
    OK(tombola_table_total(table, &total));
    CHECK(number == 2 && total == 4.5);
    tombola_table_free(table);
    tombola_table_free(clone);
}

static void logarithms_and_chances(void) {
    const double logs[] = {-5000 + log(8), -5000, -INFINITY, -5000};
    /* A light item is first with the chance 1/10, or second with 8/10 × 1/2 + 1/10 × 1/9. */
    const double expected[] = {44.0 / 45, 23.0 / 45, 0, 23.0 / 45};
    double chances[4];
    tombola_table *table = NULL;
    OK(tombola_table_from_logs(logs, 4, &table));
    OK(tombola_table_inclusion_probabilities(table, 2, chances, 4));
    for (size_t item = 0; item < 4; ++item) {
        CHECK(fabs(chances[item] - expected[item]) < 1e-9);
    }
    tombola_table_free(table);
}

static void resampling_gives_whole_shares_exactly(void) {
    const double weights[] = {2, 0, 1};
    uint64_t state = 0;
    for (int method = TOMBOLA_STRATIFIED; method <= TOMBOLA_RESIDUAL; ++method) {
        size_t picks[3] = {9, 9, 9};
        OK(tombola_resample(weights, 3, 3, method, lend(&state), picks));
        CHECK(are(picks, 0, 0, 2));
    }
}

/* The update moves the sampler's weights, and the fork takes the old ones away with it. */
static void a_lent_table_follows_its_sampler(void) {
    const double before[] = {1, 2};
    const double after[] = {5, 6, 7};
    const tombola_update update = {1, 6};
    size_t index = 0;
    tombola_sampler *sampler = new_sampler(before, 2, 1);
    tombola_sampler *fork = NULL;
    const tombola_table *lent = table_of(sampler);
    OK(tombola_sampler_fork(sampler, 0, &fork));
    OK(tombola_sampler_set_weight(sampler, 0, 5));
    OK(tombola_sampler_set_weights(sampler, &update, 1));
    OK(tombola_sampler_push(sampler, 7, &index));
    CHECK(index == 2 && has_weights(table_of(fork), before, 2));
    tombola_sampler_free(fork);
    CHECK(has_weights(lent, after, 3));
    tombola_sampler_free(sampler);
}

static void clones_and_samplers_from_tables_are_alike(void) {
    tombola_sampler *sampler = new_sampler(STEEP, COUNT(STEEP), 3);
    tombola_sampler *other = NULL;
    tombola_table *table = NULL;
    const checkpoint state = save(sampler);
    OK(tombola_sampler_clone(sampler, &other));
    OK(tombola_table_clone(table_of(sampler), &table));
    tombola_sampler_free(sampler);
    CHECK(is_as_saved(other, state));
    tombola_sampler_free(other);
    OK(tombola_sampler_from_table(table, 3, &other));
    tombola_table_free(table);
    CHECK(is_as_saved(other, state));
    tombola_sampler_free(other);
    free(state.bytes);
}

static void nothing_needs_no_memory(void) {
    uint64_t state = 0;
    tombola_sampler *sampler = new_sampler(NULL, 0, 1);
    const tombola_table *table = table_of(sampler);
    OK(tombola_sampler_draw(sampler, 0, NULL));
    OK(tombola_sampler_draw_with_replacement(sampler, 0, NULL));
    OK(tombola_sampler_draw_excluding(sampler, 0, NULL, 0, NULL));
    OK(tombola_sampler_set_weights(sampler, NULL, 0));
    OK(tombola_table_draw(table, 0, lend(&state), NULL));
    OK(tombola_table_inclusion_probabilities(table, 0, NULL, 0));
    OK(tombola_draw_once(NULL, 0, 0, lend(&state), NULL));
    OK(tombola_resample(NULL, 0, 0, TOMBOLA_SYSTEMATIC, lend(&state), NULL));
    tombola_sampler_free(sampler);
    tombola_sampler_free(NULL);
    tombola_table_free(NULL);
}

/* Its argument is the version of the Rust library. */
int main(int count, char **arguments) {
    CHECK(count == 2 && strcmp(tombola_version(), arguments[1]) == 0);
    a_table_draws();
    a_list_of_picks_can_grow_in_place();
    a_table_changes_and_its_clone_does_not();
    logarithms_and_chances();
    resampling_gives_whole_shares_exactly();
    a_lent_table_follows_its_sampler();
    clones_and_samplers_from_tables_are_alike();
    nothing_needs_no_memory();
    CHECK(strcmp(tombola_error_message(), "") == 0);
    return 0;
}
