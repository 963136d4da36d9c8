// The peer that a simulation would write for itself: a binary tree of float sums.

#ifndef SUM_TREE_HPP
#define SUM_TREE_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

/// Blackman and Vigna's xoshiro256++, which is what a sampler has, and is faster than mt19937_64.
class xoshiro {
public:
    xoshiro() {
        std::mt19937_64 seeds(1);
        state_ = {seeds(), seeds(), seeds(), seeds()};
    }

    std::uint64_t operator()() {
        const auto [a, b, c, d] = state_;
        state_ = {a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17U, rotate(b ^ d, 45)};
        return rotate(a + d, 23) + a;
    }

    double uniform() { return static_cast<double>((*this)() >> 11U) * 0x1p-53; }

private:
    static std::uint64_t rotate(std::uint64_t word, unsigned bits) {
        return word << bits | word >> (64 - bits);
    }

    std::array<std::uint64_t, 4> state_{};
};

/// How an update reaches the sums above its item.
enum class path_update : std::uint8_t {
    /// It adds its difference to each. The rounding errors stay there, so the tree drifts.
    difference,
    /// Each is the sum of its children again.
    children,
};

template <path_update update> class sum_tree {
public:
    explicit sum_tree(const std::vector<double> &weights) {
        while (leaves_ < weights.size()) {
            leaves_ *= 2;
        }
        sums_.resize(2 * leaves_);
        for (std::size_t item = 0; item < weights.size(); ++item) {
            sums_[leaves_ + item] = weights[item];
        }
        for (std::size_t node = leaves_ - 1; node > 0; --node) {
            sums_[node] = sums_[2 * node] + sums_[2 * node + 1];
        }
    }

    [[nodiscard]] double total() const { return sums_[1]; }

    void set_weight(std::size_t item, double weight) {
        std::size_t node = leaves_ + item;
        const double difference = weight - sums_[node];
        sums_[node] = weight;
        for (double sum = weight; node > 1; node /= 2) {
            sum = update == path_update::children ? sum + sums_[node ^ 1U]
                                                  : sums_[node / 2] + difference;
            sums_[node / 2] = sum;
        }
    }

    /// Rounding may lead to an item of weight zero, and it then tries again.
    template <bool has_branches> std::size_t draw_one() {
        for (;;) {
            double point = generator_.uniform() * total();
            std::size_t node = 1;
            while (node < leaves_) {
                node *= 2;
                const double left = sums_[node];
                if constexpr (has_branches) {
                    if (point >= left) {
                        point -= left;
                        ++node;
                    }
                } else {
                    const std::array<double, 2> points{point, point - left};
                    const auto side = static_cast<std::size_t>(point >= left);
                    point = points[side];
                    node += side;
                }
            }
            if (sums_[node] > 0) {
                return node - leaves_;
            }
        }
    }

    /// It removes each pick but the last, and puts them back afterwards.
    template <bool has_branches>
    void draw(const std::vector<double> &weights, std::vector<std::size_t> &picks) {
        for (std::size_t place = 0; place + 1 < picks.size(); ++place) {
            picks[place] = draw_one<has_branches>();
            set_weight(picks[place], 0);
        }
        picks.back() = draw_one<has_branches>();
        for (std::size_t place = picks.size() - 1; place-- > 0;) {
            set_weight(picks[place], weights[picks[place]]);
        }
    }

private:
    std::size_t leaves_ = 1;
    /// The children of node i are 2i and 2i + 1. The root is 1.
    std::vector<double> sums_;
    xoshiro generator_;
};

#endif
