// tombola for C++17: fast, exact weighted random sampling. The manual is docs/c.md.
//
// Each method wraps the function of its name in tombola.h, which describes it. A refusal throws
// tombola::error or std::bad_alloc, and changes nothing. A draw has two forms: one gives a vector,
// and one fills your memory and has the arguments of the C function.

#ifndef TOMBOLA_HPP
#define TOMBOLA_HPP

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <initializer_list>
#include <istream>
#include <iterator>
#include <limits>
#include <memory>
#include <new>
#include <numeric>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "tombola.h"

namespace tombola {

/// A refused call. A lack of memory is std::bad_alloc instead.
class error : public std::runtime_error {
public:
    error(tombola_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}

    [[nodiscard]] tombola_status status() const noexcept { return status_; }

private:
    tombola_status status_;
};

/// Nothing in here is part of the interface.
namespace detail {

[[noreturn]] inline void refuse(tombola_status status) {
    if (status == TOMBOLA_OUT_OF_MEMORY) {
        throw std::bad_alloc();
    }
    throw error(status, tombola_error_message());
}

inline void check(tombola_status status) {
    if (status != TOMBOLA_OK) {
        refuse(status);
    }
}

/// The last argument of a C function, as a result.
template <class Output, class Function, class... Arguments>
Output output_of(Function function, Arguments... arguments) {
    Output output{};
    check(function(arguments..., &output));
    return output;
}

struct release {
    void operator()(tombola_table *table) const noexcept { tombola_table_free(table); }
    void operator()(tombola_sampler *sampler) const noexcept { tombola_sampler_free(sampler); }
};

template <class Handle> using owned = std::unique_ptr<Handle, release>;

template <class Handle, class Function, class... Arguments>
owned<Handle> make(Function function, Arguments... arguments) {
    return owned<Handle>(output_of<Handle *>(function, arguments...));
}

template <class Iterator>
using if_iterator = typename std::iterator_traits<Iterator>::iterator_category;

template <class Iterator> std::vector<double> to_doubles(Iterator first, Iterator last) {
    std::vector<double> values;
    if constexpr (std::is_base_of_v<std::forward_iterator_tag, if_iterator<Iterator>>) {
        values.reserve(static_cast<std::size_t>(std::distance(first, last)));
    }
    for (; first != last; ++first) {
        values.push_back(static_cast<double>(*first));
    }
    return values;
}

/// Room for k distinct picks. C refuses a k above `most` before it looks at the room.
inline std::vector<std::size_t> room_for(std::size_t k, std::size_t most) {
    return std::vector<std::size_t>(k <= most ? k : 0);
}

/// Room for k picks that may repeat.
inline std::vector<std::size_t> room_for(std::size_t k) {
    if (k > std::vector<std::size_t>().max_size()) {
        throw std::bad_alloc();
    }
    return std::vector<std::size_t>(k);
}

/// How a generator's values, counted from zero, become uniform digits of `bits` bits. Each digit
/// stands for `share` values, and a value above `last` is drawn again.
struct digit_plan {
    unsigned bits;
    std::uint64_t share;
    std::uint64_t last;
};

/// The plan that needs the fewest values for 64 bits, for values from 0 to `span`, below 2^64 - 1.
/// It uses no floats, so every compiler makes the same choice.
constexpr digit_plan plan_digits(std::uint64_t span) {
    const std::uint64_t values = span + 1;
    // Without their last bits, the products below cannot overflow.
    const unsigned coarsening = values >> 56U == 0 ? 0 : 8;
    digit_plan best{0, 0, 0};
    std::uint64_t best_digits = 1;
    std::uint64_t best_kept = 0;
    for (unsigned bits = 1; bits < 64 && values >> bits != 0; ++bits) {
        const std::uint64_t share = values >> bits;
        const std::uint64_t digits = (64 + bits - 1) / bits;
        const std::uint64_t kept = share << bits >> coarsening;
        if (kept * best_digits > best_kept * digits) {
            best = {bits, share, (share << bits) - 1};
            best_digits = digits;
            best_kept = kept;
        }
    }
    return best;
}

/// 64 exactly uniform bits. The parentheses keep out the macros min and max of <windows.h>.
template <class Generator> std::uint64_t next_word(Generator &generator) {
    static_assert(std::numeric_limits<decltype(generator())>::digits <= 64,
                  "a generator's values must fit in 64 bits");
    // These are constants wherever min and max are. In older versions of Boost they are not.
    static const auto least = static_cast<std::uint64_t>((Generator::min)());
    static const auto span = static_cast<std::uint64_t>((Generator::max)() - (Generator::min)());
    if (span == ~std::uint64_t{0}) {
        return generator();
    }
    static const digit_plan plan =
        plan_digits(static_cast<std::uint64_t>((Generator::max)() - (Generator::min)()));
    if (plan.bits == 0) {
        throw error(TOMBOLA_INVALID_ARGUMENT, "the generator has only one value");
    }
    std::uint64_t word = 0;
    for (unsigned filled = 0; filled < 64;) {
        const std::uint64_t value = static_cast<std::uint64_t>(generator()) - least;
        if (value <= plan.last) {
            word = word << plan.bits | value / plan.share;
            filled += plan.bits;
        }
    }
    return word;
}

/// A generator, lent to one C call. An exception must not pass through that call. So it is kept,
/// the draw ends on spare words, and `finish` throws it.
template <class Generator> class loan {
public:
    explicit loan(Generator &generator) noexcept : generator_(std::addressof(generator)) {}

    tombola_rng rng() noexcept { return {this, &next}; }

    void finish(tombola_status status) const {
        if (thrown_) {
            std::rethrow_exception(thrown_);
        }
        check(status);
    }

private:
    static std::uint64_t next(void *state) noexcept {
        auto &self = *static_cast<loan *>(state);
        if (!self.thrown_) {
            try {
                return next_word(*self.generator_);
            } catch (...) {
                self.thrown_ = std::current_exception();
            }
        }
        return self.spare_word();
    }

    /// SplitMix64. Proposals may be rejected, so a constant could stall the draw.
    std::uint64_t spare_word() noexcept {
        std::uint64_t word = spare_ += 0x9e3779b97f4a7c15U;
        word = (word ^ word >> 30U) * 0xbf58476d1ce4e5b9U;
        word = (word ^ word >> 27U) * 0x94d049bb133111ebU;
        return word ^ word >> 31U;
    }

    Generator *generator_;
    std::exception_ptr thrown_;
    std::uint64_t spare_ = 0;
};

/// Calls a C function whose last arguments are a generator and the picks.
template <class Generator, class Function, class... Arguments>
void draw_with(Generator &generator, std::size_t *picks, Function function,
               Arguments... arguments) {
    loan<Generator> lent(generator);
    lent.finish(function(arguments..., lent.rng(), picks));
}

} // namespace detail

/// One entry of set_weights: `{index, weight}`.
using update = tombola_update;

/// Weights, preprocessed for drawing. Each draw borrows a generator of the standard's kind, with
/// any range. Threads may share a const table.
///
/// If the generator throws, the table is as it was, and memory that the draw was to fill holds no
/// valid result. A table that has been moved from throws until it is assigned to.
class table {
public:
    explicit table(const std::vector<double> &weights)
        : table(detail::make<tombola_table>(tombola_table_new, weights.data(), weights.size())) {}

