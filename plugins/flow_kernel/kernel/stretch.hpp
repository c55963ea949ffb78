// The polynomials y on one stretch. With u_j = Q_j y_j they nearly solve  u_j' + slope sum_i y_i P_ij = 0.
#pragma once

#include <atomic>
#include <future>
#include <map>

#include "substitution.hpp"

struct Equation {
    int degree;
    Polynomial below;
    std::map<int, Polynomial> above;
};

// What is given for each master: u(0), 1 / Q(0), and log2 of the residual that it may keep.
struct Demand {
    Series start, inverse;
    double tolerance;
};

class Stretch {
  public:
    // No u exceeds its tolerance by more than `bits`.
    Stretch(const std::vector<Equation>& equations, const std::vector<Demand>& demands, const Substitution& local,
            const Series& slope, int bits, int most_terms, int workers)
        : equations(equations), demands(demands), local(local), slope(slope), speed(slope.magnitude()), bits(bits),
          most_terms(most_terms), workers(workers), masters(equations.size()) {}

    // Each thread takes the next block, and waits only for those that drive it.
    std::vector<Series> solve(const std::vector<std::vector<int>>& blocks) {
        std::vector<std::promise<void>> ends(blocks.size());
        std::size_t work = 0;
        for (std::size_t number = 0; number < blocks.size(); ++number) work += link(blocks[number], ends[number]);
        std::atomic<std::size_t> next{0};
        auto serve = [&] {
            for (std::size_t number; (number = next++) < blocks.size();) try {
                    prepare(blocks[number]), gather(blocks[number]), recur(blocks[number]), release(blocks[number]);
                    ends[number].set_value();
                } catch (...) {
                    ends[number].set_exception(std::current_exception());
                }
        };
        std::vector<std::future<void>> others;
        for (int worker = 1; worker < workers && work * bits > worker * work_for_a_thread; ++worker)
            others.push_back(std::async(std::launch::async | std::launch::deferred, serve));
        serve();
        for (auto& other : others) other.get();
        for (Master& master : masters) master.end.get();
        std::vector<Series> found;
        for (Master& master : masters) found.push_back(std::move(master.y));
        return found;
    }

  private:
    static constexpr std::size_t work_for_a_thread = 400'000;

    // `source` collects sum_i y_i P_ij. Terms of y below 2^small do not matter, and it is rounded at 2^unit.
    // `drivers` are the masters of earlier blocks in whose equations this one occurs.
    struct Master {
        Series below, source, y;
        std::map<int, Series> own;
        double small, unit, magnitude;
        std::vector<int> drivers;
        std::shared_future<void> end;
    };

    // Gives the number of coefficients by which the block drives later ones.
    std::size_t link(const std::vector<int>& block, std::promise<void>& end) {
        const std::shared_future<void> shared = end.get_future();
        for (int i : block) masters.at(i).end = shared;
        std::size_t count = 0;
        for (int i : block)
            for (const auto& [j, entry] : equations[i].above)
                if (!masters.at(j).end.valid()) masters[j].drivers.push_back(i), count += entry.size();
        return count;
    }

    void prepare(const std::vector<int>& block) {
        for (int i : block) {
            const Equation& equation = equations[i];
            Master& master = masters[i];
            double lead = -demands[i].inverse.magnitude(), tolerance = demands[i].tolerance;
            master.below = local(equation.below, equation.degree + 2, lead - bits - equation.degree - 8);
            // Dividing by Q amplifies rounding errors, by about this many bits.
            double spread = std::max(master.below.magnitude() - lead, 0.0) + 2, gain = 1.7 * spread;
            double largest = tolerance + bits - lead + gain;
            master.small = tolerance - lead - spread;
            for (int j : block)
                if (auto entry = equation.above.find(j); entry != equation.above.end()) {
                    double allowed = demands[j].tolerance - speed;
                    const Series& own = master.own[j] = local(entry->second, equation.degree, allowed - largest);
                    master.small = std::min(master.small, allowed - own.magnitude() + 3);
                }
            master.unit = master.small - gain - 8;
            master.source.reset(lowest_for(master.unit + lead - speed), 2 * most_terms);
        }
    }

    void recur(const std::vector<int>& block) {
        std::vector<Series> products;
        for (int i : block) {
            masters[i].y.reset(digit_below(masters[i].unit), most_terms);
            products.emplace_back(lowest_for(masters[i].unit - demands[i].inverse.magnitude()), 2 * most_terms);
        }
        std::vector<Series> terms(block.size());
        Series source, u;
        for (int k = 0, next_test = 0; k < most_terms; ++k) {
            bool are_small = true;
            for (std::size_t place = 0; place < block.size(); ++place) {
                const Demand& demand = demands[block[place]];
                Master& master = masters[block[place]];
                u.reset(products[place].low, 1);
                if (k) {
                    source.reset(master.source.low, 1);
                    source.add(0, master.source, k - 1, -1);
                    source.carry(), source.divide(k);
                    add_product(u, source.coefficient(0), slope);
                } else {
                    u.add(0, demand.start, 0, 1);
                }
                u.add(0, products[place], k, -1);
                u.carry();
                terms[place].reset(master.y.low - 2, 1);
                add_product(terms[place], u.coefficient(0), demand.inverse);
                terms[place].round(master.y.low);
                are_small = are_small && terms[place].magnitude() < master.small + 4;
            }
            for (std::size_t place = 0; place < block.size(); ++place) {
                Master& master = masters[block[place]];
                master.y.add(k, terms[place], 0, 1);
                add_product(products[place], terms[place].coefficient(0), master.below, k);
                for (const auto& [j, entry] : master.own)
                    add_product(masters[j].source, terms[place].coefficient(0), entry, k);
            }
            if (!are_small || k < next_test) continue;
            if (is_done(block, products, k)) return;
            next_test = k + 4;
        }
    }

    // Whether the residual is small enough if y ends at this order.
    bool is_done(const std::vector<int>& block, std::vector<Series>& products, int k) {
        for (std::size_t place = 0; place < block.size(); ++place) {
            Series& source = masters[block[place]].source;
            source.carry(), products[place].carry();
            double left = std::max(products[place].magnitude(k + 1), source.magnitude(k) + speed - std::log2(k + 1));
            if (left > demands[block[place]].tolerance) return false;
        }
        return true;
    }

    void gather(const std::vector<int>& block) {
        for (int j : block)
            for (int i : masters[j].drivers) {
                const Master& driver = masters[i];
                std::shared_future<void>(driver.end).get();
                if (!driver.y.digits()) continue;
                double accuracy = demands[j].tolerance - speed - driver.magnitude - 8;
                Series entry = local(equations[i].above.at(j), equations[i].degree, accuracy);
                add_product(masters[j].source, entry.whole(), driver.y);
            }
    }

    void release(const std::vector<int>& block) {
        for (int i : block) {
            Master& master = masters[i];
            master.below = master.source = Series(), master.own.clear();
            master.y.shrink(), master.magnitude = master.y.magnitude();
        }
    }

    const std::vector<Equation>& equations;
    const std::vector<Demand>& demands;
    const Substitution& local;
    const Series& slope;
    const double speed;
    const int bits, most_terms, workers;
    std::vector<Master> masters;
};
