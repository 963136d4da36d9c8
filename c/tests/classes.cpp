// The C++ classes are values, each method reaches its C function, and threads share a table.

#include <array>
#include <iterator>
#include <list>
#include <random>
#include <sstream>
#include <thread>

#include "support.hpp"

namespace {

static_assert(std::is_base_of_v<std::runtime_error, tombola::error>);
static_assert(std::is_nothrow_move_constructible_v<tombola::table> &&
              std::is_nothrow_move_assignable_v<tombola::table>);
static_assert(std::is_nothrow_move_constructible_v<tombola::sampler> &&
              std::is_nothrow_move_assignable_v<tombola::sampler>);

constexpr int rounds = 20'000;
constexpr std::size_t minus_one = ~std::size_t{0};

std::vector<double> weights_of(const tombola::table &table) {
    std::vector<double> weights(table.len());
    for (std::size_t index = 0; index < weights.size(); ++index) {
        weights[index] = table.weight(index);
    }
    return weights;
}

std::vector<double> rising(std::size_t len) {
    std::vector<double> weights(len);
    std::iota(weights.begin(), weights.end(), 1.0);
    return weights;
}

void any_list_of_weights_serves() {
    const std::vector<double> expected{3, 0};
    const std::list<int> list{3, 0};
    std::istringstream text("3 0");
    CHECK(weights_of(tombola::table(expected)) == expected);
    CHECK(weights_of(tombola::table{3, 0}) == expected);
    CHECK(weights_of(tombola::table({3, 0})) == expected);
    CHECK(weights_of(tombola::table(list.begin(), list.end())) == expected);
    CHECK(weights_of(tombola::table(std::istream_iterator<double>(text), {})) == expected);
    CHECK(tombola::table({0, 0}).len() == 2 && tombola::table({0}).len() == 1);
    CHECK(weights_of(tombola::table::from_logs({-9, -HUGE_VAL})) == std::vector<double>{1, 0});

    const std::string state = tombola::sampler(expected, 7).save();
    CHECK(tombola::sampler({3, 0}, 7).save() == state);
    CHECK(tombola::sampler(list.begin(), list.end(), 7).save() == state);
    CHECK(tombola::sampler::from_table({3, 0}, 7).save() == state);
    CHECK(tombola::sampler({3, 0}, 8).save() != state);
}

void each_draw_has_its_law() {
    const std::vector<double> weights{1, 0, 2, 7, 4};
    const std::vector<double> left{1, 0, 2, 0, 4};
    const tombola::table table(weights);
    tombola::sampler sampler(weights, 1);
    std::mt19937_64 generator(1);
    CHECK(pairs_follow(weights, rounds, [&] { return sampler.draw(2); }));
    CHECK(pairs_follow(weights, rounds, [&] { return table.draw(2, generator); }));
    CHECK(pairs_follow(weights, rounds, [&] { return tombola::draw_once(weights, 2, generator); }));
    CHECK(pairs_follow(left, rounds, [&] { return sampler.draw_excluding(2, {3}); }));
    CHECK(pairs_follow(left, rounds, [&] { return table.draw_excluding(2, {3}, generator); }));
    CHECK(follows(weights, rounds, [&] { return sampler.draw_one(); }));
    CHECK(follows(weights, rounds, [&] { return table.draw_one(generator); }));
    CHECK(follows(weights, rounds, [&] { return sampler.draw_with_replacement(9).at(8); }));
    CHECK(
        follows(weights, rounds, [&] { return table.draw_with_replacement(9, generator).at(8); }));
    CHECK(follows(weights, rounds, [&] {
        return tombola::resample(weights, 1, tombola::resampling::multinomial, generator).at(0);
    }));
    CHECK(tombola::resample({1, 0, 3}, 4, tombola::resampling::systematic, generator) ==
          picks{0, 2, 2, 2});
    // The test sees a law that is slightly wrong.
    CHECK(!follows({1, 0, 2, 6, 4}, rounds, [&] { return sampler.draw_one(); }));
}

void updates_reach_no_copy() {
    const std::vector<double> before{1, 2};
    const std::vector<double> after{0, 5, 6};
    tombola::table table(before);
    tombola::sampler sampler(before, 1);
    const tombola::table &lent = sampler.table();
    const std::array<tombola::table, 2> copies{table, lent};
    const std::array<tombola::sampler, 2> others{sampler, sampler.fork(1)};
    const auto change = [](auto &subject) {
        subject.set_weight(0, 0);
        CHECK(subject.push(9) == 2);
        subject.set_weights({{1, 5}, {2, 6}});
        CHECK(subject.total() == 11);
    };
    change(table);
    change(sampler);
    CHECK(weights_of(table) == after && weights_of(lent) == after && lent.positive_count() == 2);
    CHECK(table.inclusion_probabilities(2) == std::vector<double>{0, 1, 1});
    CHECK(weights_of(copies[0]) == before && weights_of(copies[1]) == before);
    CHECK(weights_of(others[0].table()) == before && weights_of(others[1].table()) == before);
}

// NOLINTBEGIN(bugprone-use-after-move, clang-analyzer-cplusplus.Move): that use is what is tested
void copies_and_moves_go_on_alike() {
    tombola::sampler original(rising(500), 1);
    original.draw(7);
    tombola::sampler copy({1}, 0);
    copy = original;
    auto loaded = tombola::sampler::load(original.save());
    tombola::sampler moved(std::move(loaded));
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "null", [&] { loaded.draw_one(); }));
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "null", [&] { return loaded.total(); }));
    loaded = tombola::sampler({1}, 0);
    loaded = std::move(moved);
    const picks expected = original.draw(20);
    CHECK(copy.draw(20) == expected && loaded.draw(20) == expected && loaded.table().len() == 500);
    CHECK(original.fork(1).draw(20) == copy.fork(1).draw(20));
    CHECK(original.fork(1).draw(20) != copy.fork(2).draw(20));

    tombola::table table{1};
    table = original.table();
    const tombola::table taken(std::move(table));
    CHECK(taken.len() == 500);
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "null", [&] { return table.len(); }));
}
// NOLINTEND(bugprone-use-after-move, clang-analyzer-cplusplus.Move)

