// tombola::discrete_distribution passes the test that the standard's passes, and throws where that
// one is undefined.

#include <iomanip>
#include <list>
#include <locale>
#include <random>
#include <sstream>

#include "support.hpp"

namespace {

using doubles = std::vector<double>;

template <class Distribution> void has_the_types() {
    using param = typename Distribution::param_type;
    using result = typename Distribution::result_type;
    static_assert(std::is_same_v<typename param::distribution_type, Distribution>);
    static_assert(std::is_same_v<std::invoke_result_t<Distribution &, std::mt19937 &>, result>);
    static_assert(std::is_same_v<decltype(std::declval<const Distribution &>().param()), param>);
    static_assert(std::is_same_v<decltype(std::declval<const Distribution &>().max()), result>);
    static_assert(std::is_copy_assignable_v<Distribution> && std::is_copy_assignable_v<param>);
    static_assert(std::is_constructible_v<Distribution, param>);
    static_assert(!std::is_convertible_v<param, Distribution>);
}

/// A distribution and its parameters have the same constructors.
template <class Subject> void has_the_constructors() {
    const std::list<int> list{1, 0, 3};
    const auto identity = [](double x) { return x; };
    CHECK(Subject().probabilities() == doubles{1});
    CHECK(Subject(list.begin(), list.begin()) == Subject());
    CHECK(Subject(list.begin(), list.end()).probabilities() == doubles{0.25, 0, 0.75});
    CHECK(Subject{1, 3}.probabilities() == doubles{0.25, 0.75});
    CHECK(Subject(4, 0, 8, identity).probabilities() == doubles{0.0625, 0.1875, 0.3125, 0.4375});
    CHECK(Subject(0, 0, 8, identity) == Subject());
    const Subject assigned = {1, 3};
    CHECK(assigned == Subject{1, 3} && assigned == Subject{30, 90} && Subject{5} == Subject());
    CHECK(assigned != Subject{3, 1} && assigned != Subject{1, 3, 0});
}

template <class Distribution> void draws_by_its_parameters() {
    const doubles weights{1, 0, 2, 7, 4};
    const typename Distribution::param_type coin{1, 3};
    Distribution die(weights.begin(), weights.end());
    std::mt19937_64 generator(1);
    CHECK(die.min() == 0 && die.max() == 4);
    CHECK(follows({1, 3}, 20'000, [&] { return die(generator, coin); }));
    CHECK(follows(weights, 20'000, [&] { return die(generator); }));

    Distribution copy = die;
    die.param(coin);
    die.reset();
    CHECK(die.param() == coin && die == Distribution(coin) && die.max() == 1);
    CHECK(follows({1, 3}, 20'000, [&] { return die(generator); }));

    Distribution equal{3, 0, 6, 21, 12};
    std::mt19937_64 twin = generator;
    CHECK(copy == equal);
    for (int round = 0; round < 1000; ++round) {
        CHECK(copy(generator) == equal(twin) && Distribution()(twin) == Distribution()(generator));
    }
}

template <class Distribution, class Stream> void streams_restore_it() {
    const Distribution first{0.125, 0.5, 0, 0.375};
    const Distribution second;
    Stream stream;
    stream << std::hex << std::fixed << std::setprecision(2) << std::setfill(stream.widen('*'));
    const auto flags = stream.flags();
    stream << first << ' ' << second << ' ' << 255;
    Distribution first_copy;
    Distribution second_copy{1, 2};
    int number = 0;
    CHECK(!(stream >> first_copy >> second_copy >> number).fail());
    CHECK(first_copy == first && second_copy == second && number == 255);
    CHECK(stream.flags() == flags && stream.precision() == 2 && stream.fill() == '*');
}

template <class Distribution> void meets_the_standard() {
    has_the_types<Distribution>();
    has_the_constructors<Distribution>();
    has_the_constructors<typename Distribution::param_type>();
    draws_by_its_parameters<Distribution>();
    streams_restore_it<Distribution, std::stringstream>();
    streams_restore_it<Distribution, std::wstringstream>();
}

using ours = tombola::discrete_distribution<>;
static_assert(std::is_same_v<ours::result_type, int>);

struct grouping : std::numpunct<char> {
protected:
    [[nodiscard]] char do_decimal_point() const override { return ','; }
    [[nodiscard]] char do_thousands_sep() const override { return '.'; }
    [[nodiscard]] std::string do_grouping() const override { return "\3"; }
};

void no_weight_is_rounded() {
    const double least = std::numeric_limits<double>::denorm_min();
    const double most = std::numeric_limits<double>::max();
    const ours wide{most, least, 0.1, most};
    CHECK(wide != ours{most, 0, 0.1, most} && wide != ours{most, 2 * least, 0.1, most});
    CHECK(ours{1, 0.1} != ours{1, std::nextafter(0.1, 1)});
    CHECK(ours{least, 3 * least} == ours{1, 3} && ours{most, most} == ours{1, 1});
    CHECK(wide.probabilities()[0] == 0.5);
    std::mt19937_64 generator(1);
    CHECK(follows({1, 0, 0, 1}, 1000, [&] { return wide(generator); }));

    std::stringstream stream;
    stream.imbue(std::locale(stream.getloc(), new grouping));
    ours copy;
    stream << std::setw(200) << std::setfill('*') << wide;
    CHECK(!(stream >> copy).fail() && copy == wide);
}

void bad_input_changes_nothing() {
    const ours before{1, 2};
    // The bits of 1 are 4607182418800017408, and those of -1 are 13830554455654793216.
    for (const char *text : {"", "x", "0", "-1", "2 4607182418800017408", "1 0", "1 0.5",
                             "1 13830554455654793216", "99999999999999 1"}) {
        std::istringstream stream(text);
        ours target = before;
        CHECK((stream >> target).fail() && target == before);
    }
    CHECK(refuses(TOMBOLA_INVALID_WEIGHT, "index 1 is -6", [] { return ours{3, -6}; }));
    CHECK(refuses(TOMBOLA_INVALID_WEIGHT, "index 0 is NaN", [] { return ours{NAN, 1}; }));
    CHECK(refuses(TOMBOLA_INVALID_WEIGHT, "index 1 is inf", [] { return ours{1, HUGE_VAL}; }));
    CHECK(refuses(TOMBOLA_NOT_ENOUGH_ITEMS, "all 2 weights are zero", [] { return ours{0, 0}; }));

    using narrow = tombola::discrete_distribution<std::int16_t>;
    const auto flat = [](double) { return 1; };
    CHECK(narrow(32'768, 0, 1, flat).max() == 32'767);
    CHECK(refuses(TOMBOLA_INVALID_ARGUMENT, "32769", [&] { return narrow(32'769, 0, 1, flat); }));
}

} // namespace

int main() {
    meets_the_standard<std::discrete_distribution<int>>();
    meets_the_standard<tombola::discrete_distribution<int>>();
    meets_the_standard<tombola::discrete_distribution<std::size_t>>();
    no_weight_is_rounded();
    bad_input_changes_nothing();
}