    table(std::initializer_list<double> weights) : table(std::vector<double>(weights)) {}

    template <class Iterator, class = detail::if_iterator<Iterator>>
    table(Iterator first, Iterator last) : table(detail::to_doubles(first, last)) {}

    [[nodiscard]] static table from_logs(const std::vector<double> &logs) {
        return table(
            detail::make<tombola_table>(tombola_table_from_logs, logs.data(), logs.size()));
    }

    table(const table &other)
        : table(detail::make<tombola_table>(tombola_table_clone, other.handle_.get())) {}
    table(table &&) noexcept = default;
    table &operator=(const table &other) {
        if (this != &other) {
            *this = table(other);
        }
        return *this;
    }
    table &operator=(table &&) noexcept = default;
    ~table() = default;

    [[nodiscard]] std::size_t len() const {
        return detail::output_of<std::size_t>(tombola_table_len, handle_.get());
    }

    [[nodiscard]] std::size_t positive_count() const {
        return detail::output_of<std::size_t>(tombola_table_positive_count, handle_.get());
    }

    [[nodiscard]] double weight(std::size_t index) const {
        return detail::output_of<double>(tombola_table_weight, handle_.get(), index);
    }

    [[nodiscard]] double total() const {
        return detail::output_of<double>(tombola_table_total, handle_.get());
    }

