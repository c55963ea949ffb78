// Polynomials with long complex coefficients. The digits are doubles that hold small integers, so that products need
// no carries and run in the vector unit.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("fma", "default")))
#define WIDE __attribute__((target("avx512f")))
inline const bool has_wide_unit = (__builtin_cpu_init(), __builtin_cpu_supports("avx512f"));
#else
#define VECTORISED
#define WIDE
constexpr bool has_wide_unit = false;
#endif

constexpr int digit_bits = 22;
// Products work on so many terms at once, and planes are padded by as many zeros.
constexpr int few_lanes = 8, many_lanes = 16;
constexpr double base = 1 << digit_bits, nothing = -1e18;

inline double nearest(double x) { return (x + 0x1.8p52) - 0x1.8p52; }
inline int digit_below(double bits) { return std::floor(std::max(bits, -1e9) / digit_bits); }
// Where a sum of products must start for its error to stay below 2^bits.
inline int lowest_for(double bits) { return digit_below(bits - digit_bits - 4); }

// The left factor of a product. Without `ends` it is a number, and without `imaginary` a real one.
struct Factor {
    const double *real, *imaginary;
    int stride, low, digits;
    const int* ends;
};

// The sum of (real(l)[k] + i imaginary(l)[k]) base^(low + l) t^k. Plane l is zero from order ends[l] on.
struct Series {
    int low = 0, length = 0, lanes = 0, stride = 0;
    long pending = 0;
    std::vector<int> ends;
    std::vector<double> data;

    Series() = default;
    Series(int low, int length) { reset(low, length); }

    void reset(int new_low, int new_length) {
        low = new_low, length = new_length, lanes = length > 12 ? many_lanes : few_lanes;
        stride = length + 2 * lanes, pending = 0;
        ends.clear(), data.clear();
    }
    int digits() const { return ends.size(); }
    int terms() const { return ends.empty() ? 0 : *std::max_element(ends.begin(), ends.end()); }
    double* real(int l) { return &data[2 * l * stride + lanes]; }
    double* imaginary(int l) { return real(l) + stride; }
    const double* real(int l) const { return &data[2 * l * stride + lanes]; }
    const double* imaginary(int l) const { return real(l) + stride; }
    void resize(int count) { ends.resize(count), data.resize(2 * std::size_t(count) * stride); }
    void widen(int count) { resize(std::max(count, digits())); }

    // Gives up the room for further terms.
    void shrink() {
        Series shorter(low, terms());
        shorter.resize(digits()), shorter.ends = ends;
        for (int l = 0; l < digits(); ++l) {
            std::copy_n(real(l), ends[l], shorter.real(l));
            std::copy_n(imaginary(l), ends[l], shorter.imaginary(l));
        }
        *this = std::move(shorter);
    }

    Factor whole() const { return factor(0, ends.data()); }
    Factor coefficient(int k) const { return factor(k, nullptr); }

    // Adds sign times a coefficient of another series to that of t^k.
    void add(int k, const Series& other, int order, double sign) {
        for (int l = std::max(0, low - other.low); l < other.digits(); ++l) {
            if (order >= other.ends[l]) continue;
            int own = l + other.low - low;
            widen(own + 1);
            real(own)[k] += sign * other.real(l)[order], imaginary(own)[k] += sign * other.imaginary(l)[order];
            ends[own] = std::max(ends[own], k + 1);
        }
    }

    // Brings each digit within base / 2. Then the leading digits of a small coefficient are zero.
    VECTORISED void carry() {
        for (int l = 0; l < digits(); ++l) {
            if (!ends[l]) continue;
            widen(l + 2);
            for (int part = 0; part < 2; ++part) {
                double* __restrict own = real(l) + part * stride;
                double* __restrict next = real(l + 1) + part * stride;
                for (int k = 0, end = ends[l]; k < end; ++k) {
                    double high = nearest(own[k] / base);
                    own[k] -= high * base, next[k] += high;
                }
            }
            ends[l + 1] = std::max(ends[l + 1], ends[l]);
            trim(l), trim(l + 1);
        }
        while (digits() && !ends.back()) resize(digits() - 1);
        pending = 0;
    }

    // Carries, and drops the digits below base^least.
    void round(int least) {
        carry();
        int count = std::clamp(least - low, 0, digits());
        while (count < digits() && !ends[count]) ++count;
        ends.erase(ends.begin(), ends.begin() + count);
        data.erase(data.begin(), data.begin() + 2 * std::size_t(count) * stride);
        low += count;
    }

