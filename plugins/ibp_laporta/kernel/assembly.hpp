// Joins the equations of all sectors into one system, with each distinct coefficient written once.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "field.hpp"

using Indices = std::vector<int>;

// Equations of one sector. A term has a place in `integrals`, an atom and an integer factor.
struct SectorRows {
    using Terms = std::vector<std::tuple<Id, int, std::int64_t>>;
    std::vector<Indices> integrals;
    std::vector<Terms> rows;
};

class Assembly {
  public:
    // Atoms with their factors.
    using Coefficient = std::vector<std::pair<int, std::int64_t>>;
    // Columns with the numbers of their coefficients.
    using Row = std::vector<std::pair<Id, Id>>;

    // `columns` has that of each integral, or none for one that vanishes.
    std::vector<Row> add(const SectorRows& sector, const std::vector<std::optional<Id>>& columns) {
        std::vector<Row> found;
        for (const auto& given : sector.rows) {
            SectorRows::Terms terms;
            for (auto [place, atom, factor] : given)
                if (auto column = columns.at(place)) terms.emplace_back(*column, atom, factor);
            std::sort(terms.begin(), terms.end());
            found.push_back(collected(terms));
        }
        return found;
    }

    std::vector<Coefficient> coefficients;

  private:
    Row collected(const SectorRows::Terms& terms) {
        Row row;
        Coefficient sum;
        for (std::size_t k = 0; k < terms.size(); ++k) {
            auto [column, atom, factor] = terms[k];
            if (sum.empty() || sum.back().first != atom) sum.emplace_back(atom, 0);
            if (!(sum.back().second += factor)) sum.pop_back();
            if (sum.empty() || (k + 1 < terms.size() && std::get<0>(terms[k + 1]) == column)) continue;
            auto [place, is_new] = numbers.try_emplace(sum, coefficients.size());
            if (is_new) coefficients.push_back(sum);
            row.emplace_back(column, place->second);
            sum.clear();
        }
        return row;
    }

    std::map<Coefficient, Id> numbers;
};