    [[nodiscard]] std::vector<double> inclusion_probabilities(std::size_t k) const {
        std::vector<double> chances(len());
        detail::check(tombola_table_inclusion_probabilities(handle_.get(), k, chances.data(),
                                                            chances.size()));
        return chances;
    }

    template <class Generator> std::size_t draw_one(Generator &generator) const {
        std::size_t pick = 0;
        detail::draw_with(generator, &pick, tombola_table_draw_one, handle_.get());
        return pick;
    }

    template <class Generator>
    void draw(std::size_t k, Generator &generator, std::size_t *picks) const {
        detail::draw_with(generator, picks, tombola_table_draw, handle_.get(), k);
    }

    template <class Generator>
    std::vector<std::size_t> draw(std::size_t k, Generator &generator) const {
        auto picks = detail::room_for(k, positive_count());
        draw(k, generator, picks.data());
        return picks;
    }

    template <class Generator>
    void draw_with_replacement(std::size_t k, Generator &generator, std::size_t *picks) const {
        detail::draw_with(generator, picks, tombola_table_draw_with_replacement, handle_.get(), k);
    }

    template <class Generator>
    std::vector<std::size_t> draw_with_replacement(std::size_t k, Generator &generator) const {
        auto picks = detail::room_for(k);
        draw_with_replacement(k, generator, picks.data());
        return picks;
    }

    template <class Generator>
    void draw_excluding(std::size_t k, const std::size_t *excluded, std::size_t count,
                        Generator &generator, std::size_t *picks) const {
        detail::draw_with(generator, picks, tombola_table_draw_excluding, handle_.get(), k,
                          excluded, count);
    }

    template <class Generator>
    std::vector<std::size_t> draw_excluding(std::size_t k, const std::vector<std::size_t> &excluded,
                                            Generator &generator) const {
        auto picks = detail::room_for(k, positive_count());
        draw_excluding(k, excluded.data(), excluded.size(), generator, picks.data());
        return picks;
    }

    void set_weight(std::size_t index, double value) {
        detail::check(tombola_table_set_weight(handle_.get(), index, value));
    }

    void set_weights(const std::vector<update> &updates) {
        detail::check(tombola_table_set_weights(handle_.get(), updates.data(), updates.size()));
    }

    std::size_t push(double value) {
        return detail::output_of<std::size_t>(tombola_table_push, handle_.get(), value);
    }

private:
    friend class sampler;

    // It is a template so that no braced list can be taken for a handle.
    template <class Handle>
    explicit table(detail::owned<Handle> handle) noexcept : handle_(std::move(handle)) {}

    detail::owned<tombola_table> handle_;
};

/// A table with a seeded generator of its own. A seed gives the draws that it gives in Rust and
/// Python. A copy goes on with the same draws, so give each thread a fork.
///
/// A sampler that has been moved from throws until it is assigned to.
class sampler {
public:
    sampler(const std::vector<double> &weights, std::uint64_t seed)
        : sampler(detail::make<tombola_sampler>(tombola_sampler_new, weights.data(), weights.size(),
                                                seed)) {}

    sampler(std::initializer_list<double> weights, std::uint64_t seed)
        : sampler(std::vector<double>(weights), seed) {}

    template <class Iterator, class = detail::if_iterator<Iterator>>
    sampler(Iterator first, Iterator last, std::uint64_t seed)
        : sampler(detail::to_doubles(first, last), seed) {}

    [[nodiscard]] static sampler from_table(const tombola::table &source, std::uint64_t seed) {
        return sampler(
            detail::make<tombola_sampler>(tombola_sampler_from_table, source.handle_.get(), seed));
    }

    [[nodiscard]] static sampler load(std::string_view bytes) {
        return sampler(
            detail::make<tombola_sampler>(tombola_sampler_load, bytes.data(), bytes.size()));
    }

    sampler(const sampler &other)
        : sampler(detail::make<tombola_sampler>(tombola_sampler_clone, other.handle_.get())) {}
    sampler(sampler &&) noexcept = default;
    sampler &operator=(const sampler &other) {
        if (this != &other) {
            *this = sampler(other);
        }
        return *this;
    }
    sampler &operator=(sampler &&other) noexcept {
        // The lent table must go before the sampler that it lies in.
        table_ = std::move(other.table_);
        handle_ = std::move(other.handle_);
        return *this;
    }
    ~sampler() = default;

    [[nodiscard]] sampler fork(std::uint64_t stream) const {
        return sampler(detail::make<tombola_sampler>(tombola_sampler_fork, handle_.get(), stream));
    }

