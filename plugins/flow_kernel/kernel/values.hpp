// Vectors of long complex numbers that share an exponent, such as the values of a function at the nodes of a leg.
// The digits are as in a Series.
#pragma once

#include <complex>

#include "series.hpp"

constexpr int chunk_lanes = 16;
struct alignas(64) Chunk {
    double of[chunk_lanes];
};

// One number, which may lie within a vector. Its modulus is about 2^magnitude.
struct Scalar {
    const double* data;
    int step, low, digits;
    bool is_complex;
    double magnitude;
};

// Lane n of chunk c is the sum of (at(c, l)[0] + i at(c, l)[1]).of[n] base^(low + l). With one part it is real.
struct Values {
    int chunks = 0, parts = 1, low = 0, digits = 0;
    double magnitude = nothing;
    std::vector<Chunk> data;

    Values() = default;
    Values(int chunks, int parts, int low, int digits)
        : chunks(chunks), parts(parts), low(low), digits(digits), data(std::size_t(chunks) * parts * digits) {}

    Chunk* at(int chunk, int l) { return &data[(std::size_t(chunk) * digits + l) * parts]; }
    const Chunk* at(int chunk, int l) const { return &data[(std::size_t(chunk) * digits + l) * parts]; }
    double& digit(int n, int l, int part) { return at(n / chunk_lanes, l)[part].of[n % chunk_lanes]; }
    const double& digit(int n, int l, int part) const { return at(n / chunk_lanes, l)[part].of[n % chunk_lanes]; }

    Scalar lane(int n) const {
        for (int l = digits; l--;)
            if (const double size = std::abs(digit(n, l, 0)) + (parts > 1 ? std::abs(digit(n, l, 1)) : 0))
                return {&digit(n, 0, 0), parts * chunk_lanes, low, l + 1, parts > 1,
                        std::ilogb(size) + 1.0 + double(digit_bits) * (low + l)};
        return {nullptr, 0, 0, 0, false, nothing};
    }

    // Lane n becomes sign times lane from(n), or zero where that is negative. It may get another number of chunks.
    template <typename Place>
    Values gathered(const Place& from, double sign = 1, int count = 0) const {
        Values found(count ? count : chunks, parts, low, digits);
        for (int n = 0; digits && n < found.chunks * chunk_lanes; ++n)
            if (const int other = from(n); other >= 0) {
                double* target = &found.digit(n, 0, 0);
                const double* source = &digit(other, 0, 0);
                for (int k = 0; k < parts * digits; ++k) target[k * chunk_lanes] = sign * source[k * chunk_lanes];
            }
        return found.magnitude = magnitude, found;
    }

    Values negated() const { return gathered([](int n) { return n; }, -1); }

    void measure() {
        for (int n = 0; n < chunks * chunk_lanes; ++n) magnitude = std::max(magnitude, lane(n).magnitude);
    }

    VECTORISED void divide(int divisor) {
        for (int c = 0; c < chunks; ++c)
            for (int part = 0; part < parts; ++part) {
                Chunk rest{};
                for (int l = digits; l--;)
                    for (int n = 0; n < chunk_lanes; ++n) {
                        double& own = at(c, l)[part].of[n];
                        rest.of[n] = rest.of[n] * base + own;
                        rest.of[n] -= (own = nearest(rest.of[n] / divisor)) * divisor;
                    }
            }
        magnitude -= std::log2(divisor);
    }
};

