// In C++, the library's lack of memory is std::bad_alloc.

#include <new>

#include "failing.h"
#include "support.hpp"

int main() {
    const std::vector<double> weights(100'000, 1);
    tombola::sampler sampler(weights, 1);
    const std::string before = sampler.save();
    const tombola::sampler sharer = sampler.fork(1);

    // Only the library's allocations fail: those of `new` are made inside the shared C++ library.
    fail_after(0);
    CHECK(throws<std::bad_alloc>([&] { return tombola::table(weights); }));
    CHECK(throws<std::bad_alloc>([&] { return tombola::table(sampler.table()); }));
    CHECK(throws<std::bad_alloc>([&] { return sampler.fork(2); }));
    CHECK(throws<std::bad_alloc>([&] { return tombola::sampler::load(before); }));
    CHECK(throws<std::bad_alloc>([&] { sampler.set_weight(0, 2); }));
    stop_failing();
    CHECK(sampler.save() == before);
}
