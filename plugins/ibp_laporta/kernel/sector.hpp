// The identities of one sector at one point modulo a prime: which are independent, and what they leave over.
#pragma once

#include <array>
#include <atomic>
#include <random>
#include <string_view>
#include <tuple>
#include <unordered_map>

#include "assembly.hpp"
#include "echelon.hpp"

// (raised, lowered, line, atom, factor) is factor * atom * a[line] * I(a + raised - lowered). -1 stands for none.
using Term = std::tuple<int, int, int, int, std::int64_t>;
using Identity = std::vector<Term>;
// A seed, and the number of an identity.
using Equation = std::pair<Indices, int>;
// Integrals with plain residues for their coefficients.
using Combination = std::vector<std::pair<Indices, Word>>;

struct HashOfIndices {
    std::size_t operator()(const Indices& indices) const {
        return std::hash<std::string_view>()({reinterpret_cast<const char*>(indices.data()), indices.size() * sizeof(int)});
    }
};

struct Stop {
    std::atomic<bool> requested{false};
};

constexpr int most_denominators = 128, most_dots = 200, most_numerators = 120;

// Binomial coefficients. One that is too large for any level stays at a value whose sums cannot wrap.
inline const auto choose = [] {
    std::vector<std::array<Word, most_denominators>> table(most_dots + most_denominators);
    for (std::size_t n = 0; n < table.size(); ++n)
        for (int k = 0; k < most_denominators; ++k)
            table[n][k] = !k ? 1 : !n ? 0 : std::min(table[n - 1][k - 1] + table[n - 1][k], Word(1) << 56);
    return table;
}();

class SectorSystem {
  public:
    // A symmetry lists the line that each of `lines` goes to. The elimination ignores the lower integrals: those of
    // smaller sectors, and unless the sector is `at_home` those without numerators. A line that is `shifted` has a
    // power that is no integer. It stays in the sector, and an index below 1 counts as numerators.
    SectorSystem(int size, std::vector<int> lines, std::vector<std::vector<int>> symmetries,
                 std::vector<Identity> identities, std::vector<Word> atoms, Word prime, bool at_home,
                 const std::vector<int>& shifted)
        : size(size), lines(lines), symmetries(symmetries), identities(identities), atoms(atoms), field(prime),
          echelon(field), random(prime), at_home(at_home), is_shifted(size) {
        if (size > most_denominators) throw std::overflow_error("the family has too many denominators");
        for (int line : shifted) is_shifted.at(line) = true;
        for (int line = 0; line < size; ++line)
            if (is_shifted[line] || !std::count(lines.begin(), lines.end(), line)) others.push_back(line);
        for (Word& atom : this->atoms) atom = field.enter(atom);
    }

    // Adds every identity at every seed with so many dots and numerators. False if it had to stop.
    //
    // Most equations follow from the others, and it is costly to find that out. But if one does, then so does nearly
    // always the same identity at a seed further out. Those are put off, and tested together.
    bool add_seeds(int dots, int numerators, std::size_t most_entries, const Stop& stop) {
        auto may_go_on = [&] { return !stop.requested && echelon.entries() <= most_entries; };
        std::vector<Equation> put_off;
        for (const auto& below : compositions(numerators, others.size()))
            for (const auto& above : compositions(dots, lines.size())) {
                Indices seed(size);
                for (std::size_t i = 0; i < lines.size(); ++i) seed[lines[i]] = 1 + above[i];
                bool has_both = false;
                for (std::size_t i = 0; i < others.size(); ++i) {
                    has_both |= below[i] && seed[others[i]] > 1;
                    seed[others[i]] -= below[i];
                }
                if (has_both) continue;
                std::vector<bool>& flags = redundant[weight(seed)] = inherited(seed);
                for (std::size_t identity = 0; identity < identities.size(); ++identity) {
                    if (!may_go_on()) return false;
                    if (flags[identity])
                        put_off.emplace_back(seed, identity);
                    else
                        flags[identity] = !add_equation({seed, identity});
                }
            }
        return sift(put_off.data(), put_off.data() + put_off.size(), may_go_on);
    }

    // Says whether all are independent.
    bool add_equations(const std::vector<Equation>& equations) {
        return std::all_of(equations.begin(), equations.end(), [&](const auto& each) { return add_equation(each); });
    }

    // The sum of the equations with these factors.
    Combination combination(const std::vector<Equation>& equations, const std::vector<Word>& factors) {
        std::unordered_map<Id, Word> sums;
        for (std::size_t k = 0; k < equations.size(); ++k) collect(sums, equations[k], field.enter(factors.at(k)));
        return listed(sums);
    }

    // The sector's own integrals that are left of a combination.
    std::vector<Indices> remainder(const Combination& wanted) {
        std::vector<Indices> left;
        for (auto [id, value] : reduced(wanted)) left.push_back(integral(id));
        return left;
    }