    [[nodiscard]] std::string save() const {
        const auto save_to = [this](void *bytes, std::size_t capacity) {
            return detail::output_of<std::size_t>(tombola_sampler_save, handle_.get(), bytes,
                                                  capacity);
        };
        std::string bytes(save_to(nullptr, 0), '\0');
        save_to(bytes.data(), bytes.size());
        return bytes;
    }

    /// The weights as they are now. The reference follows the sampler's updates.
    [[nodiscard]] const tombola::table &table() const noexcept { return table_; }

    [[nodiscard]] double total() const { return table_.total(); }

    std::size_t draw_one() {
        return detail::output_of<std::size_t>(tombola_sampler_draw_one, handle_.get());
    }

    void draw(std::size_t k, std::size_t *picks) {
        detail::check(tombola_sampler_draw(handle_.get(), k, picks));
    }

    std::vector<std::size_t> draw(std::size_t k) {
        auto picks = detail::room_for(k, table_.positive_count());
        draw(k, picks.data());
        return picks;
    }

    void draw_with_replacement(std::size_t k, std::size_t *picks) {
        detail::check(tombola_sampler_draw_with_replacement(handle_.get(), k, picks));
    }

    std::vector<std::size_t> draw_with_replacement(std::size_t k) {
        auto picks = detail::room_for(k);
        draw_with_replacement(k, picks.data());
        return picks;
    }

    void draw_excluding(std::size_t k, const std::size_t *excluded, std::size_t count,
                        std::size_t *picks) {
        detail::check(tombola_sampler_draw_excluding(handle_.get(), k, excluded, count, picks));
    }

    std::vector<std::size_t> draw_excluding(std::size_t k,
                                            const std::vector<std::size_t> &excluded) {
        auto picks = detail::room_for(k, table_.positive_count());
        draw_excluding(k, excluded.data(), excluded.size(), picks.data());
        return picks;
    }

    void set_weight(std::size_t index, double weight) {
        detail::check(tombola_sampler_set_weight(handle_.get(), index, weight));
    }

    void set_weights(const std::vector<update> &updates) {
        detail::check(tombola_sampler_set_weights(handle_.get(), updates.data(), updates.size()));
    }

    std::size_t push(double weight) {
        return detail::output_of<std::size_t>(tombola_sampler_push, handle_.get(), weight);
    }

private:
    template <class Handle>
    explicit sampler(detail::owned<Handle> handle)
        : handle_(std::move(handle)), table_(lent_table(handle_.get())) {}

    /// C neither frees nor changes a lent table, so it may be held like any other.
    static detail::owned<tombola_table> lent_table(const tombola_sampler *handle) {
        const auto *lent = detail::output_of<const tombola_table *>(tombola_sampler_table, handle);
        return detail::owned<tombola_table>(const_cast<tombola_table *>(lent));
    }

