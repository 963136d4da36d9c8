/*
 * tombola: fast, exact weighted random sampling. The manual is docs/c.md.
 *
 * - A call gives TOMBOLA_OK, or another status and a tombola_error_message().
 * - A refused call changes nothing, and writes no output.
 * - A null pointer is refused, except with a length of zero or in a free function.
 * - No pointer is kept after the call that was given it.
 * - Threads may share what they use through const pointers alone.
 *
 * scripts/c-header generates this file from c/src. Do not edit it.
 */

#ifndef TOMBOLA_H
#define TOMBOLA_H

#include <stddef.h>
#include <stdint.h>

// The outcome of a call. The numbers are fixed, and a later version may add others.
typedef enum {
    TOMBOLA_OK = 0,
    // A null pointer, an index out of range, or another mistake in the call itself.
    TOMBOLA_INVALID_ARGUMENT = 1,
    // A weight is negative, NaN or infinite, or a logarithm is NaN or +infinity.
    TOMBOLA_INVALID_WEIGHT = 2,
    // Too few items have a positive weight.
    TOMBOLA_NOT_ENOUGH_ITEMS = 3,
    // A checkpoint is damaged, or is of a later format.
    TOMBOLA_INVALID_CHECKPOINT = 4,
    TOMBOLA_OUT_OF_MEMORY = 5,
    // A bug in tombola. Free the table or sampler, and do not trust the outputs.
    TOMBOLA_INTERNAL_ERROR = 6,
} tombola_status;

// A table with a seeded generator of its own. A seed gives the draws that it gives in Rust and
// Python. Give each thread a fork.
typedef struct tombola_sampler tombola_sampler;

// Weights, preprocessed for drawing. Each draw borrows a generator, and threads may share a table.
typedef struct tombola_table tombola_table;

// A generator that you lend to one call. `next(state)` gives 64 uniform bits. `state` is only
// passed on, and may be null.
//
// `next` must return: it may not throw or jump out. It may call tombola, but may not change or free
// what the call that runs it is using.
typedef struct {
    void *state;
    uint64_t (*next)(void *state);
} tombola_rng;

// A scheme of `tombola_resample`. In each, an item comes up e = k * weight / total times on average.
typedef int tombola_resampling;

// One entry of `set_weights`.
typedef struct {
    size_t index;
    double weight;
} tombola_update;

// k independent picks.
#define TOMBOLA_MULTINOMIAL 0

// One uniform point in each of k equal parts of the total. The count is within 2 of e.
#define TOMBOLA_STRATIFIED 1

// The same, with one offset for all parts. The count is e rounded down or up.
#define TOMBOLA_SYSTEMATIC 2

// The whole part of each e, and independent picks from the fractions.
#define TOMBOLA_RESIDUAL 3

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "1.2.3". Do not free it.
const char *tombola_version(void);

// The cause of this thread's last refused call, or "" if there was none. It is never null. The text
// lasts until this thread's next refused call. Do not free it.
const char *tombola_error_message(void);

// Writes k distinct indices with the law of `tombola_table_draw`, up to rounding, from weights that
// you will not use again. It takes O(len + k log len).
tombola_status tombola_draw_once(const double *weights,
                                 size_t len,
                                 size_t k,
                                 tombola_rng rng,
                                 size_t *picks);

// Writes k indices in rising order, with repeats: a particle filter's next generation. It takes
// O(len + k), and its law is right up to rounding.
tombola_status tombola_resample(const double *weights,
                                size_t len,
                                size_t k,
                                tombola_resampling method,
                                tombola_rng rng,
                                size_t *picks);

// Builds a sampler, in O(len). The weights need not sum to 1, and may all be zero.
tombola_status tombola_sampler_new(const double *weights,
                                   size_t len,
                                   uint64_t seed,
                                   tombola_sampler **out);

// A sampler on a copy of a table, in O(len). The table stays yours.
tombola_status tombola_sampler_from_table(const tombola_table *table,
                                          uint64_t seed,
                                          tombola_sampler **out);

// A copy that goes on with the same draws, in O(1).
tombola_status tombola_sampler_clone(const tombola_sampler *sampler, tombola_sampler **out);

// A sampler on the same weights, in O(1), with independent draws. They are fixed by the seed and
// `stream`, whatever has been drawn. Later updates do not pass between the two.
tombola_status tombola_sampler_fork(const tombola_sampler *sampler,
                                    uint64_t stream,
                                    tombola_sampler **out);

// Frees a sampler. It passes over a null pointer.
void tombola_sampler_free(tombola_sampler *sampler);

