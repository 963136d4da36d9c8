/* The system's allocator, which a test can make fail. The linker's --wrap sends the calls of the
 * static library here. */

#ifndef FAILING_H
#define FAILING_H

#ifdef __cplusplus
extern "C" {
#endif

/* This many more allocations succeed, and then none. */
void fail_after(long grants);

/* All succeed again. It gives the number that failed. */
long stop_failing(void);

#ifdef __cplusplus
}
#endif

#endif
