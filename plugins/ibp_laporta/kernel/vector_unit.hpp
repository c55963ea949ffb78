// Sums of products modulo a prime below 2^50, sixteen at a time, with the 52-bit multipliers of AVX-512.
// Here x is held as x 2^52 mod p.
#pragma once

#include <algorithm>

#include "field.hpp"

constexpr int vector_prime_bits = 50;

#if defined(__x86_64__)
#include <immintrin.h>

inline const bool has_vector_unit = (__builtin_cpu_init(), __builtin_cpu_supports("avx512ifma"));

#define VECTOR_CODE __attribute__((target("avx512f,avx512ifma"))) inline

// Each product adds less than p / 4 to the high words, so after so many the sums stay below 8 p.
constexpr std::ptrdiff_t vector_lazy_terms = 20;

// The residue of high + low / 2^52.
VECTOR_CODE __m512i reduce_eight(const Field& field, __m512i low, __m512i high) {
    const __m512i zero = _mm512_setzero_si512(), prime = _mm512_set1_epi64(field.prime);
    __m512i multiple = _mm512_madd52lo_epu64(zero, low, _mm512_set1_epi64(field.reciprocal));
    __m512i sum = _mm512_add_epi64(_mm512_add_epi64(high, prime), _mm512_srli_epi64(low, 52));
    sum = _mm512_sub_epi64(sum, _mm512_madd52hi_epu64(zero, multiple, prime));
    for (int shift = 2; shift >= 0; --shift)
        sum = _mm512_min_epu64(sum, _mm512_sub_epi64(sum, _mm512_set1_epi64(field.prime << shift)));
    return sum;
}

VECTOR_CODE void add_up_sixteen(const Field& field, const std::pair<Id, Id>* first, const std::pair<Id, Id>* last,
                                const Word* memory, Word* target) {
    const __m512i zero = _mm512_setzero_si512();
    __m512i high[2] = {zero, zero};
    while (first < last) {
        __m512i low[2] = {zero, zero};
        for (const auto* end = first + std::min(vector_lazy_terms, last - first); first < end; ++first)
            for (int half = 0; half < 2; ++half) {
                __m512i a = _mm512_loadu_si512(memory + 16 * std::size_t(first->first) + 8 * half);
                __m512i b = _mm512_loadu_si512(memory + 16 * std::size_t(first->second) + 8 * half);
                low[half] = _mm512_madd52lo_epu64(low[half], a, b);
                high[half] = _mm512_madd52hi_epu64(high[half], a, b);
            }
        for (int half = 0; half < 2; ++half) high[half] = reduce_eight(field, low[half], high[half]);
    }
    for (int half = 0; half < 2; ++half) _mm512_storeu_si512(target + 8 * half, high[half]);
}

// The sum of `count` rows of sixteen plain residues, each times its factor.
VECTOR_CODE void combine_sixteen(const Field& field, const Word* factors, const Word* rows, std::ptrdiff_t count,
                                 Word* target) {
    const __m512i zero = _mm512_setzero_si512();
    __m512i high[2] = {zero, zero};
    for (std::ptrdiff_t k = 0; k < count;) {
        __m512i low[2] = {zero, zero};
        for (const auto end = std::min(k + vector_lazy_terms, count); k < end; ++k)
            for (int half = 0; half < 2; ++half) {
                __m512i a = _mm512_set1_epi64(factors[k]), b = _mm512_loadu_si512(rows + 16 * k + 8 * half);
                low[half] = _mm512_madd52lo_epu64(low[half], a, b);
                high[half] = _mm512_madd52hi_epu64(high[half], a, b);
            }
        for (int half = 0; half < 2; ++half) high[half] = reduce_eight(field, low[half], high[half]);
    }
    for (int half = 0; half < 2; ++half) _mm512_storeu_si512(target + 8 * half, high[half]);
}
#else
constexpr bool has_vector_unit = false;

inline void add_up_sixteen(const Field&, const std::pair<Id, Id>*, const std::pair<Id, Id>*, const Word*, Word*) {}
inline void combine_sixteen(const Field&, const Word*, const Word*, std::ptrdiff_t, Word*) {}
#endif
