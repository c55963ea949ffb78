// The Chinese remainder theorem for many integers at once. A long integer is a row of words, the least one first.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "field.hpp"

// With M the product of the primes, x = sum_i t_i M / p_i - q M for t_i = residue_i factor_i mod p_i, and the
// integer q nearest to sum_i t_i / p_i. Each row of `multiples` has one word of all M / p_i, and then of -M.
// The residues have a row for each prime. Writes x in two's complement, and about how many bits it has.
inline void combine_residues(const Word* primes, const Word* factors, std::size_t moduli, const Word* multiples,
                             std::size_t words, const Word* residues, std::size_t count, Word* integers, Word* bits) {
    std::vector<Field> fields(primes, primes + moduli);
    std::vector<Word> entered(moduli), shares(moduli + 1);
    for (std::size_t i = 0; i < moduli; ++i) entered[i] = fields[i].enter(factors[i]);
    for (std::size_t number = 0; number < count; ++number) {
        double quotient = 0;
        for (std::size_t i = 0; i < moduli; ++i) {
            shares[i] = fields[i].multiply(entered[i], residues[i * count + number]);
            quotient += double(std::int64_t(shares[i])) / double(std::int64_t(primes[i]));
        }
        shares[moduli] = std::llround(quotient);
        Word* const integer = integers + number * words;
        Wide carry = 0;
        for (std::size_t word = 0; word < words; ++word) {
            const Word* row = multiples + word * (moduli + 1);
            Wide low = Word(carry), high = carry >> 64;
            // Sixteen products of 60 and 64 bits fit into 128.
            for (std::size_t first = 0; first <= moduli; first += Field::lazy_terms) {
                Wide part = 0;
                for (std::size_t i = first, last = std::min(first + Field::lazy_terms, moduli + 1); i < last; ++i)
                    part += Wide(shares[i]) * row[i];
                low += Word(part), high += part >> 64;
            }
            integer[word] = Word(low), carry = high + (low >> 64);
        }
        const Word sign = -(integer[words - 1] >> 63);
        std::size_t top = words;
        while (top && integer[top - 1] == sign) --top;
        bits[number] = top ? 64 * top - __builtin_clzll(integer[top - 1] ^ sign) : 0;
    }
}
