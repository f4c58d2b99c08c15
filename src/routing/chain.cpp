#include "chain.hpp"

#include <numeric>

#include "exchange.hpp"
#include "graft.hpp"
#include "reorder.hpp"

namespace routing {
namespace {

// One iteration is one rebuild and this many tries of each of the cheaper moves.
constexpr int kExchanges = 4;  // of each kind
constexpr int kReversals = 4;
constexpr int kTailExchanges = 4;
constexpr int kTripMoves = 2;
// Iterations at one temperature and penalty.
constexpr int kIterationsPerStep = 8;
// A run cools from a share of the cost per track (hot) to a share of Problem::grain (cold). A child, which
// starts from a good route with a graft in it, stays cooler than a founder, so that it keeps what is good.
constexpr double kFounderHot = 0.4;
constexpr double kChildHot = 0.06;
constexpr double kFounderCold = 0.05;
constexpr double kChildCold = 0.01;
// Iterations for each track that a graft has disturbed.
constexpr double kIterationsPerGrafted = 5.0;
// The penalty is steered so that this share of the tours has no overload.
constexpr double kFeasibleShare = 0.5;
constexpr double kPenaltyStep = 0.03;

}  // namespace

Candidate Chain::anneal(Run& run) {
    const Problem& problem = walk_.problem;
    Tour& tour = walk_.tour;
    walk_.random = Random(run.seed);
    walk_.strict = run.strict;
    tour.assign(*run.start);
    best_ = {};
    double cost = tour.cost();
    const double trips = tour.trip_count();
    const auto set_penalty = [&](double factor) {
        walk_.penalty = static_cast<float>(factor * cost / trips / kTank);
    };
    set_penalty(run.penalty);
    walk_.focus.resize(problem.tracks);
    std::iota(walk_.focus.begin(), walk_.focus.end(), 0);
    Budget budget = run.budget;
    if (run.donor) {
        graft(walk_, rebuilder_, *run.donor);
        budget.iterations = std::min(budget.iterations, kIterationsPerGrafted * walk_.focus.size());
    }
    record();

    std::int64_t done = 0;
    for (double share; (share = budget.share_spent(done)) < 1.0 && !signals_.stop && cost > 0.0;
         done += kIterationsPerStep) {
        const double per_track = cost / problem.tracks,
                     hot = (run.donor ? kChildHot : kFounderHot) * per_track;
        const double grain = problem.grain > 0.0 ? std::min(problem.grain, 2 * per_track) : per_track;
        const double temperature =
            hot * exponential(share * logarithm((run.donor ? kChildCold : kFounderCold) * grain / hot));
        set_penalty(run.penalty);
        int feasible = 0;
        for (int k = 0; k < kIterationsPerStep; ++k) {
            iterate(static_cast<float>(temperature));
            feasible += tour.excess() == 0;
        }
        const double shortfall = kFeasibleShare - static_cast<double>(feasible) / kIterationsPerStep;
        if (!run.strict) run.penalty = std::clamp(run.penalty * (1 + kPenaltyStep * shortfall), 0.01, 1000.0);
        cost = std::min(cost, best_.cost);
        signals_.iterations += kIterationsPerStep;
    }
    // Price the best tour afresh, since the running cost has gathered rounding errors.
    if (best_.cost < kUnlimited) tour.assign(best_.sequence), best_.cost = tour.cost();
    return std::move(best_);
}

void Chain::iterate(float temperature) {
    const auto attempt = [&](int times, auto move) {
        for (int k = 0; k < times; ++k) {
            const float allowance = temperature * walk_.random.exponential();
            const double limit = walk_.value() + allowance;
            if (move(walk_, allowance)) decide(limit);
        }
    };
    attempt(1, [&](Walk&, float) { return rebuilder_.rebuild(), true; });
    if (walk_.problem.tracks < 2) return;
    for (int kind = 0; kind < kExchangeKinds; ++kind)
        attempt(kExchanges, [kind](Walk& walk, float allowance) { return exchange(walk, kind, allowance); });
    attempt(kReversals, reverse_between);
    if (!walk_.problem.needs_refills) return;
    attempt(kTailExchanges, exchange_tails);
    attempt(kTripMoves, reorder_trips);
}

// Keeps the last move if the tour's cost with its penalty is at most `limit`, and undoes it otherwise.
void Chain::decide(double limit) {
    Tour& tour = walk_.tour;
    if (walk_.strict && tour.excess() > 0) return tour.undo();
    tour.settle();
    record();
    walk_.value() <= limit ? tour.keep() : tour.undo();
}

void Chain::record() {
    const Tour& tour = walk_.tour;
    if (tour.excess() > 0 || tour.cost() >= best_.cost * (1 - 1e-7)) return;
    best_.cost = tour.cost();
    tour.read(best_.sequence);
}

}  // namespace routing