// sum += a b, where a is one number or a vector, without the products of digits that fall below the sum's lowest.
template <int width, bool is_scalar, bool is_complex, int parts>
__attribute__((always_inline)) inline void multiply_lanes(Values& sum, const Scalar& a, const Values& b) {
    typedef double Lanes __attribute__((vector_size(8 * width), may_alias));
    const int offset = sum.low - a.low - b.low, top = std::min(sum.digits, a.digits + b.digits - 1 - offset);
    for (int c = 0; c < b.chunks; ++c)
        for (int start = 0; start < chunk_lanes; start += 2 * width) {
            const double* left = is_scalar ? a.data : a.data + std::size_t(c) * a.digits * a.step + start;
            for (int l = std::max(0, -offset); l < top; ++l) {
                const int first = std::max(0, l + offset - b.digits + 1), last = std::min(a.digits - 1, l + offset);
                const double *x = left + first * a.step, *y = b.at(c, l + offset - first)->of + start;
                Lanes rr[2] = {}, ri[2] = {}, ir[2] = {}, ii[2] = {};
                for (int k = first; k <= last; ++k, x += a.step, y -= parts * chunk_lanes)
                    for (int v = 0; v < 2; ++v) {
                        const Lanes *r = (const Lanes*)y + v, *i = (const Lanes*)(y + chunk_lanes) + v;
                        if constexpr (is_scalar) {
                            rr[v] += *x * *r;
                            if constexpr (parts > 1) ri[v] += *x * *i;
                            if constexpr (is_complex) ir[v] += x[chunk_lanes] * *r;
                            if constexpr (is_complex && parts > 1) ii[v] += x[chunk_lanes] * *i;
                        } else {
                            const Lanes *p = (const Lanes*)x + v, *q = (const Lanes*)(x + chunk_lanes) + v;
                            rr[v] += *p * *r;
                            if constexpr (parts > 1) ri[v] += *p * *i;
                            if constexpr (is_complex) ir[v] += *q * *r;
                            if constexpr (is_complex && parts > 1) ii[v] += *q * *i;
                        }
                    }
                Lanes *r = (Lanes*)(sum.at(c, l)[0].of + start), *i = (Lanes*)(sum.at(c, l)[1].of + start);
                for (int v = 0; v < 2; ++v) r[v] += rr[v] - ii[v], i[v] += ri[v] + ir[v];
            }
        }
}

template <int width, bool is_scalar>
__attribute__((always_inline)) inline void multiply_by_kind(Values& sum, const Scalar& a, const Values& b) {
    if (a.is_complex)
        b.parts > 1 ? multiply_lanes<width, is_scalar, true, 2>(sum, a, b) : multiply_lanes<width, is_scalar, true, 1>(sum, a, b);
    else
        b.parts > 1 ? multiply_lanes<width, is_scalar, false, 2>(sum, a, b) : multiply_lanes<width, is_scalar, false, 1>(sum, a, b);
}

VECTORISED inline void multiply_narrow(Values& sum, const Scalar& a, const Values& b, bool is_scalar) {
    is_scalar ? multiply_by_kind<4, true>(sum, a, b) : multiply_by_kind<4, false>(sum, a, b);
}

WIDE inline void multiply_wide(Values& sum, const Scalar& a, const Values& b, bool is_scalar) {
    is_scalar ? multiply_by_kind<8, true>(sum, a, b) : multiply_by_kind<8, false>(sum, a, b);
}

// A sum of products, to so many bits of the largest. It is never more exact than 2^floor.
class Sum {
  public:
    Sum(int chunks, int bits, double floor = nothing)
        : bits(bits), least(lowest_for(floor)), total(chunks, 2, least, bits / digit_bits + 8) {}

    Sum& add(const Scalar& a, const Values& b) { return multiply(a, b, true); }
    Sum& add(const Values& a, const Values& b) {
        if (!a.digits) return *this;
        return multiply({a.data[0].of, a.parts * chunk_lanes, a.low, a.digits, a.parts > 1, a.magnitude}, b, false);
    }

    // Between two sums.
    Sum& down_to(double floor) { return total.low = least = lowest_for(floor), *this; }

    // An empty one that is as exact.
    Sum with_chunks(int chunks) const {
        Sum other(chunks, bits);
        return other.total.low = other.least = least, other;
    }

    // Gives the sum, and starts a new one.
    Values take() {
        Values found(total.chunks, 1 + is_complex, 0, 0);
        if (used) {
            carry();
            int top = used;
            double largest = 0;
            while (top > 1 && !(largest = largest_in(top - 1))) --top;
            found = Values(total.chunks, 1 + is_complex, total.low + 1, top - 1);
            if (largest) found.magnitude = std::log2(largest) + double(digit_bits) * (total.low + top - 1);
            for (int c = 0; c < total.chunks; ++c) {
                for (int l = 1; l < top; ++l) std::copy_n(total.at(c, l), found.parts, found.at(c, l - 1));
                std::fill_n(total.at(c, 0), 2 * used, Chunk{});
            }
        }
        total.low = least, used = 0, is_complex = false;
        return found;
    }

