// The law by its definition, and checks of exceptions, for the tests in C++.

#ifndef SUPPORT_HPP
#define SUPPORT_HPP

#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <vector>

#include "check.h"
#include "tombola.hpp"

using picks = std::vector<std::size_t>;

/// Whether the outcomes of `draw` follow these weights, by Pearson's test. A right law fails about
/// once in three million seeds. An outcome of weight zero must never come.
template <class Draw> bool follows(const std::vector<double> &weights, int rounds, Draw draw) {
    std::vector<double> counts(weights.size());
    for (int round = 0; round < rounds; ++round) {
        counts.at(static_cast<std::size_t>(draw())) += 1;
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    double statistic = 0;
    double freedom = -1;
    for (std::size_t outcome = 0; outcome < weights.size(); ++outcome) {
        const double expected = rounds * weights[outcome] / total;
        if (expected > 0) {
            statistic += std::pow(counts[outcome] - expected, 2) / expected;
            freedom += 1;
        } else if (counts[outcome] > 0) {
            return false;
        }
    }
    // Its cube root is nearly normal, as Wilson and Hilferty found.
    const double variance = 2 / (9 * freedom);
    return std::cbrt(statistic / freedom) < 1 - variance + 5 * std::sqrt(variance);
}

/// Whether `draw` gives two distinct items, each in proportion to its weight among those left.
template <class Draw> bool pairs_follow(const std::vector<double> &weights, int rounds, Draw draw) {
    const std::size_t len = weights.size();
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    std::vector<double> chances;
    for (std::size_t first = 0; first < len; ++first) {
        for (std::size_t second = 0; second < len; ++second) {
            const double chance = weights[first] * weights[second] / (total - weights[first]);
            chances.push_back(first == second ? 0 : chance);
        }
    }
    return follows(chances, rounds, [&] {
        const picks pair = draw();
        CHECK(pair.size() == 2 && pair[1] < len);
        return pair[0] * len + pair[1];
    });
}

/// Whether the call throws tombola::error, with this status and these words.
template <class Call> bool refuses(tombola_status status, const char *words, Call call) {
    try {
        call();
    } catch (const tombola::error &error) {
        return error.status() == status && std::strstr(error.what(), words) != nullptr;
    }
    return false;
}

template <class Exception, class Call> bool throws(Call call) {
    try {
        call();
    } catch (const Exception &) {
        return true;
    }
    return false;
}

#endif
