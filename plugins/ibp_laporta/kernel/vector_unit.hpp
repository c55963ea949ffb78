// Sums of products modulo a prime below 2^50, sixteen at a time. A residue is a double of modulus about p / 2 at most.
//
// A fused multiply-add splits a product without error: its high part goes into a sum that is so large that its last
// place is 2^50, and a second one gives what that has rounded off.
#pragma once

#include <algorithm>

#include "field.hpp"

#if defined(__x86_64__)
#include <immintrin.h>

#define VECTOR_CODE __attribute__((target("avx2,fma")))
using Packet = __m256d;
inline const bool has_vector_unit = (__builtin_cpu_init(), __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"));

VECTOR_CODE inline Packet fused(Packet a, Packet b, Packet c) { return _mm256_fmadd_pd(a, b, c); }
VECTOR_CODE inline Packet spread(double x) { return _mm256_set1_pd(x); }
#else
#define VECTOR_CODE
using Packet = double;
constexpr bool has_vector_unit = false;

inline Packet fused(Packet a, Packet b, Packet c) { return __builtin_fma(a, b, c); }
inline Packet spread(double x) { return x; }
#endif

class Vectors {
  public:
    using Value = double;
    static constexpr int prime_bits = 50, width = 16;
    struct alignas(64) Lanes {
        double of[width];
    };

    static bool serve(const Field& field) { return has_vector_unit && !(field.prime >> prime_bits); }

    explicit Vectors(const Field& field) : whole(field.prime), prime(field.prime), reciprocal(1 / prime) {}

    // From and to plain residues.
    double enter(Word x) const { return std::int64_t(x - (whole & -Word(2 * x > whole))); }
    Word leave(double x) const {
        const std::int64_t integer = x;
        return integer + (whole & integer >> 63);
    }

    // The sum of left(k) * right(k) over k < count. A left factor may be one value for all lanes.
    template <typename Left, typename Right>
    VECTOR_CODE void add_up(std::size_t count, Left left, Right right, Lanes& total) const {
        Packet low[packets] = {spread(0), spread(0), spread(0), spread(0)}, high[packets];
        std::size_t k = 0;
        do {
            for (Packet& each : high) each = spread(offset);
            for (const std::size_t end = std::min(k + lazy_terms, count); k < end; ++k)
                for (int n = 0; n < packets; ++n) {
                    const Packet a = part(left(k), n), b = part(right(k), n), next = fused(a, b, high[n]);
                    low[n] += fused(a, b, high[n] - next);
                    high[n] = next;
                }
            for (int n = 0; n < packets; ++n) low[n] = reduced(low[n] + reduced(high[n] - offset));
        } while (k < count);
        for (int n = 0; n < packets; ++n) reinterpret_cast<Packet*>(total.of)[n] = low[n];
    }

  private:
    static constexpr int packets = sizeof(Lanes) / sizeof(Packet);
    // A product is about 2^98 at most, so with so many the high sum keeps its exponent and the low one stays exact.
    static constexpr std::size_t lazy_terms = 7;
    static constexpr double offset = 0x1.8p102, rounder = 0x1.8p52;

    VECTOR_CODE static Packet part(const Lanes& lanes, int n) { return reinterpret_cast<const Packet*>(lanes.of)[n]; }
    VECTOR_CODE static Packet part(double value, int) { return spread(value); }

    VECTOR_CODE Packet reduced(Packet x) const {
        return fused(rounder - fused(x, spread(reciprocal), spread(rounder)), spread(prime), x);
    }

    Word whole;
    double prime, reciprocal;
};

// The same for any prime and processor, and for few points.
class Scalars {
  public:
    using Value = Word;
    static constexpr int width = 4;
    struct Lanes {
        Word of[width];
    };

    explicit Scalars(const Field& field) : field(field) {}

    Word enter(Word x) const { return field.enter(x); }
    Word leave(Word x) const { return field.leave(x); }

    template <typename Left, typename Right>
    void add_up(std::size_t count, Left left, Right right, Lanes& total) const {
        Lanes sums{};
        for (std::size_t k = 0; k < count;) {
            Wide parts[width] = {};
            for (const std::size_t end = std::min(k + Field::lazy_terms, count); k < end; ++k)
                for (int lane = 0; lane < width; ++lane) parts[lane] += Wide(part(left(k), lane)) * right(k).of[lane];
            for (int lane = 0; lane < width; ++lane) sums.of[lane] = field.add(sums.of[lane], field.reduce(parts[lane]));
        }
        total = sums;
    }

  private:
    static Word part(const Lanes& lanes, int lane) { return lanes.of[lane]; }
    static Word part(Word value, int) { return value; }

    Field field;
};
