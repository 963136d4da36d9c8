/* Memory runs out for good at each allocation of each call in turn, be it large or small. The call
 * must give its right result, or a status and no change. */

#include <pthread.h>

#include "failing.h"
#include "support.h"

enum { LARGE = 40000, CHECKPOINT_ROOM = 32 * LARGE };

static double weights[LARGE];
static size_t excluded[LARGE];
static tombola_update updates[LARGE];

/* All that one call may read or write. */
typedef struct {
    size_t len;
    tombola_sampler *sampler;
    tombola_sampler *sharer;
    tombola_table *table;
    checkpoint before;
    uint64_t words_used;
    tombola_sampler *new_sampler;
    tombola_table *new_table;
    struct {
        size_t picks[LARGE];
        double chances[LARGE];
        unsigned char bytes[CHECKPOINT_ROOM];
    } out;
} scene;

enum { CALLS = 24 };

static tombola_status call(int number, scene *s) {
    const size_t len = s->len;
    const size_t k = len / 2;
    const tombola_rng rng = lend(&s->words_used);
    size_t *picks = s->out.picks;
    /* clang-format off */
    switch (number) {
    case 0: return tombola_sampler_new(weights, len, 1, &s->new_sampler);
    case 1: return tombola_sampler_from_table(s->table, 1, &s->new_sampler);
    case 2: return tombola_sampler_clone(s->sampler, &s->new_sampler);
    case 3: return tombola_sampler_fork(s->sampler, 1, &s->new_sampler);
    case 4: return tombola_sampler_load(s->before.bytes, s->before.len, &s->new_sampler);
    case 5: return tombola_sampler_save(s->sampler, s->out.bytes, CHECKPOINT_ROOM, picks);
    case 6: return tombola_sampler_draw(s->sampler, k, picks);
    case 7: return tombola_sampler_draw_excluding(s->sampler, k, excluded, k, picks);
    case 8: return tombola_sampler_draw_with_replacement(s->sampler, len, picks);
    case 9: return tombola_sampler_set_weight(s->sampler, 0, 1e9);
    case 10: return tombola_sampler_set_weights(s->sampler, updates, k);
    case 11: return tombola_sampler_push(s->sampler, 1e9, picks);
    case 12: return tombola_table_new(weights, len, &s->new_table);
    case 13: return tombola_table_from_logs(weights, len, &s->new_table);
    case 14: return tombola_table_clone(s->table, &s->new_table);
    case 15: return tombola_table_draw(s->table, k, rng, picks);
    case 16: return tombola_table_draw_one(s->table, rng, picks);
    case 17: return tombola_table_draw_excluding(s->table, k, excluded, k, rng, picks);
    case 18: return tombola_table_set_weight(s->table, 0, 1e9);
    case 19: return tombola_table_set_weights(s->table, updates, k);
    case 20: return tombola_table_push(s->table, 1e9, picks);
    case 21: return tombola_table_inclusion_probabilities(s->table, 2, s->out.chances, len);
    case 22: return tombola_draw_once(weights, len, k, rng, picks);
    default: return tombola_resample(weights, len, len, TOMBOLA_RESIDUAL, rng, picks);
    }
    /* clang-format on */
}

static scene *new_scene(size_t len) {
    scene *s = allocate(1, sizeof *s);
    s->len = len;
    s->sampler = new_sampler(weights, len, 1);
    OK(tombola_sampler_fork(s->sampler, 1, &s->sharer));
    OK(tombola_table_new(weights, len, &s->table));
    s->before = save(s->sampler);
    return s;
}

static void free_scene(scene *s) {
    tombola_sampler_free(s->sampler);
    tombola_sampler_free(s->sharer);
    tombola_sampler_free(s->new_sampler);
    tombola_table_free(s->table);
    tombola_table_free(s->new_table);
    free(s->before.bytes);
    free(s);
}

