// Takes the equations of series and their legs from Python, and gives back the factors of each T_n.
#pragma once

#include "integers.hpp"
#include "passage.hpp"

// (low, width, digits): a polynomial with so many digits for each coefficient, all in one integer, times base^low.
using Packed = std::tuple<int, int, nb::bytes>;
// (low, width, count, real digits, imaginary digits), in the same way.
using PackedVector = std::tuple<int, int, int, nb::bytes, nb::bytes>;
using Places = std::vector<std::vector<int>>;

class Carrier {
  public:
    // A coefficient keeps so many digits.
    Carrier(const std::vector<Packed>& poles, std::vector<int> lengths, Places blocks, Places levels, int kept) : kept(kept) {
        for (const Packed& pole : poles) equations.poles.push_back(unpacked(pole));
        equations.rows.resize(lengths.size());
        equations.lengths = std::move(lengths), equations.blocks = std::move(blocks), equations.levels = std::move(levels);
    }

    void add_entry(int i, int j, const std::vector<Packed>& terms, std::vector<std::pair<int, int>> powers) {
        SeriesEntry& entry = equations.rows.at(i)[j];
        for (const Packed& term : terms) entry.terms.push_back(unpacked(term));
        int below = 0;
        for (auto [place, count] : entry.powers = std::move(powers)) below += count * (equations.poles.at(place).size() - 1);
        degree = std::max(degree, below);
    }

    // Gives each term's low, and its real and imaginary factors; and the magnitude of each master's last ones.
    std::pair<nb::list, std::vector<double>> solve(const std::vector<PackedVector>& grid, const std::vector<PackedVector>& line,
                                      const std::vector<std::tuple<std::vector<PackedVector>, int, int>>& blocks,
                                      const std::vector<PackedVector>& start, const std::vector<double>& tolerances,
                                      int bits, int workers) const {
        if (grid.size() != 4 || line.size() != 3 || blocks.size() != equations.blocks.size() || start.size() != equations.rows.size())
            throw std::invalid_argument("the leg does not fit the equations");
        std::vector<OwnEquations> own;
        for (const auto& [polynomials, guard, own_bits] : blocks) {
            std::vector<Values> entries = unpacked(polynomials);
            own.push_back({entries.at(0), {entries.begin() + 1, entries.end()}, std::get<2>(polynomials[0]) - 1, guard, own_bits});
        }
        const std::vector<Values> tables = unpacked(grid), path = unpacked(line), first = unpacked(start);
        std::vector<std::vector<Values>> found;
        {
            nb::gil_scoped_release unlocked;
            const Nodes nodes(tables[0], tables[1], tables[2], tables[3]);
            found = Passage(equations, nodes, path, degree, bits, workers).solve(own, first, tolerances);
        }
        const int count = tables[0].chunks * chunk_lanes;
        nb::list answer;
        std::vector<double> tails;
        for (const auto& terms : found) {
            double& last = tails.emplace_back(nothing);
            for (const Values& y : terms) {
                auto part = [&](int side) {
                    return integers_of(side < y.parts ? count : 0, y.digits, [&](int n, int l) { return y.digit(n, l, side); });
                };
                answer.append(nb::make_tuple(y.low, y.digits, part(0), part(1)));
                for (int n = count - 3; y.digits && n < count; ++n) last = std::max(last, y.lane(n).magnitude);
            }
        }
        return {answer, tails};
    }

  private:
    Polynomial unpacked(const Packed& packed) {
        const auto& [low, width, bytes] = packed;
        const std::vector<float> digits = digits_of(bytes);
        Polynomial polynomial;
        for (std::size_t start = 0; start < digits.size(); start += width) {
            int end = std::min<std::size_t>(width, digits.size() - start);
            while (end && !digits[start + end - 1]) --end;
            const int first = std::max(0, end - kept);
            polynomial.push_back({low + first, {digits.begin() + start + first, digits.begin() + start + end}});
        }
        degree = std::max<int>(degree, polynomial.size());
        return polynomial;
    }

    static std::vector<Values> unpacked(const std::vector<PackedVector>& given) {
        std::vector<Values> found;
        for (const auto& [low, width, count, real, imaginary] : given) {
            const std::vector<float> parts[] = {digits_of(real), digits_of(imaginary)};
            Values& values = found.emplace_back((count + chunk_lanes - 1) / chunk_lanes, 1 + !parts[1].empty(), low, width);
            for (int part = 0; part < values.parts; ++part)
                for (std::size_t k = 0; k < std::min(parts[part].size(), std::size_t(count) * width); ++k)
                    values.digit(k / width, k % width, part) = parts[part][k];
            values.measure();
        }
        return found;
    }

    SeriesEquations equations;
    int kept, degree = 1;
};
