/* A seed gives what it gives in Rust. These are the calls of tests/stability.rs that C has. */

#include <math.h>

#include "support.h"

enum { RANKS = 1000, LARGE = 300000, LONGEST_LINE = 999 };

static FILE *pinned;
static double weights[LARGE];
static size_t picks[RANKS];

/* The file must have the line `name: [these picks]`. */
static void check_pinned(const char *name, const size_t *found, size_t count) {
    char line[LONGEST_LINE];
    const size_t name_len = strlen(name);
    CHECK(fseek(pinned, 0, SEEK_SET) == 0);
    do {
        CHECK(fgets(line, sizeof line, pinned) != NULL);
    } while (strncmp(line, name, name_len) != 0 || line[name_len] != ':');
    (void)fputs(line, stderr);
    char *mark = line + name_len + strlen(": ");
    for (size_t place = 0; place < count; ++place) {
        CHECK(*mark != ']' && strtoul(mark + 1, &mark, 10) == found[place]);
    }
    CHECK(*mark == ']');
}

/* The last five picks of a new sampler's draw. */
static void check_first_draw(const char *name, size_t len, size_t k) {
    tombola_sampler *sampler = new_sampler(weights, len, 42);
    OK(tombola_sampler_draw(sampler, k, picks));
    check_pinned(name, picks + k - 5, 5);
    tombola_sampler_free(sampler);
}

static void each_kind_of_draw(void) {
    const size_t excluded[] = {0, 1};
    tombola_sampler *sampler = new_sampler(weights, RANKS, 42);
    tombola_sampler *child = NULL;
    tombola_sampler *grandchild = NULL;
    OK(tombola_sampler_draw(sampler, 900, picks));
    check_pinned("draw", picks + 895, 5);
    for (size_t place = 0; place < 5; ++place) {
        OK(tombola_sampler_draw_one(sampler, picks + place));
    }
    check_pinned("one", picks, 5);
    OK(tombola_sampler_draw_with_replacement(sampler, 5, picks));
    check_pinned("replace", picks, 5);
    OK(tombola_sampler_draw_excluding(sampler, 5, excluded, 2, picks));
    check_pinned("exclude", picks, 5);
    OK(tombola_sampler_fork(sampler, 3, &child));
    OK(tombola_sampler_fork(child, 4, &grandchild));
    OK(tombola_sampler_draw(grandchild, 5, picks));
    check_pinned("fork", picks, 5);
    tombola_sampler_free(sampler);
    tombola_sampler_free(child);
    tombola_sampler_free(grandchild);
}

static void a_warm_sampler(void) {
    tombola_sampler *deck = new_sampler(weights + 9, 52, 42);
    for (int round = 0; round < 100; ++round) {
        OK(tombola_sampler_draw(deck, 20, picks));
    }
    OK(tombola_sampler_draw_with_replacement(deck, 3, picks + 20));
    check_pinned("warm", picks + 17, 6);
    tombola_sampler_free(deck);
}

/* Its argument is the path of tests/pinned.txt. */
int main(int count, char **arguments) {
    CHECK(count == 2);
    pinned = fopen(arguments[1], "r");
    CHECK(pinned != NULL);

    for (int rank = 1; rank <= RANKS; ++rank) {
        weights[rank - 1] = 1.0 / (rank * rank);
    }
    each_kind_of_draw();
    a_warm_sampler();
    for (int rung = 0; rung < 200; ++rung) {
        weights[rung] = ldexp(1.5, -rung);
    }
    check_first_draw("ladder", 200, 150);
    for (int item = 0; item < LARGE; ++item) {
        weights[item] = 1;
    }
    check_first_draw("equal", LARGE, 20);
    for (int item = 0; item < LARGE; ++item) {
        weights[item] = item;
    }
    check_first_draw("large", LARGE, 20);
    return fclose(pinned);
}
