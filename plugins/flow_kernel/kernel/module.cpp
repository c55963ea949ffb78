// What Python sees of the kernel. Integers come in as bytes, signed and with the least one first.
#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstdint>

#include "stretch.hpp"

namespace nb = nanobind;
using Integers = std::vector<nb::bytes>;
// (low, x, y) is (x + i y) base^low.
using Number = std::tuple<int, nb::bytes, nb::bytes>;

static std::vector<float> digits_of(const nb::bytes& number) {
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

static Series series_of(const Number& number) {
    Series series(std::get<0>(number), 1);
    for (int part = 0; part < 2; ++part) {
        std::vector<float> digits = digits_of(part ? std::get<2>(number) : std::get<1>(number));
        series.widen(digits.size());
        for (std::size_t l = 0; l < digits.size(); ++l) series.real(l)[part * series.stride] = digits[l], series.ends[l] = 1;
    }
    series.round(series.low);
    return series;
}

// The real or the imaginary parts of all coefficients.
static nb::list integers_of(const Series& series, int part) {
    nb::list integers;
    std::vector<unsigned char> bytes(series.digits() * digit_bits / 8 + 2);
    for (int k = 0, terms = series.terms(); k < terms; ++k) {
        std::int64_t rest = 0;
        int l = 0, filled = 0;
        for (unsigned char& byte : bytes) {
            if (filled < 8 && l < series.digits())
                rest += std::int64_t(series.real(l++)[part * series.stride + k]) * (1 << filled), filled += digit_bits;
            byte = rest & 255, rest >>= 8, filled -= 8;
        }
        PyObject* integer = _PyLong_FromByteArray(bytes.data(), bytes.size(), true, true);
        if (!integer) throw nb::python_error();
        integers.append(nb::steal(integer));
    }
    return integers;
}

class Equations {
  public:
    Equations(std::vector<std::vector<int>> blocks, int bits) : blocks(std::move(blocks)), bits(bits) {}

    int add_entry(const Integers& entry, int degree) {
        entries.push_back(leading(entry, degree));
        return entries.size() - 1;
    }

    void add(int degree, const Integers& below, const std::map<int, int>& above) {
        for (const auto& [j, place] : above)
            if (int(entries.at(place).size()) > degree + 1) throw std::invalid_argument("an entry is past its degree");
        most_degree = std::max(most_degree, degree + 2);
        rows.push_back({degree, leading(below, degree + 2), above});
    }

    nb::list solve(const Number& start, const Number& slope, const Number& bend,
                   const std::vector<std::tuple<Number, Number, double>>& given, int precision, int workers) const {
        if (given.size() != rows.size()) throw std::invalid_argument("each master needs one demand");
        std::vector<Demand> demands;
        for (const auto& [value, inverse, tolerance] : given)
            demands.push_back({series_of(value), series_of(inverse), tolerance});
        Series first = series_of(start), speed = series_of(slope), curvature = series_of(bend);
        std::vector<Series> found;
        {
            nb::gil_scoped_release unlocked;
            Substitution local(first, speed, curvature, most_degree, kept(precision, most_degree));
            int most_terms = 5 * precision / 4 + 2 * most_degree + 40;
            found = Stretch(rows, entries, demands, local, speed, precision, most_terms, workers).solve(blocks);
        }
        nb::list answer;
        for (const Series& y : found) answer.append(nb::make_tuple(y.low, y.digits(), integers_of(y, 0), integers_of(y, 1)));
        return answer;
    }

  private:
    // Near its roots, the terms of a polynomial cancel by a few bits for each degree.
    static int kept(int precision, int degree) { return (precision + 3 * degree) / digit_bits + 5; }

    Polynomial leading(const Integers& integers, int degree) const {
        if (int(integers.size()) > degree + 1) throw std::invalid_argument("a polynomial is past its degree");
        Polynomial polynomial;
        for (const nb::bytes& integer : integers) {
            std::vector<float> digits = digits_of(integer);
            int low = std::max(0, int(digits.size()) - kept(bits, degree));
            polynomial.push_back({low, {digits.begin() + low, digits.end()}});
        }
        return polynomial;
    }

    std::vector<std::vector<int>> blocks;
    std::vector<Equation> rows;
    std::vector<Polynomial> entries;
    int bits, most_degree = 0;
};

NB_MODULE(_kernel, module) {
    nb::set_leak_warnings(false);
    module.attr("DIGIT_BITS") = digit_bits;
    nb::class_<Equations>(module, "Equations")
        .def(nb::init<std::vector<std::vector<int>>, int>())
        .def("add_entry", &Equations::add_entry)
        .def("add", &Equations::add)
        .def("solve", &Equations::solve);
}
