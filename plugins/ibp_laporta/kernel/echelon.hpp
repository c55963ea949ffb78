// Sparse elimination by leading terms, which remembers the rows that each row was made from.
#pragma once

#include <algorithm>
#include <queue>
#include <vector>

#include "field.hpp"

class Echelon {
  public:
    using Entry = std::pair<Id, Word>;
    static constexpr Id none = -1;

    explicit Echelon(const Field& field) : field(field) {}

    // Columns of larger weight are eliminated first.
    Id new_column(Word weight) {
        columns.push_back({weight});
        return columns.size() - 1;
    }
    Word weight(Id column) const { return columns[column].weight; }
    bool is_pivot(Id column) const { return columns[column].row != none; }
    std::size_t entries() const { return stored; }

    // Adds to the row under construction.
    void push(Id id, Word value) {
        Column& column = columns[id];
        if (!column.queued) queue.emplace(column.weight, id);
        column.queued = true;
        column.value = field.add(column.value, value);
    }

    // Ends that row as an equation, and says whether it is independent of those before it.
    bool insert() {
        used.clear();
        auto [pivot, lead] = next_free();
        if (pivot == none) return false;
        Row row{{}, used};
        Word scale = field.subtract(0, field.inverse(lead));
        while (!queue.empty())
            if (auto [id, value] = pop(); value) row.entries.emplace_back(id, field.multiply(value, scale));
        stored += row.entries.size() + used.size() / 4;
        columns[pivot].row = rows.size();
        rows.push_back(std::move(row));
        return true;
    }

    // Ends that row, and says whether it follows from the equations.
    bool vanishes() {
        used.clear();
        if (next_free().first == none) return true;
        while (!queue.empty()) pop();
        return false;
    }

    // Ends that row as a question: which columns are left once it is fully reduced?
    std::vector<Id> remainder() {
        used.clear();
        std::vector<Id> left;
        for (Id id; (id = next_free().first) != none;) left.push_back(id);
        return left;
    }

    // The rows that the last remainder rests on, in their order.
    std::vector<Id> ancestors() const {
        std::vector<bool> wanted(rows.size());
        std::vector<Id> found;
        for (Id row : used) wanted[row] = true;
        for (Id row = rows.size(); row--;) {
            if (!wanted[row]) continue;
            found.push_back(row);
            for (Id parent : rows[row].parents) wanted[parent] = true;
        }
        std::reverse(found.begin(), found.end());
        return found;
    }

  private:
    struct Column {
        Word weight, value = 0;
        Id row = none;
        bool queued = false;
    };
    struct Row {
        std::vector<Entry> entries;  // the pivot equals their sum
        std::vector<Id> parents;
    };

    Entry pop() {
        Id id = queue.top().second;
        queue.pop();
        columns[id].queued = false;
        return {id, std::exchange(columns[id].value, 0)};
    }

    Entry next_free() {
        while (!queue.empty()) {
            auto [id, value] = pop();
            if (!value) continue;
            if (!is_pivot(id)) return {id, value};
            used.push_back(columns[id].row);
            for (auto [other, entry] : rows[used.back()].entries) push(other, field.multiply(value, entry));
        }
        return {none, 0};
    }

    Field field;
    std::vector<Column> columns;
    std::vector<Row> rows;
    std::vector<Id> used;
    std::priority_queue<std::pair<Word, Id>> queue;
    std::size_t stored = 0;
};
