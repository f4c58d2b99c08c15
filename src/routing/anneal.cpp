#include "anneal.hpp"

#include <chrono>
#include <cmath>

#include "rebuild.hpp"

namespace routing {

Sequence anneal(const Problem& problem, const Sequence& initial, std::uint64_t seed, const Budget& budget,
                const Poll& poll) {
    const auto start = std::chrono::steady_clock::now();
    Sequence best = initial;
    double load = problem.demand[problem.head];
    for (int track = 0; initial.empty() && track < problem.tracks; ++track) {
        const bool refill = load + problem.demand[track] > problem.instance.capacity;
        load = (refill ? 0.0 : load) + problem.demand[track];
        best.push_back({track, refill});
    }
    Tour tour(problem);
    Random random(seed);
    Rebuilder rebuilder(problem, tour, random);
    tour.assign(best);
    tour.keep();
    double best_cost = tour.cost(), temperature = 0.0;
    for (std::int64_t k = 0;; ++k) {
        if (k % 64 == 0) {
            const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
            const double done = std::max(spent.count() / budget.seconds, budget.iterations < 0 ? 0.0 : (k + 1.0) / (budget.iterations + 1));
            if (done >= 1 || (k % 8192 == 0 && !poll(done))) return best;
            temperature = 0.3 * best_cost / problem.tracks * std::pow(0.03, done);
        }
        const double limit = tour.cost() - temperature * std::log(random.unit());
        rebuilder.rebuild(1e18);
        if (!tour.feasible() || tour.cost() > limit) {
            tour.undo();
            continue;
        }
        tour.keep();
        if (tour.cost() < best_cost) best_cost = tour.cost(), tour.read(best);
    }
}

}  // namespace routing
