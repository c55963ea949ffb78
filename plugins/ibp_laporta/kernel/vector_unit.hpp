// Sums of products modulo a prime below 2^50, sixteen at a time, with the 52-bit multipliers of AVX-512.
// Here x is held as x 2^52 mod p.
#pragma once

#include <algorithm>

#include "field.hpp"

constexpr int vector_prime_bits = 50;

#if defined(__x86_64__)
#include <immintrin.h>

inline const bool has_vector_unit = (__builtin_cpu_init(), __builtin_cpu_supports("avx512ifma"));

__attribute__((target("avx512f,avx512ifma"))) inline void add_up_sixteen(
    const Field& field, const std::pair<Id, Id>* first, const std::pair<Id, Id>* last, const Word* memory,
    Word* target) {
    // Each product adds less than p / 4, so the sums stay below 8 p.
    constexpr std::ptrdiff_t lazy_terms = 20;
    const __m512i zero = _mm512_setzero_si512(), prime = _mm512_set1_epi64(field.prime);
    const __m512i reciprocal = _mm512_set1_epi64(field.reciprocal);
    __m512i high[2] = {zero, zero};
    while (first < last) {
        __m512i low[2] = {zero, zero};
        for (const auto* end = first + std::min(lazy_terms, last - first); first < end; ++first)
            for (int half = 0; half < 2; ++half) {
                __m512i a = _mm512_loadu_si512(memory + 16 * std::size_t(first->first) + 8 * half);
                __m512i b = _mm512_loadu_si512(memory + 16 * std::size_t(first->second) + 8 * half);
                low[half] = _mm512_madd52lo_epu64(low[half], a, b);
                high[half] = _mm512_madd52hi_epu64(high[half], a, b);
            }
        for (int half = 0; half < 2; ++half) {
            __m512i multiple = _mm512_madd52lo_epu64(zero, low[half], reciprocal);
            __m512i sum = _mm512_add_epi64(_mm512_add_epi64(high[half], prime), _mm512_srli_epi64(low[half], 52));
            sum = _mm512_sub_epi64(sum, _mm512_madd52hi_epu64(zero, multiple, prime));
            for (int shift = 2; shift >= 0; --shift)
                sum = _mm512_min_epu64(sum, _mm512_sub_epi64(sum, _mm512_set1_epi64(field.prime << shift)));
            high[half] = sum;
        }
    }
    for (int half = 0; half < 2; ++half) _mm512_storeu_si512(target + 8 * half, high[half]);
}
#else
constexpr bool has_vector_unit = false;

inline void add_up_sixteen(const Field&, const std::pair<Id, Id>*, const std::pair<Id, Id>*, const Word*, Word*) {}
#endif