    // The equations that take part in reducing a combination, what is left of it, and the lower integrals that they add.
    std::tuple<std::vector<Equation>, Combination, Combination> solve(const Combination& wanted) {
        const auto left = reduced(wanted);
        std::vector<Equation> used;
        std::unordered_map<Id, Word> sums;
        for (auto [row, factor] : echelon.multipliers()) collect(sums, used.emplace_back(independent[row]), factor, true);
        return {used, listed(left), listed(sums)};
    }

    std::vector<Indices> pivots() const {
        std::vector<Indices> found;
        for (Id id : echelon.pivots()) found.push_back(integral(id));
        return found;
    }

    SectorRows rows(const std::vector<Equation>& equations) {
        SectorRows found;
        std::unordered_map<Id, Id> places;
        for (const Equation& equation : equations) {
            SectorRows::Terms& terms = found.rows.emplace_back();
            visit_terms(equation, true, [&](Id id, int atom, std::int64_t factor) {
                auto [place, is_new] = places.try_emplace(id, places.size());
                if (is_new) found.integrals.push_back(integral(id));
                terms.emplace_back(place->second, atom, factor);
            });
        }
        return found;
    }

    // The order of elimination, in which equal integrals have one rank. Lower ones have rank zero.
    std::vector<Word> ranks(const std::vector<Indices>& wanted) {
        std::vector<Word> found;
        for (const Indices& indices : wanted)
            found.push_back(is_lower(indices) ? 0 : weight(integral(column(indices))));
        return found;
    }

  private:
    // Lower integrals are numbered from `first_lower` on, once they are needed.
    static constexpr Id unknown = -2, unnumbered = -3, first_lower = Id(1) << 31;

    // The column of the least integral that equals this one, and the place of that in `integrals`.
    struct Slot {
        Id column = unknown, integral = unknown;
    };

    Word nonzero() { return 1 + random() % (field.prime - 1); }

    bool add_equation(const Equation& equation) {
        push(equation, field.one);
        if (!echelon.insert()) return false;
        independent.push_back(equation);
        return true;
    }

    const Indices& integral(Id id) const { return id < first_lower ? integrals[slots[id].integral] : lower[id - first_lower]; }

    void push(const Equation& equation, Word scale) {
        visit_terms(equation, false, [&](Id id, int atom, std::int64_t factor) {
            echelon.push(id, field.multiply(atoms[atom], scale), field.integer(factor));
        });
    }

    std::vector<Echelon::Entry> reduced(const Combination& wanted) {
        for (const auto& [indices, value] : wanted)
            if (!is_lower(indices)) echelon.push(column(indices), field.one, field.enter(value));
        return echelon.remainder();
    }

    void collect(std::unordered_map<Id, Word>& sums, const Equation& equation, Word scale, bool only_lower = false) {
        visit_terms(equation, true, [&](Id id, int atom, std::int64_t factor) {
            if (only_lower && id < first_lower) return;
            sums[id] = field.add(sums[id], field.multiply(field.multiply(atoms[atom], scale), field.integer(factor)));
        });
    }

    template <typename Entries>
    Combination listed(const Entries& entries) const {
        Combination found;
        for (auto [id, value] : entries)
            if (value) found.emplace_back(integral(id), field.leave(value));
        return found;
    }

    // Shows `visit` the column, the atom and the integer factor of each term.
    template <typename Visitor>
    void visit_terms(const Equation& equation, bool with_lower, const Visitor& visit) {
        if (equation.first != last_seed) neighbours.assign((size + 1) * (size + 1), unknown);
        const Indices& seed = last_seed = equation.first;
        for (auto [raised, lowered, line, atom, factor] : identities[equation.second]) {
            if (line >= 0 && !(factor *= seed[line])) continue;
            Id& id = neighbours[(raised + 1) * (size + 1) + lowered + 1];
            if (id == unknown || (with_lower && id == unnumbered)) {
                neighbour = seed;
                if (raised >= 0) ++neighbour[raised];
                if (lowered >= 0) --neighbour[lowered];
                id = !is_lower(neighbour) ? column(neighbour) : with_lower ? lower_column(neighbour) : unnumbered;
            }
            if (with_lower || id < first_lower) visit(id, atom, factor);
        }
    }

    bool is_plain(const Indices& indices) const {
        return std::all_of(others.begin(), others.end(), [&](int line) { return !numerators_of(indices, line); });
    }

    int numerators_of(const Indices& indices, int line) const { return std::max(is_shifted[line] - indices[line], 0); }

    bool is_lower(const Indices& indices) const {
        return std::any_of(lines.begin(), lines.end(), [&](int line) { return indices[line] < 1 && !is_shifted[line]; }) ||
               (!at_home && is_plain(indices));
    }