void refusals_are_exceptions() {
    tombola::sampler sampler({1, 0, 2}, 1);
    const tombola::table empty(std::vector<double>{});
    const std::string before = sampler.save();
    std::mt19937_64 generator(1);
    CHECK(refuses(TOMBOLA_INVALID_WEIGHT, "index 1 is -2", [] { return tombola::table{1, -2}; }));
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "index 3", [&] { sampler.set_weight(3, 1); }));
    CHECK(refuses(TOMBOLA_INVALID_CHECKPOINT, "soon", [] { return tombola::sampler::load(""); }));
    for (const std::size_t k : {std::size_t{3}, std::size_t{1} << 30U, minus_one}) {
        const auto lacks = [](const char *words, auto call) {
            return refuses(TOMBOLA_NOT_ENOUGH_ITEMS, words, call);
        };
        CHECK(lacks("2 available", [&] { sampler.draw(k); }));
        CHECK(lacks("1 available", [&] { sampler.draw_excluding(k, {0}); }));
        CHECK(lacks("0 available", [&] { empty.draw(k, generator); }));
        CHECK(lacks("0 available", [&] { empty.draw_excluding(k, {}, generator); }));
        CHECK(lacks("2 available", [&] { tombola::draw_once({1, 0, 2}, k, generator); }));
    }
    CHECK(throws<std::bad_alloc>([&] { sampler.draw_with_replacement(minus_one); }));
    CHECK(sampler.save() == before && generator == std::mt19937_64(1));
}

/// The table is new, so the threads also race to finish building it.
void threads_share_a_table_and_keep_their_own_messages(std::size_t len) {
    const tombola::table table(rising(len));
    const tombola::sampler parent(rising(len), 1);
    const auto work = [&](std::size_t thread) {
        std::mt19937_64 generator(thread);
        tombola::sampler fork = parent.fork(thread);
        CHECK(throws<tombola::error>([&] { return table.weight(len + thread); }));
        picks all;
        for (std::size_t round = 0; round < 200; ++round) {
            all.push_back(table.draw(1 + round % 30, generator).back());
            all.push_back(fork.draw(1 + round % 30).back());
            if (round == 100) {
                fork.set_weight(thread, 1e6);
            }
        }
        const std::string own = "index " + std::to_string(len + thread) + " ";
        CHECK(std::string(tombola_error_message()).rfind(own, 0) == 0);
        return all;
    };
    std::array<picks, 4> results;
    std::array<std::thread, 4> threads;
    for (std::size_t thread = 0; thread < threads.size(); ++thread) {
        threads[thread] = std::thread([&, thread] { results[thread] = work(thread); });
    }
    for (std::size_t thread = 0; thread < threads.size(); ++thread) {
        threads[thread].join();
        CHECK(results[thread] == work(thread));
    }
}

} // namespace

int main() {
    CHECK(std::string(tombola::version()) == tombola_version());
    any_list_of_weights_serves();
    each_draw_has_its_law();
    updates_reach_no_copy();
    copies_and_moves_go_on_alike();
    refusals_are_exceptions();
    for (const std::size_t len : {40U, 5'000U, 200'000U}) {
        threads_share_a_table_and_keep_their_own_messages(len);
    }
}
