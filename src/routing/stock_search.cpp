#include "stock_search.hpp"

#include "crew.hpp"
#include "stock_moves.hpp"

namespace routing {
namespace {

// One iteration is one rebuild and this many tries of each of the cheaper kinds of move.
constexpr int kReorders = 3;
constexpr int kRestocks = 3;
constexpr int kIterationsPerStep = 8;
// Temperatures, as shares of the cost per track. The first two runs keep much of their start. Any more
// begin hot, and the last ones go on from the best route.
constexpr double kHot = 0.5;
constexpr double kWarm = 0.15;
constexpr double kCool = 0.06;
constexpr double kCold = 0.005;
// The first runs each get this many iterations times the square of the number of tracks, if the budget
// allows that for more than two. The rest of the budget goes to runs from the best route.
constexpr double kRunEffort = 4.0;
constexpr int kMostRuns = 32;
constexpr int kLastRuns = 2;
constexpr double kFirstRunsShare = 0.7;
// How fast penalties adapt in each iteration: by this much over a whole run, but within these bounds.
constexpr double kAdaptation = 150.0;
constexpr double kSlowestAdaptation = 0.004;
constexpr double kFastestAdaptation = 0.2;

// A rough speed, which serves only to size the runs for a limit in seconds.
double iterations_per_second(int tracks) { return 1e6 / (2.0 + tracks / 10.0); }

struct Found {
    Items items;
    double cost = kUnlimited;
};

double cost_of(const StockProblem& problem, const Items& items) {
    Block reach{};
    for (std::size_t at = 1; at < items.size(); ++at)
        reach = forwards(reach, problem.link(items[at - 1], items[at]));
    return least(reach);
}

// The cost without the links that have no way, which would swamp it as a scale.
double scale_of(const StockProblem& problem, const Items& items) {
    double cost = cost_of(problem, items);
    if (cost < problem.no_way) return cost;
    cost = 0.0;
    for (std::size_t at = 1; at < items.size(); ++at)
        if (const float link = least(problem.link(items[at - 1], items[at])); link < 0.5 * problem.no_way)
            cost += link;
    return cost;
}

// Simulated annealing of one route, which may break the limits on its way at a penalty.
class StockRun {
public:
    StockRun(const StockProblem& problem, const Items& start, std::uint64_t seed, bool keep_order)
        : problem_(problem),
          keep_order_(keep_order),
          scale_(std::max(scale_of(problem, start), 1e-6 * problem.no_way / problem.tracks)),
          random_(seed),
          limits_(problem, scale_ / std::max(problem.total_demand / problem.tank, 1.0)),
          moves_(problem, limits_, random_),
          trial_(start) {
        decide(kUnlimited);
    }

    Found anneal(double heat, const Budget& budget, Signals& signals) {
        const double iterations =
            std::min(budget.iterations, budget.seconds * iterations_per_second(problem_.tracks));
        const double step = std::clamp(kAdaptation / iterations, kSlowestAdaptation, kFastestAdaptation);
        std::int64_t done = 0;
        for (double share; (share = budget.share_spent(done)) < 1.0 && !signals.stop;
             done += kIterationsPerStep, signals.iterations += kIterationsPerStep) {
            const double temperature =
                heat * scale_ / problem_.tracks * exponential(share * logarithm(kCold / heat));
            for (int k = 0; k < kIterationsPerStep; ++k) {
                iterate(temperature);
                limits_.adapt(trips_, step);
                penalty_ = limits_.price(trips_);
            }
        }
        return best_;
    }

private:
    void iterate(double temperature) {
        const auto attempt = [&](int times, auto move) {
            for (int k = 0; k < times; ++k)
                if (move(trial_ = items_)) decide(cost_ + penalty_ + temperature * random_.exponential());
        };
        attempt(kRestocks, [&](Items& items) { return moves_.restock(items); });
        if (keep_order_) return;
        attempt(kReorders, [&](Items& items) { return moves_.reorder(items); });
        attempt(1, [&](Items& items) { return moves_.rebuild(items), true; });
    }

    // Goes on from the trial if its cost with its penalty is at most `limit`.
    void decide(double limit) {
        tidy(problem_, trial_);
        const double cost = cost_of(problem_, trial_);
        const bool is_cheapest = cost < best_.cost * (1 - 1e-7);
        if (cost > limit && !is_cheapest) return;
        read_trips(problem_, trial_, trial_trips_);
        double penalty = limits_.price(trial_trips_);
        if (penalty == 0.0 && is_cheapest) {
            if (limits_.verify(trial_trips_))
                best_ = {trial_, cost};
            else
                penalty = limits_.price(trial_trips_);
        }
        if (cost + penalty > limit) return;
        std::swap(items_, trial_), std::swap(trips_, trial_trips_);
        cost_ = cost, penalty_ = penalty;
    }

    const StockProblem& problem_;
    const bool keep_order_;
    const double scale_;
    Random random_;
    Limits limits_;
    StockMoves moves_;
    Items items_, trial_;
    Trips trips_, trial_trips_;
    double cost_ = 0.0, penalty_ = 0.0;
    Found best_;
};

}  // namespace

Items search_with_stocks(const StockProblem& problem, const std::vector<Items>& starts, bool keep_order,
                         std::uint64_t seed, const Budget& budget, int threads, Signals& signals) {
    Random random(seed);
    Found best;
    const auto offer = [&](Found found) {
        if (found.cost < best.cost) best = std::move(found);
    };
    for (const Items& start : starts)
        offer(StockRun(problem, start, 0, keep_order).anneal(kCool, Budget{0.0}, signals));

    const double iterations =
        std::min(budget.iterations, budget.seconds * threads * iterations_per_second(problem.tracks));
    const double affordable =
        kFirstRunsShare * iterations / (kRunEffort * problem.tracks * (problem.tracks + 20));
    const int first_runs = 2 * static_cast<int>(std::clamp(affordable / 2, 1.0, kMostRuns / 2.0));
    Crew crew(std::min(threads, first_runs));
    // Results are taken in the order of the runs, whichever thread has run them.
    const auto perform = [&](const Items start, int runs, double share, double time_share, auto heat_of) {
        const int waves = (runs + crew.size() - 1) / crew.size();
        const double seconds = time_share * budget.seconds_left() / waves;
        const std::uint64_t first_seed = random.bits();
        std::vector<Found> results(runs);
        crew.run(runs, [&](int number, int) {
            const Budget own{share * budget.iterations / runs, std::min(seconds, budget.seconds_left())};
            StockRun run(problem, start, Random(first_seed + number).bits(), keep_order);
            results[number] = run.anneal(heat_of(number), own, signals);
        });
        for (Found& found : results) offer(std::move(found));
    };
    perform(starts.front(), first_runs, kFirstRunsShare, kFirstRunsShare, [](int number) {
        return number == 0 ? kCool : number % 4 == 1 ? kWarm : kHot;
    });
    if (!best.items.empty())
        perform(best.items, kLastRuns, 1 - kFirstRunsShare, 1.0, [](int) { return kCool; });
    return best.items;
}

}  // namespace routing
