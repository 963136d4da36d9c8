// Gillespie's simulation in C++, with weights that change at every step. docs/c.md says how to
// link.
//
// Molecules hop between the cells of a ring, and decay. Each cell is an item whose weight is the
// rate at which something happens in it, so a step costs O(1), however many cells there are.

#include <cmath>
#include <cstddef>
#include <cstdio>
#include <random>
#include <vector>

#include <tombola.hpp>

namespace {

constexpr std::size_t cell_count = 1'001;
constexpr std::size_t start = cell_count / 2;
constexpr int molecules = 20'000;
constexpr double hop_rate = 20.0;
constexpr double decay_rate = 0.5;

class ring {
public:
    ring() { add(start, molecules); }

    /// A wait has no memory, so the one that runs past the end of a period can be dropped.
    void run_for(double period) {
        while (events_.total() > 0) {
            period -= std::exponential_distribution<double>(events_.total())(generator_);
            if (period <= 0) {
                return;
            }
            const std::size_t from = events_.draw_one();
            add(from, -1);
            if (std::bernoulli_distribution(hop_rate / (hop_rate + decay_rate))(generator_)) {
                const std::size_t step = generator_() % 2 == 0 ? 1 : cell_count - 1;
                add((from + step) % cell_count, 1);
            }
        }
    }

    void report(double time) const {
        double alive = 0;
        double squares = 0;
        for (std::size_t cell = 0; cell < cell_count; ++cell) {
            alive += cells_[cell];
            squares += cells_[cell] * std::pow(static_cast<double>(cell) - start, 2);
        }
        std::printf("%4.0f  %9.0f  %9.0f  %20.1f  %9.1f\n", time, alive,
                    molecules * std::exp(-decay_rate * time), squares / alive, hop_rate * time);
    }

private:
    /// An empty cell has the weight zero, and is never drawn.
    void add(std::size_t cell, int change) {
        cells_[cell] += change;
        events_.set_weight(cell, cells_[cell] * (hop_rate + decay_rate));
    }

    std::vector<int> cells_ = std::vector<int>(cell_count);
    tombola::sampler events_{std::vector<double>(cell_count), 1};
    std::mt19937_64 generator_{2};
};

} // namespace

int main() {
    ring world;
    std::puts("time  molecules  in theory  mean square distance  in theory");
    for (int time = 1; time <= 4; ++time) {
        world.run_for(1);
        world.report(time);
    }
}