// Lends the sampler's table, which follows its updates and lasts until the sampler is freed.
tombola_status tombola_sampler_table(const tombola_sampler *sampler, const tombola_table **table);

// Writes k distinct indices, in the order drawn, in expected O(k). Each pick has exactly the
// probability of its weight over the weights not yet picked.
tombola_status tombola_sampler_draw(tombola_sampler *sampler, size_t k, size_t *picks);

// One index, in expected O(1).
tombola_status tombola_sampler_draw_one(tombola_sampler *sampler, size_t *pick);

// Writes k independent picks, in expected O(k).
tombola_status tombola_sampler_draw_with_replacement(tombola_sampler *sampler,
                                                     size_t k,
                                                     size_t *picks);

// As `tombola_sampler_draw`, as if the excluded items weighed zero. The list may have repeats.
tombola_status tombola_sampler_draw_excluding(tombola_sampler *sampler,
                                              size_t k,
                                              const size_t *excluded,
                                              size_t len,
                                              size_t *picks);

// Changes one weight, in amortised O(1). The first update after a fork or a clone takes O(len).
tombola_status tombola_sampler_set_weight(tombola_sampler *sampler, size_t index, double weight);

// Changes several weights, all or none. The last entry for an index wins.
tombola_status tombola_sampler_set_weights(tombola_sampler *sampler,
                                           const tombola_update *updates,
                                           size_t len);

// Adds an item, in amortised O(1), and gives its index.
tombola_status tombola_sampler_push(tombola_sampler *sampler, double weight, size_t *index);

// Writes a checkpoint that every later version opens, and gives its length in bytes. With a capacity
// of zero, it gives only the length. Any other capacity that is too small is refused.
tombola_status tombola_sampler_save(const tombola_sampler *sampler,
                                    void *bytes,
                                    size_t capacity,
                                    size_t *len);

// Opens a checkpoint. In the version that wrote it, the sampler goes on with the same draws.
tombola_status tombola_sampler_load(const void *bytes, size_t len, tombola_sampler **out);

// Builds a table, in O(len). The weights need not sum to 1, and may all be zero.
tombola_status tombola_table_new(const double *weights, size_t len, tombola_table **out);

// Builds a table from the natural logarithms of the weights. -INFINITY is a weight of zero.
tombola_status tombola_table_from_logs(const double *logs, size_t len, tombola_table **out);

// A copy, in O(len).
tombola_status tombola_table_clone(const tombola_table *table, tombola_table **out);

// Frees a table. It passes over a null pointer, and the table that a sampler has lent.
void tombola_table_free(tombola_table *table);

// The number of items, those of weight zero included.
tombola_status tombola_table_len(const tombola_table *table, size_t *len);

// The number of items with a positive weight: the largest k that a draw takes.
tombola_status tombola_table_positive_count(const tombola_table *table, size_t *count);

// An item's weight.
tombola_status tombola_table_weight(const tombola_table *table, size_t index, double *weight);

// The sum of the weights, in O(1), or infinity if it overflows. Updates leave no drift in it.
tombola_status tombola_table_total(const tombola_table *table, double *total);

// Each item's chance of being in a draw of k, computed in O(len). `len` must be that of the table.
tombola_status tombola_table_inclusion_probabilities(const tombola_table *table,
                                                     size_t k,
                                                     double *chances,
                                                     size_t len);

// Writes k distinct indices, in the order drawn, in expected O(k). Each pick has exactly the
// probability of its weight over the weights not yet picked.
tombola_status tombola_table_draw(const tombola_table *table,
                                  size_t k,
                                  tombola_rng rng,
                                  size_t *picks);

// One index, in expected O(1).
tombola_status tombola_table_draw_one(const tombola_table *table, tombola_rng rng, size_t *pick);

// Writes k independent picks, in expected O(k).
tombola_status tombola_table_draw_with_replacement(const tombola_table *table,
                                                   size_t k,
                                                   tombola_rng rng,
                                                   size_t *picks);

// As `tombola_table_draw`, as if the excluded items weighed zero. The list may have repeats.
tombola_status tombola_table_draw_excluding(const tombola_table *table,
                                            size_t k,
                                            const size_t *excluded,
                                            size_t len,
                                            tombola_rng rng,
                                            size_t *picks);

// Changes one weight, in amortised O(1).
tombola_status tombola_table_set_weight(tombola_table *table, size_t index, double weight);

// Changes several weights, all or none. The last entry for an index wins.
tombola_status tombola_table_set_weights(tombola_table *table,
                                         const tombola_update *updates,
                                         size_t len);

// Adds an item, in amortised O(1), and gives its index.
tombola_status tombola_table_push(tombola_table *table, double weight, size_t *index);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TOMBOLA_H */
