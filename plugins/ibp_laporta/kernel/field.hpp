// Arithmetic modulo an odd prime below 2^60. Elements are in Montgomery form: x is held as x 2^64 mod p.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <utility>

using Word = std::uint64_t;
using Wide = unsigned __int128;
using Id = std::uint32_t;

struct Field {
    // So many products can be added up before one reduction.
    static constexpr int lazy_terms = 16;

    Word prime, reciprocal, one, square;

    explicit Field(Word p) : prime(p), reciprocal(p) {
        if (p < 3 || p % 2 == 0 || p >> 60) throw std::invalid_argument("the prime must be odd and below 2^60");
        for (int step = 0; step < 5; ++step) reciprocal *= 2 - p * reciprocal;
        one = -p % p;
        square = Wide(one) * one % p;
    }

    Word reduce(Wide x) const { return subtract(x >> 64, Wide(Word(x) * reciprocal) * prime >> 64); }
    Word subtract(Word a, Word b) const { return a - b + (prime & -Word(a < b)); }
    Word add(Word a, Word b) const { return subtract(a, prime - b); }
    Word multiply(Word a, Word b) const { return reduce(Wide(a) * b); }
    Word enter(Word x) const { return multiply(x, square); }
    Word leave(Word x) const { return reduce(x); }
    Word integer(std::int64_t x) const { return x < 0 ? subtract(0, enter(-Word(x))) : enter(x); }

    // Zero is taken to zero.
    Word inverse(Word x) const {
        std::int64_t factor = 0, next = 1;
        for (Word a = prime, b = leave(x); b;) {
            factor = std::exchange(next, factor - std::int64_t(a / b) * next);
            a = std::exchange(b, a % b);
        }
        return integer(factor);
    }
};
