// The dense arithmetic of interpolation. Arrays hold plain residues, row by row.
#pragma once

#include <algorithm>
#include <vector>

#include "vector_unit.hpp"

template <typename Unit>
void multiply_in(const Unit unit, const Word* left, const Word* right, std::size_t height, std::size_t inner,
                 std::size_t width, Word* product) {
    std::vector<typename Unit::Value> factors(height * inner);
    std::transform(left, left + height * inner, factors.begin(), [&](Word x) { return unit.enter(x); });
    std::vector<typename Unit::Lanes> strip(inner);
    for (std::size_t start = 0; start < width; start += Unit::width) {
        const std::size_t span = std::min<std::size_t>(Unit::width, width - start);
        for (std::size_t k = 0; k < inner; ++k)
            for (std::size_t lane = 0; lane < span; ++lane) strip[k].of[lane] = unit.enter(right[k * width + start + lane]);
        for (std::size_t i = 0; i < height; ++i) {
            typename Unit::Lanes sums;
            unit.add_up(
                inner, [row = factors.data() + i * inner](std::size_t k) { return row[k]; },
                [rows = strip.data()](std::size_t k) -> auto& { return rows[k]; }, sums);
            for (std::size_t lane = 0; lane < span; ++lane) product[i * width + start + lane] = unit.leave(sums.of[lane]);
        }
    }
}

inline void multiply_matrices(const Field field, const Word* left, const Word* right, std::size_t height,
                              std::size_t inner, std::size_t width, Word* product) {
    Vectors::serve(field) ? multiply_in(Vectors(field), left, right, height, inner, width, product)
                          : multiply_in(Scalars(field), left, right, height, inner, width, product);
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