    Id column(const Indices& indices) {
        const Word own = weight(indices);
        const Id id = first_of_level(own) + (own & ((Word(1) << 48) - 1));
        if (slots[id].column != unknown) return slots[id].column;
        if (is_plain(indices))
            for (const auto& symmetry : symmetries) {
                Indices image(size);
                for (std::size_t i = 0; i < lines.size(); ++i) image[symmetry[i]] = indices[lines[i]];
                if (weight(image) < own) return slots[id].column = column(image);
            }
        return occupy(id, indices);
    }

    Id lower_column(const Indices& indices) {
        auto [place, is_new] = lower_numbers.try_emplace(indices, first_lower + lower.size());
        if (is_new) lower.push_back(indices);
        return place->second;
    }

    // Each level has a range of columns, with one for each of its integrals.
    Id first_of_level(Word weight) {
        auto [place, is_new] = levels.try_emplace(weight >> 48);
        if (is_new) {
            const Word dots = weight >> 48 & 255, numerators = weight >> 56 & 127;
            const Wide count = Wide(choose[dots + lines.size() - 1][lines.size() - 1]) *
                               (others.empty() ? 1 : choose[numerators + others.size() - 1][others.size() - 1]);
            place->second = echelon.new_range(weight >> 48 << 48, std::min<Wide>(count, Word(1) << 48));
            slots.resize(echelon.width());
        }
        return place->second;
    }

    Id occupy(Id id, const Indices& indices) {
        slots[id] = {id, Id(integrals.size())};
        integrals.push_back(indices);
        return id;
    }

    // The identities that were redundant at a seed with one dot or one numerator less.
    std::vector<bool> inherited(Indices seed) const {
        std::vector<bool> flags(identities.size());
        for (int& index : seed) {
            // Next to the corner some terms drop out, and an identity may be redundant there alone.
            if (-1 <= index && index <= 2) continue;
            const int step = index > 0 ? 1 : -1;
            index -= step;
            if (auto nearer = redundant.find(weight(seed)); nearer != redundant.end())
                for (std::size_t k = 0; k < flags.size(); ++k) flags[k] = flags[k] || nearer->second[k];
            index += step;
        }
        return flags;
    }

    // Adds those equations that are independent after all. A random combination shows if there are any.
    template <typename Check>
    bool sift(const Equation* first, const Equation* last, const Check& may_go_on) {
        if (!may_go_on()) return false;
        if (last - first <= 4) {
            for (; first < last; ++first)
                if (add_equation(*first)) redundant[weight(first->first)][first->second] = false;
            return true;
        }
        for (const Equation* each = first; each < last; ++each) push(*each, nonzero());
        if (echelon.vanishes()) return true;
        const Equation* middle = first + (last - first) / 2;
        return sift(first, middle, may_go_on) && sift(middle, last, may_go_on);
    }

    static std::vector<Indices> compositions(int total, int parts) {
        if (!parts) return std::vector<Indices>(total == 0);
        std::vector<Indices> all;
        for (int last = total; last >= 0; --last)
            for (Indices first : compositions(total - last, parts - 1)) {
                first.push_back(last);
                all.push_back(first);
            }
        return all;
    }

    // Numerators weigh most, then dots, then the places in the lists of compositions.
    Word weight(const Indices& indices) const {
        Word dots = 0, numerators = 0, above = 0, below = 0;
        for (std::size_t i = 0; i < lines.size() && dots <= most_dots; dots += std::max(indices[lines[i++]] - 1, 0))
            if (i) above += choose[dots + i - 1][i];
        for (std::size_t i = 0; i < others.size() && numerators <= most_numerators;
             numerators += numerators_of(indices, others[i++]))
            if (i) below += choose[numerators + i - 1][i];
        const bool is_listed = dots <= most_dots && numerators <= most_numerators;
        const Wide place = is_listed ? Wide(below) * choose[dots + lines.size() - 1][lines.size() - 1] + above : -1;
        if (place >> 48) throw std::overflow_error("the indices are too large");
        return Word(1) << 63 | numerators << 56 | dots << 48 | Word(place);
    }

    int size;
    std::vector<int> lines, others;
    std::vector<std::vector<int>> symmetries;
    std::vector<Identity> identities;
    std::vector<Word> atoms;
    Field field;
    Echelon echelon;
    std::mt19937_64 random;
    bool at_home;
    std::vector<char> is_shifted;
    std::unordered_map<Word, Id> levels;
    std::vector<Slot> slots;
    std::unordered_map<Word, std::vector<bool>> redundant;  // by the weight of the seed
    std::unordered_map<Indices, Id, HashOfIndices> lower_numbers;
    std::vector<Indices> integrals, lower;
    std::vector<Equation> independent;
    Indices last_seed, neighbour;
    std::vector<Id> neighbours;
};
