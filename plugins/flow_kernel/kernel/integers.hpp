// From Python's integers to digits and back. They come in as bytes, signed and with the least one first.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>

#include "series.hpp"

namespace nb = nanobind;

inline std::vector<float> digits_of(const nb::bytes& number) {
    const auto* bytes = static_cast<const unsigned char*>(number.data());
    std::vector<float> digits;
    std::int64_t rest = 0;
    auto take = [&] {
        std::int64_t high = (rest + (1 << (digit_bits - 1))) >> digit_bits;
        digits.push_back(rest - high * (1 << digit_bits));
        rest = high;
    };
    for (std::size_t k = 0, filled = 0; k < number.size(); ++k) {
        rest += (k + 1 < number.size() ? bytes[k] : std::int8_t(bytes[k])) * (std::int64_t(1) << filled);
        if ((filled += 8) >= digit_bits) take(), filled -= digit_bits;
    }
    while (rest) take();
    while (!digits.empty() && !digits.back()) digits.pop_back();
    return digits;
}

template <typename Digit>
nb::list integers_of(int count, int digits, const Digit& digit) {
    nb::list integers;
    std::vector<unsigned char> bytes(digits * digit_bits / 8 + 2);
    for (int k = 0; k < count; ++k) {
        std::int64_t rest = 0;
        int l = 0, filled = 0;
        for (unsigned char& byte : bytes) {
            if (filled < 8 && l < digits) rest += std::int64_t(digit(k, l++)) * (1 << filled), filled += digit_bits;
            byte = rest & 255, rest >>= 8, filled -= 8;
        }
        PyObject* integer = _PyLong_FromByteArray(bytes.data(), bytes.size(), true, true);
        if (!integer) throw nb::python_error();
        integers.append(nb::steal(integer));
    }
    return integers;
}