static void check_alike(const scene *found, const scene *expected) {
    const checkpoint state = save(expected->sampler);
    double totals[2];
    OK(tombola_table_total(found->table, &totals[0]));
    OK(tombola_table_total(expected->table, &totals[1]));
    CHECK(is_as_saved(found->sampler, state) && totals[0] == totals[1]);
    CHECK(found->words_used == expected->words_used);
    CHECK(!found->new_sampler == !expected->new_sampler);
    CHECK(!found->new_table == !expected->new_table);
    CHECK(memcmp((const char *)&found->out, (const char *)&expected->out, sizeof found->out) == 0);
    free(state.bytes);
}

typedef struct {
    int number;
    long grants;
    long failures;
    tombola_status status;
    scene *subject;
} attempt;

static void *run_attempt(void *argument) {
    attempt *run = argument;
    /* exhaustion.c tests the preparation that a thread's first draw makes. */
    OK(tombola_sampler_draw(run->subject->sharer, 0, NULL));
    fail_after(run->grants);
    run->status = call(run->number, run->subject);
    run->failures = stop_failing();
    if (run->status != TOMBOLA_OK) {
        const char *message = tombola_error_message();
        CHECK(run->status == TOMBOLA_OUT_OF_MEMORY);
        CHECK(strstr(message, "cannot allocate") || strstr(message, "out of memory"));
    }
    return NULL;
}

/* Gives the number of refusals. */
static int fail_each_allocation(int number, size_t len) {
    int refusals = 0;
    scene *untouched = new_scene(len);
    scene *done = new_scene(len);
    OK(call(number, done));
    for (attempt run = {number, 0, 1, TOMBOLA_OK, NULL}; run.failures > 0; ++run.grants) {
        /* A new thread has kept little memory from earlier draws. */
        pthread_t thread;
        run.subject = new_scene(len);
        CHECK(pthread_create(&thread, NULL, run_attempt, &run) == 0);
        CHECK(pthread_join(thread, NULL) == 0);
        if (run.status != TOMBOLA_OK) {
            ++refusals;
            check_alike(run.subject, untouched);
            OK(call(number, run.subject));
        }
        check_alike(run.subject, done);
        free_scene(run.subject);
    }
    free_scene(untouched);
    free_scene(done);
    return refusals;
}

/* Each table's first draw keeps a little memory, so these would drain any reserve. */
static void many_small_calls_end_in_a_status(void) {
    enum { TABLES = 3000, LEN = 1000 };
    static tombola_table *tables[TABLES];
    uint64_t state = 0;
    size_t pick = 0;
    tombola_status status = TOMBOLA_OK;
    for (size_t place = 0; place < TABLES; ++place) {
        OK(tombola_table_new(weights, LEN, &tables[place]));
    }
    fail_after(0);
    for (size_t place = 0; place < TABLES; ++place) {
        status = tombola_table_draw_one(tables[place], lend(&state), &pick);
    }
    stop_failing();
    REFUSED(status, TOMBOLA_OUT_OF_MEMORY, "the process is out of memory");
    for (size_t place = 0; place < TABLES; ++place) {
        OK(tombola_table_draw_one(tables[place], lend(&state), &pick));
        tombola_table_free(tables[place]);
    }
}

int main(void) {
    for (size_t item = 0; item < LARGE; ++item) {
        weights[item] = (double)(1 + item % 7);
        excluded[item] = item;
        updates[item].index = item;
        updates[item].weight = 99;
    }
    many_small_calls_end_in_a_status();
    for (int number = 0; number < CALLS; ++number) {
        const int makes_handle = number <= 4 || (number >= 12 && number <= 14);
        (void)fprintf(stderr, "call %d\n", number);
        CHECK(fail_each_allocation(number, 10) > 0 || !makes_handle);
        CHECK(fail_each_allocation(number, LARGE) > 0 || !makes_handle);
    }
    return 0;
}
