// The C++ interface against the standard library, Boost, GSL and a sum tree. It prints
// reports/c.md. Its arguments are the name of the machine, and a seed for the cells.

#include <cmath>
#include <cstdio>
#include <memory>
#include <set>
#include <stdexcept>
#include <string>

#include <boost/random/discrete_distribution.hpp>
#include <boost/version.hpp>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_version.h>
#include <tombola.hpp>

#include "race.hpp"
#include "sum_tree.hpp"

namespace {

constexpr int cell_count = 60;

struct cell {
    std::size_t k;
    /// How many weights a kinetic step changes.
    std::size_t neighbours;
    std::vector<double> weights;
};

cell random_cell(std::mt19937_64 &choices) {
    const auto between = [&](double least, double most) {
        return least * std::pow(most / least, static_cast<double>(choices() >> 11U) * 0x1p-53);
    };
    const auto count_between = [&](double least, double most) {
        return static_cast<std::size_t>(std::lround(between(least, most)));
    };
    std::vector<double> weights(count_between(3, 1e6));
    const auto n = static_cast<double>(weights.size());
    const double sigma = between(0.3, 5);
    const std::size_t k = count_between(1, std::min(n, 1000.0));
    const std::size_t neighbours = count_between(1, std::min(n, 20.0));
    std::mt19937_64 source(choices());
    std::lognormal_distribution<double> lognormal(0, sigma);
    std::generate(weights.begin(), weights.end(), [&] { return lognormal(source); });
    return {k, neighbours, std::move(weights)};
}

template <class Distribution> method single_picks(const cell &at) {
    return repeating([die = Distribution(at.weights.begin(), at.weights.end()),
                      generator = std::mt19937_64(1)]() mutable { return die(generator); });
}

template <class Distribution> method builds(const cell &at) {
    return repeating([&at, generator = std::mt19937_64(1)]() mutable {
        return Distribution(at.weights.begin(), at.weights.end())(generator);
    });
}

method gsl_picks(const cell &at) {
    const std::shared_ptr<gsl_rng> generator(gsl_rng_alloc(gsl_rng_mt19937), gsl_rng_free);
    const std::shared_ptr<gsl_ran_discrete_t> table(
        gsl_ran_discrete_preproc(at.weights.size(), at.weights.data()), gsl_ran_discrete_free);
    return repeating([=] { return gsl_ran_discrete(generator.get(), table.get()); });
}

/// `draw` fills a vector. Its first result is checked.
template <class Draw> method draws(const cell &at, Draw draw) {
    std::vector<std::size_t> picks(at.k);
    draw(picks);
    const std::set<std::size_t> distinct(picks.begin(), picks.end());
    if (distinct.size() != at.k || *distinct.rbegin() >= at.weights.size()) {
        throw std::logic_error("a method gave no valid draw");
    }
    return repeating([draw = std::move(draw), picks]() mutable {
        draw(picks);
        return picks.data();
    });
}

method sampler_draws(const cell &at) {
    return draws(at, [sampler = tombola::sampler(at.weights, 1)](auto &picks) mutable {
        sampler.draw(picks.size(), picks.data());
    });
}

template <path_update update, bool has_branches> method tree_draws(const cell &at) {
    return draws(at, [tree = sum_tree<update>(at.weights), &at](auto &picks) mutable {
        tree.template draw<has_branches>(at.weights, picks);
    });
}

/// A pick and the total, and then new weights for a run of neighbours at a random place.
template <class Rates, class Pick> method kinetic(const cell &at, Rates rates, Pick pick) {
    return repeating([rates = std::move(rates), pick, &at, choices = xoshiro(),
                      fresh = std::size_t{0}]() mutable {
        const std::size_t event = pick(rates) + static_cast<std::size_t>(rates.total() > 0);
        const std::size_t places = at.weights.size() - at.neighbours + 1;
        const std::size_t first = (choices() >> 32U) * places >> 32U;
        for (std::size_t item = first; item < first + at.neighbours; ++item) {
            rates.set_weight(item, at.weights[fresh]);
            fresh = fresh + 1 < at.weights.size() ? fresh + 1 : 0;
        }
        return event;
    });
}

template <path_update update, bool has_branches> method tree_kinetic(const cell &at) {
    return kinetic(at, sum_tree<update>(at.weights),
                   [](auto &tree) { return tree.template draw_one<has_branches>(); });
}

/// One line of the summary.
class row {
public:
    row(const char *work, const char *peer) : work_(work), peer_(peer) {}

    void add(double ours, double theirs) {
        ratios_.push_back(theirs / ours);
        ours_.push_back(ours);
    }