    detail::owned<tombola_sampler> handle_;
    tombola::table table_;
};

template <class Generator>
void draw_once(const double *weights, std::size_t len, std::size_t k, Generator &generator,
               std::size_t *picks) {
    detail::draw_with(generator, picks, tombola_draw_once, weights, len, k);
}

template <class Generator>
std::vector<std::size_t> draw_once(const std::vector<double> &weights, std::size_t k,
                                   Generator &generator) {
    auto picks = detail::room_for(k, weights.size());
    tombola::draw_once(weights.data(), weights.size(), k, generator, picks.data());
    return picks;
}

/// A scheme of resample.
enum class resampling : tombola_resampling {
    multinomial = TOMBOLA_MULTINOMIAL,
    stratified = TOMBOLA_STRATIFIED,
    systematic = TOMBOLA_SYSTEMATIC,
    residual = TOMBOLA_RESIDUAL,
};

template <class Generator>
void resample(const double *weights, std::size_t len, std::size_t k, resampling method,
              Generator &generator, std::size_t *picks) {
    detail::draw_with(generator, picks, tombola_resample, weights, len, k,
                      static_cast<tombola_resampling>(method));
}

template <class Generator>
std::vector<std::size_t> resample(const std::vector<double> &weights, std::size_t k,
                                  resampling method, Generator &generator) {
    auto picks = detail::room_for(k);
    tombola::resample(weights.data(), weights.size(), k, method, generator, picks.data());
    return picks;
}

[[nodiscard]] inline const char *version() noexcept { return tombola_version(); }

namespace detail {

inline std::uint64_t bits_of(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

/// A positive float is this odd number times a power of two.
inline std::uint64_t odd_part(double value) {
    int exponent = 0;
    const auto whole = static_cast<std::uint64_t>(std::frexp(value, &exponent) * 0x1p53);
    return whole / (whole & (~whole + 1));
}

/// Scales the weights, without rounding, to the one list that stands for all with their ratios. The
/// standard's distributions are equal when their probabilities are, and must then draw alike.
/// Weights that a table refuses are left for it to name.
inline std::vector<double> in_lowest_terms(std::vector<double> weights) {
    std::uint64_t divisor = 0;
    double lightest = (std::numeric_limits<double>::max)();
    double heaviest = 0;
    for (const double weight : weights) {
        // Under -ffast-math, only the bits tell of NaN and infinity.
        if ((bits_of(weight) >> 52U & 0x7ffU) == 0x7ffU || weight < 0) {
            return weights;
        }
        if (weight > 0) {
            divisor = divisor == 1 ? 1 : std::gcd(divisor, odd_part(weight));
            lightest = (std::min)(lightest, weight);
            heaviest = (std::max)(heaviest, weight);
        }
    }
    if (divisor == 0) {
        return weights;
    }
    const auto common = static_cast<double>(divisor);
    const int top = std::ilogb(heaviest / common);
    // The heaviest goes to [1, 2), or as high as it can if the lightest would lose bits there.
    const int shift = (top - std::ilogb(lightest / common) > 1022 ? 1023 : 0) - top;
    // A product is faster than ldexp, wherever its factor is a normal float.
    const double factor = std::abs(shift) <= 1022 ? std::ldexp(1.0, shift) : 0;
    for (double &weight : weights) {
        weight = factor > 0 ? weight / common * factor : std::ldexp(weight / common, shift);
    }
    return weights;
}

/// Has a stream read decimal numbers, and gives it its own flags back.
class decimal_input {
public:
    explicit decimal_input(std::ios_base &stream)
        : stream_(&stream), flags_(stream.flags(std::ios_base::dec | std::ios_base::skipws)) {}
    decimal_input(const decimal_input &) = delete;
    decimal_input &operator=(const decimal_input &) = delete;
    ~decimal_input() { stream_->flags(flags_); }

private:
    std::ios_base *stream_;
    std::ios_base::fmtflags flags_;
};

} // namespace detail

/// std::discrete_distribution, with exact picks in O(1). Copies share their table.
///
/// It throws tombola::error where the standard's is undefined: for a weight that is negative, NaN
/// or infinite, for weights that are all zero, and for more of them than IntType can number.
template <class IntType = int> class discrete_distribution {
    static_assert(std::is_integral_v<IntType>, "the result must be an integer");

public:
    using result_type = IntType;

    class param_type {
    public:
        using distribution_type = discrete_distribution;

        param_type() : table_(build({})) {}

        template <class Iterator, class = detail::if_iterator<Iterator>>
        param_type(Iterator first, Iterator last)
            : table_(build(detail::to_doubles(first, last))) {}

        param_type(std::initializer_list<double> weights) : table_(build(weights)) {}

        /// The weights are those of `weigh` at the middles of `count` equal parts of the range.
        template <class Function>
        param_type(std::size_t count, double low, double high, Function weigh)
            : table_(build(at_middles(count, low, high, weigh))) {}

        // A move is a copy, so that none is left without a table.
        param_type(const param_type &) = default;
        param_type &operator=(const param_type &) = default;
        ~param_type() = default;

        [[nodiscard]] std::vector<double> probabilities() const {
            std::vector<double> shares = weights();
            // With the heaviest near 1, the sum cannot overflow.
            const int top = std::ilogb(*std::max_element(shares.begin(), shares.end()));
            for (double &share : shares) {
                share = std::ldexp(share, -top);
            }
            const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
            for (double &share : shares) {
                share /= sum;
            }
            return shares;
        }

        friend bool operator==(const param_type &left, const param_type &right) {
            return left.table_ == right.table_ || left.weights() == right.weights();
        }

        friend bool operator!=(const param_type &left, const param_type &right) {
            return !(left == right);
        }

    private:
        friend discrete_distribution;

        static std::shared_ptr<const table> build(std::vector<double> weights) {
            if (weights.empty()) {
                weights.push_back(1);
            }
            const auto last = static_cast<std::uintmax_t>((std::numeric_limits<IntType>::max)());
            if (weights.size() - 1 > last) {
                throw error(TOMBOLA_INVALID_ARGUMENT,
                            std::to_string(weights.size()) +
                                " weights are too many: the result type ends at " +
                                std::to_string(last));
            }
            auto built = std::make_shared<const table>(detail::in_lowest_terms(std::move(weights)));
            if (built->positive_count() == 0) {
                throw error(TOMBOLA_NOT_ENOUGH_ITEMS,
                            "all " + std::to_string(built->len()) +
                                " weights are zero: a distribution needs a positive one");
            }
            return built;
        }

        template <class Function>
        static std::vector<double> at_middles(std::size_t count, double low, double high,
                                              Function &weigh) {
            std::vector<double> weights(count);
            for (std::size_t part = 0; part < count; ++part) {
                const double width = (high - low) / static_cast<double>(count);
                const double middle = low + static_cast<double>(part) * width + width / 2;
                weights[part] = static_cast<double>(weigh(middle));
            }
            return weights;
        }

        [[nodiscard]] std::vector<double> weights() const {
            std::vector<double> all(table_->len());
            for (std::size_t index = 0; index < all.size(); ++index) {
                all[index] = table_->weight(index);
            }
            return all;
        }

        std::shared_ptr<const table> table_;
    };

    discrete_distribution() = default;

    template <class Iterator, class = detail::if_iterator<Iterator>>
    discrete_distribution(Iterator first, Iterator last) : param_(first, last) {}

    discrete_distribution(std::initializer_list<double> weights) : param_(weights) {}

    template <class Function>
    discrete_distribution(std::size_t count, double low, double high, Function weigh)
        : param_(count, low, high, std::move(weigh)) {}

    explicit discrete_distribution(const param_type &parameters) : param_(parameters) {}

    /// It keeps nothing from one pick to the next.
    void reset() noexcept {}

    template <class Generator> result_type operator()(Generator &generator) const {
        return (*this)(generator, param_);
    }

    template <class Generator>
    result_type operator()(Generator &generator, const param_type &parameters) const {
        return static_cast<result_type>(parameters.table_->draw_one(generator));
    }

    [[nodiscard]] std::vector<double> probabilities() const { return param_.probabilities(); }

    [[nodiscard]] param_type param() const { return param_; }

    void param(const param_type &parameters) { param_ = parameters; }

    [[nodiscard]] result_type(min)() const { return 0; }

    [[nodiscard]] result_type(max)() const {
        return static_cast<result_type>(param_.table_->len() - 1);
    }

    friend bool operator==(const discrete_distribution &left, const discrete_distribution &right) {
        return left.param_ == right.param_;
    }

    friend bool operator!=(const discrete_distribution &left, const discrete_distribution &right) {
        return !(left == right);
    }

    /// Writes the number of weights, and the bits of each as a decimal integer. No flag or locale
    /// of the stream can round those.
    template <class Char, class Traits>
    friend std::basic_ostream<Char, Traits> &operator<<(std::basic_ostream<Char, Traits> &stream,
                                                        const discrete_distribution &source) {
        stream.width(0);
        return stream << source.to_text().c_str();
    }

    /// On bad input it sets failbit, and leaves the distribution as it was.
    template <class Char, class Traits>
    friend std::basic_istream<Char, Traits> &operator>>(std::basic_istream<Char, Traits> &stream,
                                                        discrete_distribution &target) {
        const detail::decimal_input decimal(stream);
        std::uint64_t count = 0;
        std::uint64_t bits = 0;
        std::vector<double> weights;
        stream >> count;
        while (weights.size() < count && stream >> bits) {
            std::memcpy(&weights.emplace_back(), &bits, sizeof bits);
        }
        if (!stream || weights.empty() || !target.try_assign(weights)) {
            stream.setstate(std::ios_base::failbit);
        }
        return stream;
    }

private:
    [[nodiscard]] std::string to_text() const {
        const std::vector<double> weights = param_.weights();
        std::string text = std::to_string(weights.size());
        for (const double weight : weights) {
            text += ' ' + std::to_string(detail::bits_of(weight));
        }
        return text;
    }

    bool try_assign(const std::vector<double> &weights) {
        try {
            param_ = param_type(weights.begin(), weights.end());
            return true;
        } catch (const error &) {
            return false;
        }
    }

    param_type param_;
};

} // namespace tombola

#endif // TOMBOLA_HPP