  private:
    Sum& multiply(const Scalar& a, const Values& b, bool is_scalar) {
        if (!a.digits || !b.digits) return *this;
        if (const int low = lowest_for(a.magnitude + b.magnitude - bits); low > total.low) raise(low);
        const int top = a.low + a.digits + b.low + b.digits - 1 - total.low;
        if (top <= 0) return *this;
        // Products have random signs, so very many of them fit into the 53 bits of a double.
        if ((pending += std::min(a.digits, top)) > 1 << 13) carry();
        used = std::max(used, std::min(top + 2, total.digits)), is_complex |= a.is_complex || b.parts > 1;
        (has_wide_unit ? multiply_wide : multiply_narrow)(total, a, b, is_scalar);
        return *this;
    }

    void raise(int low) {
        const int drop = std::min<long>(long(low) - total.low, used);
        if (used) carry();
        for (int c = 0; used && c < total.chunks; ++c)
            std::fill_n(std::copy(total.at(c, 0) + 2 * drop, total.at(c, 0) + 2 * used, total.at(c, 0)), 2 * drop, Chunk{});
        total.low = low, used -= drop;
    }

    VECTORISED void carry() {
        for (int c = 0; c < total.chunks; ++c) {
            double* __restrict own = total.at(c, 0)->of;
            for (int l = 0; l + 1 < used; ++l, own += 2 * chunk_lanes)
                for (int n = 0; n < 2 * chunk_lanes; ++n) {
                    const double high = nearest(own[n] * (1 / base));
                    own[n] -= high * base, own[n + 2 * chunk_lanes] += high;
                }
        }
        pending = 0;
    }

    VECTORISED double largest_in(int l) const {
        Chunk largest{};
        for (int c = 0; c < total.chunks; ++c)
            for (int n = 0; n < chunk_lanes; ++n) {
                const double own = std::abs(total.at(c, l)[0].of[n]) + std::abs(total.at(c, l)[1].of[n]);
                largest.of[n] = own > largest.of[n] ? own : largest.of[n];
            }
        return *std::max_element(largest.of, largest.of + chunk_lanes);
    }

    int bits, least, used = 0, pending = 0;
    bool is_complex = false;
    Values total;
};

inline Values ones(int chunks) {
    Values found(chunks, 1, 0, 1);
    for (Chunk& chunk : found.data) std::fill_n(chunk.of, chunk_lanes, 1.0);
    return found.magnitude = 0, found;
}

// By Newton's method, from doubles.
inline Values reciprocal(const Values& given, int bits) {
    std::vector<std::complex<double>> rough;
    double largest = 1;
    for (int n = 0; n < given.chunks * chunk_lanes; ++n) {
        std::complex<double> value;
        for (int l = 0; l < given.digits; ++l)
            value = value / base + std::complex(given.digit(n, l, 0), given.parts > 1 ? given.digit(n, l, 1) : 0.0);
        largest = std::max(largest, std::abs(rough.emplace_back(std::abs(value) > 1e-200 ? 1.0 / value : 0)));
    }
    const int above = std::ilogb(largest) / digit_bits + 2, digits = above + 4;
    Values found(given.chunks, 2, 1 - given.low - given.digits - 4, digits);
    for (int n = 0; n < int(rough.size()); ++n)
        for (int part = 0; part < 2; ++part) {
            double rest = std::ldexp(part ? rough[n].imag() : rough[n].real(), -digit_bits * (above - 1));
            for (int l = digits; l--;) rest = (rest - (found.digit(n, l, part) = nearest(rest))) * base;
        }
    found.measure();
    const Values one = ones(given.chunks), minus = given.negated();
    Sum sum(given.chunks, bits);
    for (int exact = 20; exact < bits; exact *= 2) {
        const Values defect = sum.add(one, one).add(minus, found).take();
        found = sum.add(found, one).add(found, defect).take();
    }
    return found;
}