    // Of the constant term, which must have been carried.
    void divide(int divisor) {
        for (int part = 0; part < 2; ++part) {
            double rest = 0;
            for (int l = digits(); l--;) {
                double& digit = real(l)[part * stride];
                rest = rest * base + digit;
                rest -= (digit = nearest(rest / divisor)) * divisor;
                ends[l] = 1;
            }
        }
    }

    // About log2 of the largest coefficient from this order on. The series must have been carried.
    double magnitude(int first = 0, int last = 1 << 30) const {
        for (int l = digits(); l--;) {
            double largest = 0;
            for (int k = first; k < std::min(ends[l], last); ++k)
                largest = std::max(largest, std::abs(real(l)[k]) + std::abs(imaginary(l)[k]));
            if (largest) return std::log2(largest) + double(digit_bits) * (low + l);
        }
        return nothing;
    }

  private:
    Factor factor(int k, const int* lengths) const {
        const double* first = digits() ? real(0) + k : nullptr;
        return {first, first ? first + stride : nullptr, 2 * stride, low, digits(), lengths};
    }
    void trim(int l) {
        while (ends[l] && !real(l)[ends[l] - 1] && !imaginary(l)[ends[l] - 1]) --ends[l];
    }
};

template <int lanes>
__attribute__((always_inline)) inline void add_in_lanes(Series& sum, const Factor& p, const Series& y, int shift) {
    typedef double Lanes __attribute__((vector_size(4 * lanes), aligned(8), may_alias));
    const int offset = sum.low - p.low - y.low, top = p.digits + y.digits() - 1 - offset;
    if (!p.digits || !y.digits() || top <= 0) return;
    // Products have random signs, so very many of them fit into the 53 bits of a double.
    if ((sum.pending += p.digits * (p.ends ? *std::max_element(p.ends, p.ends + p.digits) : 1)) > 1 << 15) sum.carry();
    sum.widen(top);
    for (int l = std::max(0, -offset); l < top; ++l) {
        const int first = std::max(0, l + offset - y.digits() + 1), last = std::min(p.digits - 1, l + offset);
        int end = 0;
        for (int a = first; a <= last; ++a)
            if (int terms = y.ends[l + offset - a]) end = std::max(end, terms + (p.ends ? p.ends[a] - 1 : 0));
        if ((end = std::min(end, sum.length - shift)) <= 0) continue;
        for (int k = 0; k < end; k += lanes) {
            Lanes rr[2] = {}, ri[2] = {}, ir[2] = {}, ii[2] = {};
            for (int a = first; a <= last; ++a) {
                const int b = l + offset - a, stop = std::min(p.ends ? p.ends[a] : 1, k + lanes);
                const double *yr = y.real(b) + k, *yi = yr + y.stride;
                for (int m = std::max(0, k - y.ends[b] + 1); m < stop; ++m) {
                    const Lanes *r = (const Lanes*)(yr - m), *i = (const Lanes*)(yi - m);
                    const double x = p.real[a * p.stride + m];
                    for (int v = 0; v < 2; ++v) rr[v] += x * r[v], ri[v] += x * i[v];
                    if (!p.imaginary) continue;
                    const double z = p.imaginary[a * p.stride + m];
                    for (int v = 0; v < 2; ++v) ir[v] += z * r[v], ii[v] += z * i[v];
                }
            }
            Lanes *r = (Lanes*)(sum.real(l) + shift + k), *i = (Lanes*)(sum.imaginary(l) + shift + k);
            for (int v = 0; v < 2; ++v) r[v] += rr[v] - ii[v], i[v] += ri[v] + ir[v];
        }
        sum.ends[l] = std::max(sum.ends[l], end + shift);
    }
}

VECTORISED inline void add_narrow(Series& sum, const Factor& p, const Series& y, int shift) {
    add_in_lanes<few_lanes>(sum, p, y, shift);
}

WIDE inline void add_wide(Series& sum, const Factor& p, const Series& y, int shift) {
    add_in_lanes<many_lanes>(sum, p, y, shift);
}

// sum += p y t^shift, without the products of digits that fall below the sum's lowest.
inline void add_product(Series& sum, const Factor& p, const Series& y, int shift = 0) {
    (has_wide_unit && std::min(sum.lanes, y.lanes) == many_lanes ? add_wide : add_narrow)(sum, p, y, shift);
}
