// Functions on -1 <= t <= 1, by their values at the nodes t_n = cos(pi n / (N - 1)).
#pragma once

#include "values.hpp"

class Nodes {
  public:
    // `weights` are 2 / (N - 1), and `shares` are 1 / (2 n). Both `halves` and the weights are halved at the ends.
    Nodes(const Values& t, Values weights, Values halves, Values shares)
        : t(t), one(ones(t.chunks)), last(t.chunks * chunk_lanes - 1), weights(std::move(weights)),
          halves(std::move(halves)), shares(std::move(shares)) {
        for (int n = (last + 1) / 2; n <= last; ++n) signs.digit(n, 0, 0) = -1;
        for (int k = 0; k <= last; ++k)
            cosines.push_back(t.gathered([&](int n) {
                const int turn = k * n % (2 * last);
                return std::min(turn, 2 * last - turn);
            }, 1, half_chunks()));
    }

    // Those that hold the nodes with t > 0.
    int half_chunks() const { return (t.chunks + 1) / 2; }

    // sum_k factor(k) f_k. The f_k are even or odd with k, so they are given on half of the nodes.
    template <typename Factor>
    Values combined(int count, const Factor& factor, const std::vector<Values>& functions, Sum& sum) const {
        Sum half = sum.with_chunks(half_chunks());
        for (int parity = 0; parity < 2; ++parity) {
            for (int k = parity; k < count; k += 2) half.add(factor(k), functions[k]);
            const Values part = half.take();
            sum.add(parity ? signs : one, part.gathered([&](int n) { return std::min(n, last - n); }, 1, t.chunks));
        }
        return sum.take();
    }

    // The factor of each T_n.
    Values factors(const Values& function, Sum& sum) const { return sum.add(halves, doubled(function, sum)).take(); }

    // The integral that has the value of `start` at t = -1.
    Values integral(const Values& function, const Values& start, Sum& sum) const {
        const Values given = doubled(function, sum);
        const Values before = given.gathered([](int n) { return n - 1; });
        const Values after = given.gathered([&](int n) { return n < last - 1 ? n + 1 : -1; }, -1);
        const Values found = transformed(sum.add(shares, before).add(shares, after).take(), sum);
        return sum.add(one, found).add(start.lane(last), one).add(found.lane(last), one.negated()).take();
    }

    const Values t, one;
    const int last;

  private:
    // The factors, with the first and the last doubled.
    Values doubled(const Values& function, Sum& sum) const { return transformed(sum.add(weights, function).take(), sum); }

    Values transformed(const Values& given, Sum& sum) const {
        return combined(last + 1, [&](int n) { return given.lane(n); }, cosines, sum);
    }

    const Values weights, halves, shares;
    Values signs = one;
    std::vector<Values> cosines;
};
