// All masters on one leg, at its nodes. A block's terms follow one by one, by variation of the constants.
#pragma once

#include <map>

#include "fundamental.hpp"
#include "substitution.hpp"

// sum_k s^k terms[k](h), over the poles with these places and powers.
struct SeriesEntry {
    std::vector<Polynomial> terms;
    std::vector<std::pair<int, int>> powers;
};

struct SeriesEquations {
    std::vector<Polynomial> poles;
    std::vector<std::map<int, SeriesEntry>> rows;
    std::vector<int> lengths;
    // A block needs only those of earlier levels.
    std::vector<std::vector<int>> blocks, levels;
};

class Passage {
  public:
    // `line` has the centre, the slope and the bend.
    Passage(const SeriesEquations& equations, const Nodes& nodes, const std::vector<Values>& line, int degree, int bits,
            int workers)
        : equations(equations), nodes(nodes), chunks(nodes.t.chunks), degree(degree), bits(bits), workers(workers) {
        const int fine = bits + degree + 2 * digit_bits;
        Sum sum(chunks, fine);
        const Values over = reciprocal(sum.add(nodes.one, nodes.one).add(line[2].lane(0), nodes.t).take(), fine);
        const Values moved = sum.add(line[1].lane(0), over).take();
        const Values h = sum.add(line[0].lane(0), nodes.one).add(nodes.t, moved).take(), inverse = reciprocal(h, fine);
        speed = sum.add(moved, over).take();
        powers.assign(2 * degree + 1, nodes.one);
        for (int k = 1; k <= degree; ++k) {
            powers[degree + k] = sum.add(powers[degree + k - 1], h).take();
            powers[degree - k] = sum.add(powers[degree - k + 1], inverse).take();
        }
        for (const Polynomial& pole : equations.poles) {
            const int lead = dominant(pole, (h.magnitude - inverse.magnitude) / 2);
            poles.push_back({lead, {nodes.one, reciprocal(evaluated(pole, lead, sum), fine)}});
        }
        for (const auto& row : equations.rows)
            for (const auto& [j, entry] : row)
                for (auto [place, count] : entry.powers)
                    for (auto& inverses = poles.at(place).inverses; int(inverses.size()) <= count;)
                        inverses.push_back(sum.add(inverses.back(), inverses[1]).take());
    }

    // The factors of T_n in each term of each master. Lane k of a master's start has its term s^k.
    std::vector<std::vector<Values>> solve(const std::vector<OwnEquations>& own, const std::vector<Values>& start,
                                           std::vector<double> tolerances) {
        const auto fundamental = fundamentals(own, nodes, workers);
        for (std::size_t number = 0; number < own.size(); ++number)
            for (int i : equations.blocks[number]) tolerances.at(i) -= spare_bits + own[number].guard / 2;
        floors = std::move(tolerances);
        found.resize(start.size()), sources.resize(start.size()), inner.resize(start.size());
        for (const auto& level : equations.levels) {
            std::vector<int> rows;
            for (int number : level) rows.insert(rows.end(), equations.blocks[number].begin(), equations.blocks[number].end());
            in_threads(rows.size(), workers, [&](int k) { gather(rows[rows.size() - 1 - k]); });
            in_threads(level.size(), workers, [&](int k) {
                const int number = level[k];
                vary(equations.blocks[number], fundamental[2 * number], fundamental[2 * number + 1], start);
            });
        }
        in_threads(found.size(), workers, [&](int i) {
            Sum sum(chunks, bits, floors[i]);
            for (Values& term : found[i]) term = nodes.factors(term, sum);
        });
        return std::move(found);
    }

  private:
    // The powers of h^lead over a pole, which vary little along the leg.
    struct Pole {
        int lead;
        std::vector<Values> inverses;
    };
    static constexpr int spare_bits = 4;

    static double magnitude_of(const Coefficient& number) {
        if (number.digits.empty()) return nothing;
        return std::ilogb(number.digits.back()) + 1.0 + double(digit_bits) * (number.low + int(number.digits.size()) - 1);
    }

    static int dominant(const Polynomial& polynomial, double distance) {
        int best = 0;
        auto size = [&](int k) { return magnitude_of(polynomial[k]) + k * distance; };
        for (int k = 1; k < int(polynomial.size()); ++k)
            if (size(k) > size(best)) best = k;
        return best;
    }

