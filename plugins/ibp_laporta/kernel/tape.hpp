// A calculation recorded at one point, and replayed at many others and modulo other primes.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "vector_unit.hpp"

using Product = std::pair<Id, Id>;

struct Step {
    enum Kind { input, constant, sum, inverse } kind;
    std::int64_t number;
    Id first, last;  // its products; an inverse is that of the first factor
    Id target;
};

// Steps with the same value at the recording point are taken to be equal everywhere, and only the first is recorded.
// That drops all zeros, most inverses and about half of the sums.
class Tape {
  public:
    static constexpr Id zero = 0, one = 1;

    explicit Tape(Word prime) : field(prime) {
        constant(0);
        constant(1);
    }

    Id input(Word value) { return record(Step::input, inputs++, {}, field.enter(value)); }

    Id constant(std::int64_t number) { return record(Step::constant, number, {}, field.integer(number)); }

    Id sum(const std::vector<Product>& terms) {
        Word total = 0;
        for (auto [a, b] : terms) total = field.add(total, field.multiply(values.at(a), values.at(b)));
        return record(Step::sum, 0, terms, total);
    }

    Id inverse(Id of) { return record(Step::inverse, 0, {{of, of}}, field.inverse(values.at(of))); }
    Word value(Id step) const { return field.leave(values.at(step)); }

    std::vector<Step> steps;
    std::vector<Product> products;
    std::size_t inputs = 0;

  private:
    static constexpr Id vacant = -1;

    Id record(Step::Kind kind, std::int64_t number, const std::vector<Product>& terms, Word value) {
        if (2 * values.size() >= by_value.size()) {
            by_value.assign(2 * by_value.size(), vacant);
            for (Id step = 0; step < values.size(); ++step) slot(values[step]) = step;
        }
        Id& step = slot(value);
        if (step != vacant) return step;
        step = steps.size();
        steps.push_back({kind, number, Id(products.size()), Id(products.size() + terms.size()), step});
        products.insert(products.end(), terms.begin(), terms.end());
        values.push_back(value);
        return step;
    }

    // A hash table with linear probing, whose size is a power of two.
    Id& slot(Word value) {
        for (std::size_t place = value * 0x9e3779b97f4a7c15 >> 32;; ++place)
            if (Id& step = by_value[place & (by_value.size() - 1)]; step == vacant || values[step] == value) return step;
    }

    Field field;
    std::vector<Word> values;
    std::vector<Id> by_value = std::vector<Id>(1024, vacant);
};

// The steps of a tape that some outputs need, with their values in as few registers as possible.
class Program {
  public:
    Program(const Tape& tape, const std::vector<Id>& wanted) : inputs(tape.inputs) {
        constexpr Id unused = -1;
        std::vector<Id> place(tape.steps.size(), unused), spare;
        auto hold = [&](Id step) {
            if (place.at(step) != unused) return place[step];
            if (spare.empty()) spare.push_back(registers++);
            place[step] = spare.back();
            spare.pop_back();
            return place[step];
        };
        for (Id step : wanted) outputs.push_back(hold(step));
        // Going backwards, a value takes a register at its last use and frees it where it is made.
        for (Id index = tape.steps.size(); index--;) {
            if (place[index] == unused) continue;
            const Step& step = tape.steps[index];
            Id first = products.size();
            for (Id k = step.first; k < step.last; ++k)
                products.emplace_back(hold(tape.products[k].first), hold(tape.products[k].second));
            steps.push_back({step.kind, step.number, first, Id(products.size()), place[index]});
            spare.push_back(place[index]);
        }
        std::reverse(steps.begin(), steps.end());
        std::vector<Product> ordered;
        for (Step& step : steps) {
            ordered.insert(ordered.end(), products.begin() + step.first, products.begin() + step.last);
            step.first = ordered.size() - (step.last - step.first);
            step.last = ordered.size();
        }
        products = ordered;
    }

    // Each point is a row of inputs, and gets a row of outputs. False if one of them divides by zero.
    bool run(const Field field, const Word* points, std::size_t count, Word* results) const {
        return Vectors::serve(field) && count > Scalars::width ? run_in<Vectors>(field, points, count, results)
                                                               : run_in<Scalars>(field, points, count, results);
    }

    std::size_t inputs;
    std::vector<Id> outputs;
    std::vector<Product> products;

  private:
    template <typename Unit>
    bool run_in(const Field& field, const Word* points, std::size_t count, Word* results) const {
        const Unit unit(field);
        const std::unique_ptr<typename Unit::Lanes[]> storage(new typename Unit::Lanes[registers]);
        const auto memory = storage.get();
        for (std::size_t start = 0; start < count; start += Unit::width) {
            const std::size_t real = std::min<std::size_t>(Unit::width, count - start);
            for (const Step& step : steps) {
                auto& target = memory[step.target];
                const Product* terms = products.data() + step.first;
                if (step.kind == Step::sum) {
                    unit.add_up(
                        step.last - step.first, [=](std::size_t k) -> auto& { return memory[terms[k].first]; },
                        [=](std::size_t k) -> auto& { return memory[terms[k].second]; }, target);
                } else if (step.kind == Step::constant) {
                    std::fill_n(target.of, Unit::width, unit.enter(field.leave(field.integer(step.number))));
                } else if (step.kind == Step::input) {
                    for (int lane = 0; lane < Unit::width; ++lane)
                        target.of[lane] = unit.enter(points[(start + lane % real) * inputs + step.number]);
                } else if (!invert(field, unit, memory[terms->first], target)) {
                    return false;
                }
            }
            for (std::size_t place = 0; place < outputs.size(); ++place)
                for (std::size_t lane = 0; lane < real; ++lane)
                    results[(start + lane) * outputs.size() + place] = unit.leave(memory[outputs[place]].of[lane]);
        }
        return true;
    }

    // Montgomery's trick: one inversion serves all lanes.
    template <typename Unit, typename Lanes>
    static bool invert(const Field& field, const Unit& unit, const Lanes& given, Lanes& target) {
        Word values[Unit::width], before[Unit::width], running = field.one;
        for (int lane = 0; lane < Unit::width; ++lane)
            running = field.multiply(before[lane] = running, values[lane] = field.enter(unit.leave(given.of[lane])));
        if (!(running = field.leave(field.inverse(running)))) return false;
        for (int lane = Unit::width; lane--; running = field.multiply(running, values[lane]))
            target.of[lane] = unit.enter(field.multiply(before[lane], running));
        return true;
    }

    std::vector<Step> steps;
    Id registers = 0;
};
