// Functions on -1 <= t <= 1, by their values at the nodes t_n = cos(pi n / (N - 1)).
#pragma once

#include "values.hpp"

class Nodes {
  public:
    // `weights` are 2 / (N - 1), and `shares` are 1 / (2 n). Both `halves` and the weights are halved at the ends.
    Nodes(const Values& t, Values weights, Values halves, Values shares)
        : t(t), one(ones(t.chunks)), last(t.chunks * chunk_lanes - 1), weights(std::move(weights)),
          halves(std::move(halves)), shares(std::move(shares)) {
        for (int k = 0; k <= last; ++k)
            cosines.push_back(t.gathered([&](int n) {
                const int turn = k * n % (2 * last);
                return std::min(turn, 2 * last - turn);
            }));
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
        for (int n = 0; n <= last; ++n) sum.add(given.lane(n), cosines[n]);
        return sum.take();
    }

    const Values weights, halves, shares;
    std::vector<Values> cosines;
};