    // Over h^lead.
    Values evaluated(const Polynomial& polynomial, int lead, Sum& sum) const {
        std::vector<double> digits;
        const int count = polynomial.size();
        for (int step = 0; step < count; ++step) {
            const int k = (std::min(lead, count - 1) + step) % count;
            const Coefficient& number = polynomial[k];
            digits.assign(number.digits.begin(), number.digits.end());
            sum.add({digits.data(), 1, number.low, int(digits.size()), false, magnitude_of(number)}, powers.at(degree + k - lead));
        }
        return sum.take();
    }

    std::vector<Values> evaluated(const SeriesEntry& entry, double floor, Sum& fine) const {
        int lead = 0;
        Values inverse = nodes.one;
        fine.down_to(nothing);
        for (auto [place, power] : entry.powers) {
            lead += power * poles[place].lead;
            inverse = fine.add(inverse, poles[place].inverses[power]).take();
        }
        std::vector<Values> terms;
        for (const Polynomial& term : entry.terms) {
            const Values above = evaluated(term, lead, fine.down_to(floor - inverse.magnitude));
            terms.push_back(fine.down_to(floor).add(inverse, above).take());
        }
        return terms;
    }

    // What the blocks below add to a master's derivative by h. The entries of its own block are kept.
    void gather(int i) {
        const double floor = floors[i] - speed.magnitude;
        std::vector<Sum> sums(equations.lengths[i], Sum(chunks, bits, floor));
        int most = 0;
        for (const auto& [j, entry] : equations.rows[i]) {
            int count = 0;
            for (auto [place, power] : entry.powers) count += power * (equations.poles[place].size() - 1);
            most = std::max(most, count);
        }
        Sum fine(chunks, bits + most);
        for (const auto& [j, entry] : equations.rows[i]) {
            if (found.at(j).empty()) {
                inner[i][j] = evaluated(entry, nothing, fine);
                continue;
            }
            double size = nothing;
            for (const Values& term : found[j]) size = std::max(size, term.magnitude);
            if (size == nothing) continue;
            const std::vector<Values> terms = evaluated(entry, floor - size, fine);
            for (std::size_t n = 0; n < found[j].size(); ++n)
                for (std::size_t k = n; k < sums.size(); ++k) sums[k].add(terms.at(k - n), found[j][n]);
        }
        for (Sum& sum : sums) sources[i].push_back(sum.take());
    }

    // Psi comes transposed.
    void vary(const std::vector<int>& block, const Matrix& phi, const Matrix& psi, const std::vector<Values>& start) {
        const std::size_t size = block.size();
        Sum sum(chunks, bits), rough = sum;
        for (int k = 0; k < equations.lengths[block[0]]; ++k) {
            std::vector<Values> driven, constants;
            for (int i : block) {
                sum.add(nodes.one, sources[i][k]);
                for (const auto& [j, terms] : inner[i])
                    for (int n = 0; n < k; ++n) sum.add(terms.at(k - n), found[j].at(n));
                driven.push_back(sum.add(speed, sum.take()).take());
            }
            for (std::size_t a = 0; a < size; ++a) {
                for (std::size_t i = 0; i < size; ++i) sum.add(start[block[i]].lane(k), psi[i * size + a]);
                const Values first = sum.take();
                for (std::size_t i = 0; i < size; ++i) sum.add(driven[i], psi[i * size + a]);
                double floor = -nothing;
                for (std::size_t i = 0; i < size; ++i) floor = std::min(floor, floors[block[i]] - phi[i * size + a].magnitude);
                constants.push_back(nodes.integral(sum.take(), first, rough.down_to(std::min(floor, 1e9))));
            }
            for (std::size_t i = 0; i < size; ++i) {
                for (std::size_t a = 0; a < size; ++a) sum.add(phi[i * size + a], constants[a]);
                found[block[i]].push_back(sum.take());
            }
        }
        for (int i : block) sources[i].clear(), inner[i].clear();
    }

    const SeriesEquations& equations;
    const Nodes& nodes;
    const int chunks, degree, bits, workers;
    Values speed;
    std::vector<double> floors;
    std::vector<Values> powers;
    std::vector<Pole> poles;
    std::vector<std::vector<Values>> found, sources;
    std::vector<std::map<int, std::vector<Values>>> inner;
};
