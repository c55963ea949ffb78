// The identities of one sector at one point modulo a prime: which are independent, and what they leave over.
#pragma once

#include <atomic>
#include <map>
#include <random>
#include <tuple>
#include <unordered_map>

#include "echelon.hpp"

using Indices = std::vector<int>;
// (raised, lowered, line, atom, factor) is factor * atom * a[line] * I(a + raised - lowered). -1 stands for none.
using Term = std::tuple<int, int, int, int, std::int64_t>;
using Identity = std::vector<Term>;
// A seed, and the number of an identity.
using Equation = std::pair<Indices, int>;

struct Stop {
    std::atomic<bool> requested{false};
};

class SectorSystem {
  public:
    // A symmetry lists the line that each of `lines` goes to. On the cut, integrals of lower sectors are zero.
    SectorSystem(int size, std::vector<int> lines, std::vector<std::vector<int>> symmetries,
                 std::vector<Identity> identities, std::vector<Word> atoms, Word prime, bool on_cut)
        : size(size), lines(lines), symmetries(symmetries), identities(identities), atoms(atoms), field(prime),
          echelon(field), random(prime), on_cut(on_cut) {
        for (int line = 0; line < size; ++line)
            if (!std::count(lines.begin(), lines.end(), line)) others.push_back(line);
        for (Word& atom : this->atoms) atom = field.enter(atom);
        for (int n = 0; n < 256; ++n)
            for (int k = 0; k < 32; ++k) choose[n][k] = !k ? 1 : !n ? 0 : choose[n - 1][k - 1] + choose[n - 1][k];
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
                for (std::size_t i = 0; i < others.size(); ++i) seed[others[i]] = -below[i];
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

    bool add_equation(const Equation& equation) {
        push(equation, field.one);
        if (!echelon.insert()) return false;
        independent.push_back(equation);
        return true;
    }

    // The columns that the integrals reduce to, from a random combination of them.
    std::vector<Id> remainder(const std::vector<Indices>& wanted) {
        for (const Indices& indices : wanted) echelon.push(column(indices), 1 + random() % (field.prime - 1));
        return echelon.remainder();
    }

    // The equations that reduce the integrals.
    std::vector<Equation> trace(const std::vector<Indices>& wanted) {
        remainder(wanted);
        std::vector<Equation> found;
        for (Id row : echelon.ancestors()) found.push_back(independent[row]);
        return found;
    }

    // The column, the atom and the integer factor of each term.
    std::vector<std::tuple<Id, int, std::int64_t>> terms(const Equation& equation) {
        if (equation.first != last_seed) neighbours.assign((size + 1) * (size + 1), unknown);
        const Indices& seed = last_seed = equation.first;
        std::vector<std::tuple<Id, int, std::int64_t>> found;
        for (auto [raised, lowered, line, atom, factor] : identities[equation.second]) {
            if (line >= 0 && !(factor *= seed[line])) continue;
            Id& id = neighbours[(raised + 1) * (size + 1) + lowered + 1];
            if (id == unknown) {
                Indices indices = seed;
                if (raised >= 0) ++indices[raised];
                if (lowered >= 0) --indices[lowered];
                id = column(indices);
            }
            if (id != Echelon::none) found.emplace_back(id, atom, factor);
        }
        return found;
    }

    Id column(const Indices& indices) {
        if (std::any_of(lines.begin(), lines.end(), [&](int line) { return indices[line] < 1; })) {
            if (on_cut) return Echelon::none;
            auto [place, is_new] = lower.try_emplace(indices);
            return is_new ? place->second = new_column(indices, lower.size()) : place->second;
        }
        Word own = weight(indices);
        if (auto place = by_weight.find(own); place != by_weight.end()) return place->second;
        if (std::all_of(others.begin(), others.end(), [&](int line) { return !indices[line]; }))
            for (const auto& symmetry : symmetries) {
                Indices image(size);
                for (std::size_t i = 0; i < lines.size(); ++i) image[symmetry[i]] = indices[lines[i]];
                if (weight(image) < own) return by_weight[own] = column(image);
            }
        return by_weight[own] = new_column(indices, own);
    }

    const Indices& integral(Id column) const { return integrals.at(column); }
    Word rank(Id column) const { return echelon.weight(column); }
    bool is_pivot(Id column) const { return echelon.is_pivot(column); }

  private:
    static constexpr Id unknown = -2;

    void push(const Equation& equation, Word scale) {
        for (auto [column, atom, factor] : terms(equation))
            echelon.push(column, field.multiply(field.multiply(atoms[atom], scale), field.integer(factor)));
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
        for (const Equation* each = first; each < last; ++each) push(*each, 1 + random() % (field.prime - 1));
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
        for (std::size_t i = 0; i < lines.size(); dots += indices[lines[i++]] - 1)
            if (i) above += choose[dots + i - 1][i];
        for (std::size_t i = 0; i < others.size(); numerators -= indices[others[i++]])
            if (i) below += choose[numerators + i - 1][i];
        Wide place = Wide(below) * choose[dots + lines.size() - 1][lines.size() - 1] + above;
        if (place >> 48 || dots > 200 || numerators > 120) throw std::overflow_error("the indices are too large");
        return Word(1) << 63 | numerators << 56 | dots << 48 | Word(place);
    }

    Id new_column(const Indices& indices, Word weight) {
        integrals.push_back(indices);
        return echelon.new_column(weight);
    }

    int size;
    std::vector<int> lines, others;
    std::vector<std::vector<int>> symmetries;
    std::vector<Identity> identities;
    std::vector<Word> atoms;
    Field field;
    Echelon echelon;
    std::mt19937_64 random;
    bool on_cut;
    Word choose[256][32];
    std::unordered_map<Word, Id> by_weight;
    std::unordered_map<Word, std::vector<bool>> redundant;  // by the weight of the seed
    std::map<Indices, Id> lower;
    std::vector<Indices> integrals;
    std::vector<Equation> independent;
    Indices last_seed;
    std::vector<Id> neighbours;
};
