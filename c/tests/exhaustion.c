/* The process truly runs out of memory, so that the C library's own allocations fail too. */

#include <sys/resource.h>

#include "support.h"

enum { LEN = 2000 };

static double weights[LEN];
static size_t picks[LEN];

/* Each block holds the address of the one before. */
static void *hoard;

static void take_all_memory(void) {
    for (size_t size = (size_t)1 << 24U; size >= sizeof hoard; size -= size > 1024 ? size / 2 : 8) {
        for (void *block = malloc(size); block != NULL; block = malloc(size)) {
            *(void **)block = hoard;
            hoard = block;
        }
    }
}

static void give_it_back(void) {
    while (hoard != NULL) {
        void *block = hoard;
        hoard = *(void **)block;
        free(block);
    }
}

int main(void) {
    const struct rlimit limit = {1U << 27U, 1U << 27U};
    for (size_t item = 0; item < LEN; ++item) {
        weights[item] = (double)(1 + item);
    }
    tombola_sampler *sampler = new_sampler(weights, LEN, 1);
    tombola_sampler *fork = NULL;
    const checkpoint before = save(sampler);
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);

    take_all_memory();
    REFUSED(tombola_sampler_draw(sampler, LEN, picks), TOMBOLA_OUT_OF_MEMORY, "out of memory");
    REFUSED(tombola_sampler_fork(sampler, 1, &fork), TOMBOLA_OUT_OF_MEMORY, "out of memory");
    give_it_back();
    CHECK(is_as_saved(sampler, before));

    /* The first of these needs none of the thread's memory, and the second does. */
    OK(tombola_sampler_draw(sampler, 1, picks));
    take_all_memory();
    OK(tombola_sampler_draw(sampler, LEN, picks));
    give_it_back();

    free(before.bytes);
    tombola_sampler_free(sampler);
    return 0;
}
