// What Python sees of the kernel.
#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "carrier.hpp"
#include "stretch.hpp"

using Integers = std::vector<nb::bytes>;
// (low, x, y) is (x + i y) base^low.
using Number = std::tuple<int, nb::bytes, nb::bytes>;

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
    return integers_of(series.terms(), series.digits(), [&](int k, int l) { return series.real(l)[part * series.stride + k]; });
}

class Equations {
  public:
    Equations(std::vector<std::vector<int>> blocks, int bits) : blocks(std::move(blocks)), bits(bits) {}

    void add(int degree, const Integers& below, const std::map<int, Integers>& above) {
        most_degree = std::max(most_degree, degree + 2);
        Equation equation{degree, leading(below, degree + 2), {}};
        for (const auto& [j, entry] : above) equation.above[j] = leading(entry, degree);
        rows.push_back(std::move(equation));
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
            found = Stretch(rows, demands, local, speed, precision, most_terms, workers).solve(blocks);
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
    int bits, most_degree = 0;
};

NB_MODULE(_kernel, module) {
    nb::set_leak_warnings(false);
    module.attr("DIGIT_BITS") = digit_bits;
    nb::class_<Equations>(module, "Equations")
        .def(nb::init<std::vector<std::vector<int>>, int>())
        .def("add", &Equations::add)
        .def("solve", &Equations::solve);
    module.attr("CHUNK_LANES") = chunk_lanes;
    nb::class_<Carrier>(module, "Carrier")
        .def(nb::init<const std::vector<Packed>&, std::vector<int>, Places, Places, int>())
        .def("add_entry", &Carrier::add_entry)
        .def("solve", &Carrier::solve);
}
