// Times the methods of one cell, in turns.

#ifndef RACE_HPP
#define RACE_HPP

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

/// Takes this many steps of a method.
using method = std::function<void(std::size_t)>;

/// The loop is compiled with the step in it, and the compiler must work out each result.
template <class Step> method repeating(Step step) {
    return [step = std::move(step)](std::size_t steps) mutable {
        for (; steps > 0; --steps) {
            const auto result = step();
            __asm__ volatile("" : : "r"(result) : "memory");
        }
    };
}

inline double seconds_for(const method &run, std::size_t steps) {
    const auto start = std::chrono::steady_clock::now();
    run(steps);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

constexpr int turns = 15;
constexpr double sample_seconds = 0.001;

/// Each method's best time for a step, in nanoseconds.
inline std::vector<double> race(const std::vector<method> &methods) {
    std::vector<std::size_t> steps;
    for (const method &run : methods) {
        // A first step may finish the building.
        run(1);
        std::size_t count = 1;
        while (std::min(seconds_for(run, count), seconds_for(run, count)) < sample_seconds) {
            count *= 2;
        }
        steps.push_back(count);
    }
    std::vector<double> best(methods.size(), std::numeric_limits<double>::infinity());
    for (int turn = 0; turn < turns; ++turn) {
        for (std::size_t place = 0; place < methods.size(); ++place) {
            // The others have had the cache meanwhile.
            methods[place](steps[place]);
            const double seconds = seconds_for(methods[place], steps[place]);
            best[place] = std::min(best[place], 1e9 * seconds / static_cast<double>(steps[place]));
        }
    }
    return best;
}

#endif
