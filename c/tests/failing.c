#include "failing.h"

#include <errno.h>
#include <limits.h>
#include <stddef.h>

static long grants_left = LONG_MAX;

void fail_after(long grants) { grants_left = grants; }

long stop_failing(void) {
    const long failures = grants_left < 0 ? -grants_left : 0;
    grants_left = LONG_MAX;
    return failures;
}

static int is_granted(void) { return grants_left-- > 0; }

/* NOLINTBEGIN(bugprone-reserved-identifier, misc-use-internal-linkage): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
int __real_posix_memalign(void **block, size_t alignment, size_t size);

void *__wrap_malloc(size_t size) { return is_granted() ? __real_malloc(size) : NULL; }

void *__wrap_calloc(size_t count, size_t size) {
    return is_granted() ? __real_calloc(count, size) : NULL;
}

void *__wrap_realloc(void *block, size_t size) {
    return is_granted() ? __real_realloc(block, size) : NULL;
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size) {
    return is_granted() ? __real_posix_memalign(block, alignment, size) : ENOMEM;
}
/* NOLINTEND(bugprone-reserved-identifier, misc-use-internal-linkage) */
