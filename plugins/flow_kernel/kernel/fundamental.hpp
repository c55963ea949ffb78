// The fundamental matrix of each block and its inverse, at the nodes of a leg.
#pragma once

#include <atomic>
#include <future>
#include <numeric>

#include "nodes.hpp"

// q Phi' = P Phi in t, at s = 0 and with q(0) = 1. Each vector has the coefficients of a polynomial, and P is listed by rows.
// The block's masters need so many bits, and their different sizes the guard.
struct OwnEquations {
    Values q;
    std::vector<Values> p;
    int depth, guard, bits;

    int size() const { return std::lround(std::sqrt(p.size())); }
};

using Matrix = std::vector<Values>;

template <typename Work>
void in_threads(std::size_t count, int workers, const Work& work) {
    std::atomic<std::size_t> next{0};
    auto serve = [&] {
        for (std::size_t number; (number = next++) < count;) work(number);
    };
    std::vector<std::future<void>> others;
    for (std::size_t worker = 1; worker < std::min<std::size_t>(workers, count); ++worker)
        others.push_back(std::async(std::launch::async | std::launch::deferred, serve));
    serve();
    for (auto& other : others) other.get();
}

// The Taylor series of Phi, or of the transposed Psi, down to 2^-exact. A vector is a row of one term.
inline std::vector<Matrix> taylor(const OwnEquations& own, int exact, bool is_inverse) {
    const int size = own.size(), width = (size + chunk_lanes - 1) / chunk_lanes;
    Sum sum(width, exact + 3 * own.depth, -exact - 3 * own.depth);
    std::vector<Scalar> p;
    std::vector<Values> negated;
    for (const Values& entry : own.p) negated.push_back(entry.negated());
    for (int m = 0; m < own.depth; ++m)
        for (int i = 0; i < size; ++i)
            for (int j = 0; j < size; ++j)
                p.push_back(is_inverse ? negated[j * size + i].lane(m) : own.p[i * size + j].lane(m));
    const Values q = own.q.negated(), one = ones(width);
    std::vector<Matrix> terms(1), slopes;
    for (int i = 0; i < size; ++i) terms[0].push_back(one.gathered([&](int n) { return n == i ? 0 : -1; }));
    for (int k = 0, small = 0; small <= own.depth && k < 32 * exact; ++k) {
        slopes.emplace_back(), terms.emplace_back(), ++small;
        for (int i = 0; i < size; ++i) {
            for (int m = 0; m < std::min(own.depth, k + 1); ++m) {
                for (int j = 0; j < size; ++j) sum.add(p[(m * size + i) * size + j], terms[k - m][j]);
                if (m < k) sum.add(q.lane(m + 1), slopes[k - m - 1][i]);
            }
            terms.back().push_back(slopes.back().emplace_back(sum.take()));
            terms.back().back().divide(k + 1);
            if (terms.back().back().magnitude > -exact) small = 0;
        }
    }
    return terms;
}

// Two steps of Newton's method, Psi += Psi (1 - Phi Psi), for the transposed Psi. They give four times the bits.
inline void refine_inverse(const Matrix& phi, Matrix& psi, const OwnEquations& own, const Nodes& nodes) {
    const int size = own.size();
    const Values minus = nodes.one.negated();
    for (const int bits : {own.bits / 2 + own.guard + digit_bits, own.bits + own.guard}) {
        Sum sum(nodes.t.chunks, bits);
        for (int j = 0; j < size; ++j) {
            Matrix defect;
            for (int i = 0; i < size; ++i) {
                if (i == j) sum.add(nodes.one, minus);
                for (int a = 0; a < size; ++a) sum.add(phi[i * size + a], psi[j * size + a]);
                defect.push_back(sum.take().negated());
            }
            Matrix row;
            for (int a = 0; a < size; ++a) {
                sum.add(nodes.one, psi[j * size + a]);
                for (int i = 0; i < size; ++i) sum.add(psi[i * size + a], defect[i]);
                row.push_back(sum.take());
            }
            std::move(row.begin(), row.end(), psi.begin() + j * size);
        }
    }
}

// Phi and the transposed Psi of each block.
inline std::vector<Matrix> fundamentals(const std::vector<OwnEquations>& own, const Nodes& nodes, int workers) {
    auto bits_of = [&](int k) { return (k % 2 ? own[k / 2].bits / 4 + digit_bits : own[k / 2].bits) + own[k / 2].guard; };
    std::vector<int> order(2 * own.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return own[a / 2].p.size() > own[b / 2].p.size(); });
    std::vector<std::vector<Matrix>> series(order.size());
    in_threads(order.size(), workers, [&](int task) {
        const int k = order[task];
        series[k] = taylor(own[k / 2], bits_of(k), k % 2);
    });
    int most = 0;
    for (int k : order) most = std::max(most, bits_of(k));
    const Values t = nodes.t.gathered([](int n) { return n; }, 1, nodes.half_chunks());
    std::vector<Values> monomials{ones(t.chunks)};
    Sum product(t.chunks, most);
    for (const auto& terms : series)
        while (monomials.size() < terms.size()) monomials.push_back(product.add(monomials.back(), t).take());
    std::vector<Matrix> matrices(series.size());
    in_threads(own.size(), workers, [&](int task) {
        const int number = order[2 * task] / 2, size = own[number].size();
        for (const int k : {2 * number, 2 * number + 1}) {
            Sum sum(nodes.t.chunks, bits_of(k));
            for (int place = 0; place < size * size; ++place) {
                auto factor = [&](int n) { return series[k][n][place / size].lane(place % size); };
                matrices[k].push_back(nodes.combined(series[k].size(), factor, monomials, sum));
            }
        }
        refine_inverse(matrices[2 * number], matrices[2 * number + 1], own[number], nodes);
    });
    return matrices;
}
