// Sparse elimination by leading terms, which remembers the rows that each row was made from.
#pragma once

#include <algorithm>
#include <vector>

#include "field.hpp"

// A set of numbers, with a bit for each and a summary bit for each word of those.
class Marks {
  public:
    static constexpr Id none = -1;

    void resize(std::size_t count) { words.resize(count / 64 + 1), summary.resize(count / 4096 + 1); }
    void set(Id id) { words[id / 64] |= bit(id), summary[id / 4096] |= bit(id / 64); }

    // Removes the largest member in a range that starts at a multiple of 64. No member from `end` on shares its word.
    Id take_largest(Id first, Id end) {
        if (end <= first) return none;
        Id word = (end - 1) / 64;
        if (!words[word]) {
            Id group = word / 64;
            Word bits = summary[group] & (bit(word) - 1);
            while (!bits && group > first / 4096) bits = summary[--group];
            if (!bits || (word = 64 * group + highest(bits)) < first / 64) return none;
        }
        const Id id = 64 * word + highest(words[word]);
        if (!(words[word] ^= bit(id))) summary[word / 64] ^= bit(word);
        return id;
    }

  private:
    static Word bit(Id id) { return Word(1) << id % 64; }
    static Id highest(Word bits) { return 63 - __builtin_clzll(bits); }

    std::vector<Word> words, summary;
};

class Echelon {
  public:
    using Entry = std::pair<Id, Word>;
    static constexpr Id none = Marks::none;

    explicit Echelon(const Field& field) : field(field) {}

    // Gives the first of so many new columns, whose weights count up from this one. The heaviest is eliminated first.
    Id new_range(Word weight, std::size_t count) {
        const std::size_t first = sums.size(), end = first + (count + 63) / 64 * 64;
        if (end >> 31) throw std::overflow_error("the indices are too large");
        sums.resize(end), pivot_rows.resize(end, none), marks.resize(end);
        auto is_lighter = [&](const Range& range) { return range.weight < weight; };
        ranges.insert(std::find_if(ranges.begin(), ranges.end(), is_lighter), {weight, Id(first), Id(end)});
        return first;
    }
    std::size_t width() const { return sums.size(); }
    std::size_t entries() const { return stored + 2 * width(); }

    // Adds a product to the row under construction. It is reduced only when it is read.
    void push(Id id, Word a, Word b) {
        const Wide sum = sums[id] + Wide(a) * b;
        sums[id] = Wide(field.subtract(sum >> 64, field.prime)) << 64 | Word(sum);
        marks.set(id);
    }

    // Ends that row as an equation, and says whether it is independent of those before it.
    bool insert() {
        start_reading();
        auto [pivot, lead] = next_free();
        if (pivot == none) return false;
        const Word scale = field.subtract(0, field.inverse(lead));
        Row row{{}, used, scale, pivot};
        for (Entry entry; (entry = pop()).first != none;)
            row.entries.emplace_back(entry.first, field.multiply(entry.second, scale));
        stored += row.entries.size() + used.size();
        pivot_rows[pivot] = rows.size();
        rows.push_back(std::move(row));
        return true;
    }

    // Ends that row, and says whether it follows from the equations.
    bool vanishes() {
        start_reading();
        if (next_free().first == none) return true;
        while (pop().first != none) {}
        return false;
    }

    // Ends that row as a question: what is left once it is fully reduced?
    std::vector<Entry> remainder() {
        start_reading();
        std::vector<Entry> left;
        for (Entry entry; (entry = next_free()).first != none;) left.push_back(entry);
        return left;
    }

    // The last remainder is its question plus these multiples of the independent equations, as they were given.
    std::vector<Entry> multipliers() const {
        std::vector<Word> shares(rows.size());
        std::vector<Entry> found;
        for (auto [row, factor] : used) shares[row] = factor;
        for (Id row = rows.size(); row--;) {
            if (!shares[row]) continue;
            const Word own = field.multiply(shares[row], rows[row].scale);
            found.emplace_back(row, own);
            for (auto [parent, factor] : rows[row].parents)
                shares[parent] = field.add(shares[parent], field.multiply(own, factor));
        }
        std::reverse(found.begin(), found.end());
        return found;
    }

    std::vector<Id> pivots() const {
        std::vector<Id> found;
        for (const Row& row : rows) found.push_back(row.pivot);
        return found;
    }

  private:
    struct Range {
        Word weight;
        Id first, end;
    };
    // The pivot equals the sum of the entries. That is `scale` times an equation plus multiples of earlier rows.
    struct Row {
        std::vector<Entry> entries, parents;
        Word scale;
        Id pivot;
    };

    void start_reading() { used.clear(), range = 0, unread = none; }

    // The heaviest entry that is not zero. Elimination adds only lighter ones, so one pass reads the row.
    Entry pop() {
        while (range < ranges.size()) {
            unread = marks.take_largest(ranges[range].first, std::min(unread, ranges[range].end));
            if (unread == none)
                ++range;
            else if (Word value = field.reduce(std::exchange(sums[unread], 0)))
                return {unread, value};
        }
        return {none, 0};
    }

    Entry next_free() {
        while (true) {
            auto [id, value] = pop();
            if (id == none || pivot_rows[id] == none) return {id, value};
            used.emplace_back(pivot_rows[id], value);
            for (auto [other, entry] : rows[pivot_rows[id]].entries) push(other, value, entry);
        }
    }

    const Field field;
    std::vector<Range> ranges;  // the heaviest first
    std::vector<Wide> sums;
    Marks marks;
    std::vector<Id> pivot_rows;
    std::vector<Entry> used;
    std::vector<Row> rows;
    std::size_t stored = 0, range = 0;
    Id unread = none;
};
