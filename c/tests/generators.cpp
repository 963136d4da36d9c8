// Generators of any range give uniform words and the right law. One may throw, or draw itself.

#include <functional>
#include <random>

#include "support.hpp"

namespace {

/// Its values, from `least` to `most`, are those of a function.
template <std::uint64_t least, std::uint64_t most> struct ranged {
    using result_type = std::uint64_t;
    static constexpr result_type min() { return least; }
    static constexpr result_type max() { return most; }
    result_type operator()() const { return next(); }
    std::function<result_type()> next;
};

constexpr std::uint64_t all_ones = ~std::uint64_t{0};
using any_words = ranged<0, all_ones>;

template <std::uint64_t least, std::uint64_t most> ranged<least, most> uniform_between() {
    return {[source = std::mt19937_64(1)]() mutable {
        return std::uniform_int_distribution<std::uint64_t>(least, most)(source);
    }};
}

/// As in Boost 1.74, its bounds are no constant expressions.
struct old_style {
    using result_type = std::uint32_t;
    static result_type min() { return 0; }
    static result_type max() { return 0xffffffff; }
    result_type operator()() { return static_cast<result_type>(source()); }
    std::mt19937 source{1};
};

template <class Generator> void gives_the_law(Generator generator) {
    const std::vector<double> weights{1, 0, 2, 7, 4};
    const tombola::discrete_distribution<int> die(weights.begin(), weights.end());
    const tombola::table table(weights);
    CHECK(follows(weights, 20'000, [&] { return die(generator); }));
    CHECK(pairs_follow(weights, 10'000, [&] { return table.draw(2, generator); }));

    // Each bit of a word is a fair coin, be it one that a pick seldom needs.
    std::vector<std::uint64_t> words(4'000);
    std::generate(words.begin(), words.end(),
                  [&] { return tombola::detail::next_word(generator); });
    for (unsigned shift = 0; shift < 64; shift += 4) {
        auto word = words.begin();
        CHECK(follows(std::vector<double>(16, 1), 4'000, [&] { return *word++ >> shift & 15U; }));
    }
}

/// A statistical test cannot see a bias of one value in a million. Here each value comes once, with
/// the least as all the other digits of its word, and each digit must come equally often.
template <std::uint64_t least, std::uint64_t most> void digits_are_exactly_uniform(unsigned bits) {
    const unsigned digits = (64 + bits - 1) / bits;
    std::vector<int> times(std::size_t{1} << bits);
    for (std::uint64_t value = least; value <= most; ++value) {
        unsigned calls = 0;
        ranged<least, most> generator{[&] { return ++calls == digits ? value : least; }};
        const std::uint64_t word = tombola::detail::next_word(generator);
        times.at(word) += calls == digits ? 1 : 0;
    }
    CHECK(times[0] > 0 && times == std::vector<int>(times.size(), times[0]));
}

/// The standard fixes these generators' values, so the words are the same with every library.
void words_are_as_the_manual_says() {
    std::mt19937_64 wide(1);
    CHECK(tombola::detail::next_word(wide) == std::mt19937_64(1)());

    std::mt19937 narrow(1);
    std::mt19937 halves(1);
    const std::uint64_t high = halves();
    CHECK(tombola::detail::next_word(narrow) == (high << 32U | halves()));

    // Its 2^31 - 2 values hold 511 of each digit of 22 bits, and three digits make a word.
    std::minstd_rand odd(1);
    std::minstd_rand values(1);
    for (int round = 0; round < 10'000; ++round) {
        std::uint64_t expected = 0;
        for (int digits = 0; digits < 3;) {
            if (const std::uint64_t digit = (values() - 1) / 511; digit < 1U << 22U) {
                expected = expected << 22U | digit;
                ++digits;
            }
        }
        CHECK(tombola::detail::next_word(odd) == expected);
    }

    ranged<5, 5> constant{[] { return std::uint64_t{5}; }};
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "only one value",
                  [&] { tombola::table{1, 2}.draw_one(constant); }));
}

struct dry {
    int calls;
};

std::vector<double> falling(std::size_t len) {
    std::vector<double> weights(len);
    for (std::size_t item = 0; item < len; ++item) {
        weights[item] = std::pow(static_cast<double>(item + 1), -2);
    }
    return weights;
}

/// It throws at each of its calls in turn, until the draw needs no more.
template <class Draw> void an_exception_reaches_the_caller(Draw draw) {
    any_words steady{std::mt19937_64(1)};
    const picks expected = draw(steady);
    for (int last = 1;; ++last) {
        int calls = 0;
        std::mt19937_64 source(1);
        any_words failing{[&] { return ++calls == last ? throw dry{calls} : source(); }};
        try {
            CHECK(draw(failing) == expected && calls < last && last > 1);
            return;
        } catch (const dry &thrown) {
            CHECK(thrown.calls == last && calls == last);
        }
    }
}

void generators_may_throw(std::size_t len) {
    const std::vector<double> weights = falling(len);
    const tombola::table table(weights);
    an_exception_reaches_the_caller([&](any_words &g) { return picks{table.draw_one(g)}; });
    an_exception_reaches_the_caller([&](any_words &g) { return table.draw(len / 2, g); });
    an_exception_reaches_the_caller([&](any_words &g) { return table.draw_excluding(3, {0}, g); });
    an_exception_reaches_the_caller(
        [&](any_words &g) { return table.draw_with_replacement(9, g); });
    an_exception_reaches_the_caller(
        [&](any_words &g) { return tombola::draw_once(weights, 3, g); });
    an_exception_reaches_the_caller([&](any_words &g) {
        return tombola::resample(weights, 9, tombola::resampling::stratified, g);
    });
}

/// The inner draws use the memory that a thread keeps for its draws, while the outer one has it.
void a_generator_may_draw_from_tables() {
    const tombola::table outer(falling(300));
    const tombola::table inner(falling(500));
    std::mt19937_64 source(1);
    std::mt19937_64 other(2);
    any_words nested{[&] {
        CHECK(inner.draw(200, other).size() == 200 && outer.draw(200, other).size() == 200);
        CHECK(throws<tombola::error>([&] { inner.draw(501, other); }));
        return source();
    }};
    std::mt19937_64 plain(1);
    CHECK(outer.draw(200, nested) == outer.draw(200, plain));
}

} // namespace

int main() {
    gives_the_law(std::mt19937_64(1));
    gives_the_law(std::mt19937(1));
    gives_the_law(std::ranlux24_base(1));
    gives_the_law(std::minstd_rand(1));
    gives_the_law(uniform_between<1, 6>());
    gives_the_law(uniform_between<1, all_ones>());
    gives_the_law(old_style{});
    digits_are_exactly_uniform<1, 6>(2);
    digits_are_exactly_uniform<0, 1>(1);
    digits_are_exactly_uniform<7, 100'006>(13);
    words_are_as_the_manual_says();
    generators_may_throw(10);
    generators_may_throw(300);
    a_generator_may_draw_from_tables();
}
