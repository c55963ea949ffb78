// Solves a sparse linear system and records every operation on a tape. Larger columns are eliminated first.
#pragma once

#include <map>
#include <set>
#include <tuple>
#include <unordered_map>

#include "tape.hpp"

class Solver {
  public:
    // A column, and two steps of the tape whose product is its coefficient.
    using Terms = std::vector<std::tuple<Id, Id, Id>>;
    using Row = std::vector<std::pair<Id, Id>>;

    explicit Solver(Tape& tape) : tape(tape) {}

    // Says whether the equation is independent of those before it.
    bool add(const Terms& equation) {
        Sums sums;
        for (auto [column, a, b] : equation) sums[column].emplace_back(a, b);
        while (!sums.empty()) {
            auto leading = sums.extract(std::prev(sums.end()));
            Id lead = tape.sum(leading.mapped());
            if (lead == Tape::zero) continue;
            if (auto known = rows.find(leading.key()); known != rows.end()) {
                for (auto [column, entry] : known->second) sums[column].emplace_back(lead, entry);
                continue;
            }
            Id scale = tape.inverse(tape.sum({{lead, tape.constant(-1)}}));
            Row entries = finish(sums);
            for (auto& entry : entries) entry.second = tape.sum({{entry.second, scale}});
            rows[leading.key()] = entries;
            solutions.clear();
            return true;
        }
        return false;
    }

    // The same for all of these, whose coefficients are given by their places in `steps`.
    bool add_all(const std::vector<Row>& equations, const std::vector<Id>& steps) {
        return std::all_of(equations.begin(), equations.end(), [&](const Row& equation) {
            Terms terms;
            for (auto [column, place] : equation) terms.emplace_back(column, steps.at(place), Tape::one);
            return add(terms);
        });
    }

    // The combination in terms of the columns that no equation eliminates.
    Row solve(const Terms& combination) {
        Sums sums;
        for (auto [column, a, b] : combination) sums[column].emplace_back(a, b);
        Row row = finish(sums);
        std::set<Id> unsolved;
        for (Row open = row; !open.empty();) {
            Id column = open.back().first;
            open.pop_back();
            if (rows.count(column) && !solutions.count(column) && unsolved.insert(column).second)
                open.insert(open.end(), rows[column].begin(), rows[column].end());
        }
        for (Id column : unsolved) solutions[column] = substitute(rows[column]);
        return substitute(row);
    }

  private:
    using Sums = std::map<Id, std::vector<Product>>;

    Row finish(const Sums& sums) {
        Row row;
        for (const auto& [column, terms] : sums)
            if (Id total = tape.sum(terms); total != Tape::zero) row.emplace_back(column, total);
        return row;
    }

    Row substitute(const Row& row) {
        Sums sums;
        for (auto [column, factor] : row)
            if (auto solved = solutions.find(column); solved != solutions.end())
                for (auto [free, entry] : solved->second) sums[free].emplace_back(factor, entry);
            else
                sums[column].emplace_back(factor, Tape::one);
        return finish(sums);
    }

    Tape& tape;
    std::unordered_map<Id, Row> rows;  // each pivot equals the sum of its row
    std::map<Id, Row> solutions;
};
