// From a polynomial p in h to (1 + bend t)^degree p(h) in t, where h = start + slope t / (1 + bend t).
#pragma once

#include "series.hpp"

// A real number: the sum of digits[l] base^(low + l).
struct Coefficient {
    int low;
    std::vector<float> digits;
};
using Polynomial = std::vector<Coefficient>;

// The two terms of a polynomial of degree one, from the constant terms of two series.
inline Series linear(const Series& constant, const Series& slope) {
    Series line(std::min(constant.low, slope.low), 2);
    line.add(0, constant, 0, 1), line.add(1, slope, 0, 1);
    return line;
}

inline Series unity() {
    Series one(0, 1);
    one.widen(1);
    one.real(0)[0] = one.ends[0] = 1;
    return one;
}

class Substitution {
  public:
    // The tables of powers keep so many digits.
    Substitution(const Series& start, const Series& slope, const Series& bend, int degree, int digits)
        : shifted(powers(linear(start, slope), degree, digits)), bent(powers(linear(unity(), bend), degree, digits)) {}

    // With errors below 2^accuracy.
    Series operator()(const Polynomial& p, int degree, double accuracy) const {
        Series straight(lowest_for(accuracy - bent[degree].magnitude() - 3), degree + 1);
        std::vector<double> digits;
        for (std::size_t m = 0; m < p.size(); ++m) {
            digits.assign(p[m].digits.begin(), p[m].digits.end());
            add_product(straight, {digits.data(), nullptr, 1, p[m].low, int(digits.size()), nullptr}, shifted[m]);
        }
        straight.round(straight.low + 1);
        Series local(lowest_for(accuracy), degree + 1);
        for (int k = 0, terms = straight.terms(); k < terms; ++k)
            add_product(local, straight.coefficient(k), bent[degree - k], k);
        local.round(local.low + 1);
        return local;
    }

  private:
    static std::vector<Series> powers(const Series& line, int degree, int digits) {
        std::vector<Series> found{unity()};
        for (int m = 1; m <= degree; ++m) {
            Series next(found.back().low + line.low, m + 1);
            add_product(next, line.whole(), found.back());
            next.carry();
            next.round(next.low + next.digits() - digits);
            found.push_back(std::move(next));
        }
        return found;
    }

    std::vector<Series> shifted, bent;
};
