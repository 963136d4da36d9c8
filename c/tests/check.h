/* What the tests in C and in C++ share. A failed check ends the program. */

#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tombola.h"

static inline void fail(const char *what, const char *file, int line) {
    (void)fprintf(stderr, "%s:%d: failed: %s\nThe last message was: %s\n", file, line, what,
                  tombola_error_message());
    abort();
}

#define CHECK(...) ((__VA_ARGS__) ? (void)0 : fail(#__VA_ARGS__, __FILE__, __LINE__))

#define OK(call) CHECK((call) == TOMBOLA_OK)

/* The call gives this status, and a message that holds these words. */
#define REFUSED(call, status, words) \
    CHECK((call) == (status) && strstr(tombola_error_message(), words))

#define COUNT(array) (sizeof(array) / sizeof *(array))

#endif
