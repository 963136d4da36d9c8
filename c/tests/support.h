/* A generator, and a few shorthands, for the tests in C. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include "check.h"

/* SplitMix64. Its state counts its calls, so a test can see that there were none. */
static inline uint64_t next_word(void *state) {
    uint64_t word = ++*(uint64_t *)state * 0x9e3779b97f4a7c15U;
    word = (word ^ word >> 30U) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27U) * 0x94d049bb133111ebU;
    return word ^ word >> 31U;
}

static inline tombola_rng lend(uint64_t *state) {
    tombola_rng rng;
    rng.state = state;
    rng.next = next_word;
    return rng;
}

static inline void *allocate(size_t count, size_t size) {
    void *block = calloc(count, size);
    CHECK(block != NULL);
    return block;
}

static inline tombola_sampler *new_sampler(const double *weights, size_t len, uint64_t seed) {
    tombola_sampler *sampler = NULL;
    OK(tombola_sampler_new(weights, len, seed, &sampler));
    return sampler;
}

static inline const tombola_table *table_of(const tombola_sampler *sampler) {
    const tombola_table *table = NULL;
    OK(tombola_sampler_table(sampler, &table));
    return table;
}

/* Whether the table has these weights, bit for bit. */
static inline int has_weights(const tombola_table *table, const double *weights, size_t len) {
    size_t found = 0;
    OK(tombola_table_len(table, &found));
    for (size_t index = 0; index < len && found == len; ++index) {
        double weight = -1;
        OK(tombola_table_weight(table, index, &weight));
        if (weight != weights[index]) {
            return 0;
        }
    }
    return found == len;
}

typedef struct {
    unsigned char *bytes;
    size_t len;
} checkpoint;

/* The caller frees its bytes. */
static inline checkpoint save(const tombola_sampler *sampler) {
    checkpoint saved = {NULL, 0};
    OK(tombola_sampler_save(sampler, NULL, 0, &saved.len));
    saved.bytes = allocate(saved.len, 1);
    OK(tombola_sampler_save(sampler, saved.bytes, saved.len, &saved.len));
    return saved;
}

/* Whether the sampler's whole state is the saved one. */
static inline int is_as_saved(const tombola_sampler *sampler, checkpoint before) {
    const checkpoint now = save(sampler);
    const int is_same = now.len == before.len && memcmp(now.bytes, before.bytes, now.len) == 0;
    free(now.bytes);
    return is_same;
}

#endif