    void print() {
        std::sort(ratios_.begin(), ratios_.end());
        std::printf("| %s | %s | %.2f× | %.2f× | %.2f× | %.2f× | %.1f ns |\n", work_, peer_,
                    geometric_mean(ratios_), ratios_[ratios_.size() / 10], ratios_.front(),
                    ratios_.back(), geometric_mean(ours_));
    }

private:
    static double geometric_mean(const std::vector<double> &values) {
        double logs = 0;
        for (const double value : values) {
            logs += std::log(value);
        }
        return std::exp(logs / static_cast<double>(values.size()));
    }

    const char *work_;
    const char *peer_;
    std::vector<double> ratios_;
    std::vector<double> ours_;
};

std::vector<row> measure(std::uint64_t seed) {
    constexpr auto drifting = path_update::difference;
    constexpr auto steady = path_update::children;
    row standard("single picks", "`std::discrete_distribution`");
    row boost("single picks", "Boost's `discrete_distribution`");
    row gsl("single picks", "`gsl_ran_discrete`");
    row build("a build, and one pick", "`std::discrete_distribution`");
    row tree("a sampler's draw of k", "a binary sum tree");
    row steady_tree("kinetic", "a binary sum tree that adds its children again");
    row drifting_tree("kinetic", "one that adds differences, and drifts");

    std::mt19937_64 choices(seed);
    for (int number = 0; number < cell_count; ++number) {
        const cell at = random_cell(choices);
        auto times =
            race({single_picks<tombola::discrete_distribution<int>>(at),
                  single_picks<std::discrete_distribution<int>>(at),
                  single_picks<boost::random::discrete_distribution<int>>(at), gsl_picks(at)});
        standard.add(times[0], times[1]);
        boost.add(times[0], times[2]);
        gsl.add(times[0], times[3]);

        times = race({builds<tombola::discrete_distribution<int>>(at),
                      builds<std::discrete_distribution<int>>(at)});
        build.add(times[0], times[1]);

        times =
            race({sampler_draws(at), tree_draws<steady, false>(at), tree_draws<steady, true>(at),
                  tree_draws<drifting, false>(at), tree_draws<drifting, true>(at)});
        tree.add(times[0], *std::min_element(times.begin() + 1, times.end()));

        times = race({kinetic(at, tombola::sampler(at.weights, 1),
                              [](auto &sampler) { return sampler.draw_one(); }),
                      tree_kinetic<steady, false>(at), tree_kinetic<steady, true>(at),
                      tree_kinetic<drifting, false>(at), tree_kinetic<drifting, true>(at)});
        steady_tree.add(times[0], std::min(times[1], times[2]));
        drifting_tree.add(times[0], std::min(times[3], times[4]));
    }
    return {standard, boost, gsl, build, tree, steady_tree, drifting_tree};
}

#ifdef __clang__
constexpr const char *compiler = "clang " __clang_version__;
#else
constexpr const char *compiler = "gcc " __VERSION__;
#endif

void print_report(const char *machine, const char *seed) {
    std::vector<row> rows = measure(std::stoull(seed));
    std::printf(R"(# C++ against the standard library, Boost and GSL

`scripts/bench-c` writes this page. It ran on %s, with
tombola %s linked statically, %s at `-O3`, Boost %d.%d and GSL %s.

A cell's ratio is the peer's time over tombola's, so under 1× is a loss.

| work | peer | geometric mean | 10th percentile | worst | best | tombola's mean step |
|---|---|--:|--:|--:|--:|--:|
)",
                machine, tombola::version(), compiler, BOOST_VERSION / 100'000,
                BOOST_VERSION / 100 % 1000, GSL_VERSION);
    for (row &line : rows) {
        line.print();
    }
    std::printf(R"(
## Method

The %d cells are random, from the seed %s. In each, n is between 3 and a million, the weights are
lognormal with σ between 0.3 and 5, and k is between 1 and min(n, 1,000). *Between* is uniform in the
logarithm. A cell's methods take %d turns each, in rotation. A turn is a warm-up and a sample of at
least %.0f ms, and a time is the best sample. Building is timed only in its own row.

| work | one step of tombola | its peers |
|---|---|---|
| single picks | `tombola::discrete_distribution<int>`, with `std::mt19937_64` | The first two have that generator. GSL has its own mt19937, of 32 bits. |
| a build, and one pick | a new `discrete_distribution` for each pick | The same, with the same generator. |
| a draw of k | `sampler.draw(k, picks)` | The tree removes each pick, and restores them all. Its time is the best of four: either kind of update, and a descent with or without branches. |
| kinetic | `draw_one`, `total`, and `set_weight` for between 1 and 20 neighbours | Each tree takes the better of the two descents. |

The trees are inlined into their loops, and have xoshiro256++, as a sampler does.
)",
                cell_count, seed, turns, sample_seconds * 1000);
}

} // namespace

int main(int count, char **arguments) {
    if (count != 3) {
        (void)std::fputs("usage: benchmark MACHINE SEED\n", stderr);
        return 2;
    }
    print_report(arguments[1], arguments[2]);
}
