// The dense arithmetic of interpolation. Arrays hold plain residues, row by row.
#pragma once

#include <algorithm>
#include <vector>

#include "vector_unit.hpp"

inline void multiply_in_vectors(const Field field, const Word* left, const Word* right, std::size_t height,
                                std::size_t inner, std::size_t width, Word* product) {
    const Word into = field.enter((Word(1) << 52) % field.prime);
    std::vector<Word> factors(left, left + height * inner), strip(16 * inner);
    for (Word& factor : factors) factor = field.multiply(factor, into);
    for (std::size_t start = 0; start < width; start += 16) {
        const std::size_t span = std::min<std::size_t>(16, width - start);
        for (std::size_t k = 0; k < inner; ++k) std::copy_n(right + k * width + start, span, &strip[16 * k]);
        for (std::size_t i = 0; i < height; ++i) {
            Word sums[16];
            combine_sixteen(field, factors.data() + i * inner, strip.data(), inner, sums);
            std::copy_n(sums, span, product + i * width + start);
        }
    }
}

inline void multiply_matrices(const Field field, const Word* left, const Word* right, std::size_t height,
                              std::size_t inner, std::size_t width, Word* product) {
    if (has_vector_unit && !(field.prime >> vector_prime_bits))
        return multiply_in_vectors(field, left, right, height, inner, width, product);
    constexpr std::size_t tile = 128;
    for (std::size_t start = 0; start < width; start += tile)
        for (std::size_t i = 0, span = std::min(tile, width - start); i < height; ++i) {
            Word* row = std::fill_n(product + i * width + start, span, 0) - span;
            for (std::size_t first = 0; first < inner; first += Field::lazy_terms) {
                Wide totals[tile] = {};
                for (std::size_t k = first; k < std::min(first + Field::lazy_terms, inner); ++k) {
                    Word factor = field.enter(left[i * inner + k]);
                    for (std::size_t j = 0; j < span; ++j) totals[j] += Wide(factor) * right[k * width + start + j];
                }
                for (std::size_t j = 0; j < span; ++j) row[j] = field.add(row[j], field.reduce(totals[j]));
            }
        }
}

// Each of the first `width` values of a row, times the factor of its owner. The rows of `values` are `stride` apart.
inline void scale_by_owners(const Field field, const Word* values, std::size_t stride, const Word* factors,
                            std::size_t count, const Word* owners, std::size_t height, std::size_t width, Word* product) {
    std::vector<Word> entered(count);
    for (std::size_t i = 0; i < height; ++i) {
        for (std::size_t k = 0; k < count; ++k) entered[k] = field.enter(factors[i * count + k]);
        for (std::size_t j = 0; j < width; ++j)
            product[i * width + j] = field.multiply(values[i * stride + j], entered[owners[j]]);
    }
}

// The fraction P / Q of least total degree that equals the polynomial `interpolant` modulo `modulus`, found at
// the largest quotient of Euclid's algorithm. Writes Q / Q(0), and gives the degrees of P and Q.
inline std::pair<int, int> rational_interpolant(const Field field, const Word* interpolant, const Word* modulus,
                                                std::size_t length, Word* denominator) {
    using Polynomial = std::vector<Word>;
    auto trim = [](Polynomial& p) {
        while (!p.empty() && !p.back()) p.pop_back();
    };
    auto cancel = [&](Polynomial& p, const Polynomial& other, Word factor, std::size_t shift) {
        p.resize(std::max(p.size(), other.size() + shift));
        for (std::size_t k = 0; k < other.size(); ++k)
            p[k + shift] = field.subtract(p[k + shift], field.multiply(factor, other[k]));
        trim(p);
    };
    // Plain residues are the Montgomery forms of a multiple, which has the same denominator.
    Polynomial before(modulus, modulus + length + 1), rest(interpolant, interpolant + length);
    Polynomial earlier, cofactor{field.one}, best = cofactor;
    int numerator = -1, gap = 0;
    for (trim(rest); !rest.empty(); before.swap(rest), earlier.swap(cofactor)) {
        if (int drop = before.size() - rest.size(); drop > gap) gap = drop, best = cofactor, numerator = rest.size() - 1;
        for (Word inverse = field.inverse(rest.back()); before.size() >= rest.size();) {
            Word factor = field.multiply(before.back(), inverse);
            cancel(earlier, cofactor, factor, before.size() - rest.size());
            cancel(before, rest, factor, before.size() - rest.size());
        }
    }
    Word scale = field.leave(field.inverse(best[0]));
    for (std::size_t k = 0; k < length; ++k) denominator[k] = k < best.size() ? field.multiply(best[k], scale) : 0;
    return {numerator, int(best.size()) - 1};
}
