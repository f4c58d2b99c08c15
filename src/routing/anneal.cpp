#include "anneal.hpp"

#include <cmath>
#include <deque>

#include "chain.hpp"
#include "crew.hpp"
#include "population.hpp"

namespace routing {
namespace {

// The founders are the first routes of the population, each annealed from the start on its own. They get
// this share of the budget, and crossing them gets the rest. Too few are not worth crossing, and get more.
constexpr double kFoundingShare = 0.25;
constexpr double kFoundingShareOfFew = 0.9;
constexpr int kFewFounders = 3;
constexpr int kMostFounders = 40;
// A founder needs this many iterations times the square of the number of tracks.
constexpr double kFounderEffort = 0.18;
// Routes that differ in at most this share of their links compete for one place. It falls to 0 by the end.
constexpr double kAlikeShare = 0.2;
// The share of the runs that may overload a trip on their way. That pays where the tanks are nearly full.
constexpr double kLenientShare = 0.5;
constexpr double kFirstPenalty = 3.0;

// A rough speed, which serves only to size the population for a limit in seconds.
double iterations_per_second(int tracks) { return 1e6 / (4.0 + tracks / 40.0); }

int count_founders(const Problem& problem, const Budget& budget, int threads) {
    const double tracks = problem.tracks;
    const double iterations =
        std::min(budget.iterations, budget.seconds * threads * iterations_per_second(problem.tracks));
    const double affordable = kFoundingShare * iterations / (kFounderEffort * tracks * (tracks + 20));
    const int founders = static_cast<int>(std::clamp(affordable, 1.0, 1.0 * kMostFounders));
    // With only a time limit, round up to a multiple of the threads, so that no core stands idle.
    return budget.iterations == kUnlimited ? (founders + threads - 1) / threads * threads : founders;
}

// One whole search. It anneals the founders, and then breeds generations until the budget is spent: each
// member gets some trips of another, is annealed again, and is offered back to the population. It also
// keeps the best route so far, and the penalty for overload that the last generation settled on.
class Search {
public:
    Search(const Problem& problem, std::uint64_t seed, const Budget& budget, int threads, Signals& signals)
        : problem_(problem),
          budget_(budget),
          signals_(signals),
          random_(seed),
          founders_(count_founders(problem, budget, threads)),
          population_(founders_),
          crew_(std::min(threads, founders_)) {
        for (int worker = 0; worker < crew_.size(); ++worker) chains_.emplace_back(problem, signals);
    }

    Sequence run(const Sequence& start) {
        Run unchanged{&start, nullptr, 0, true, 0.0, Budget{0.0}};
        best_ = chains_[0].anneal(unchanged);
        anneal_founders(start);
        while (spent() < 1.0 && !signals_.stop && best_.cost > 0.0) breed();
        return best_.sequence;
    }

private:
    double spent() const { return budget_.share_spent(signals_.iterations); }

    // The first two founders and every other one are strict, so that some end without an overload.
    void anneal_founders(const Sequence& start) {
        const double share = founders_ <= kFewFounders ? kFoundingShareOfFew : kFoundingShare;
        const int waves = (founders_ + crew_.size() - 1) / crew_.size();
        const Budget each{share * budget_.iterations / founders_, share * budget_.seconds_left() / waves};
        std::vector<Run> runs;
        for (int k = 0; k < founders_; ++k)
            runs.push_back({&start, nullptr, random_.bits(), k < 2 || k % 2 == 0, penalty_, each});
        perform(runs);
    }

    void breed() {
        const int size = population_.size();
        std::vector<Run> runs;
        for (int k = 0; k < founders_; ++k) {
            const int parent = k % size, donor = (parent + 1 + random_.below(size - 1)) % size;
            const bool strict = !random_.chance(kLenientShare);
            const Budget rest{(budget_.iterations - signals_.iterations) / founders_};
            runs.push_back(
                {&population_[parent], &population_[donor], random_.bits(), strict, penalty_, rest});
        }
        perform(runs);
    }

    // Results are taken in the order of the runs, whichever thread has run them.
    void perform(std::vector<Run>& runs) {
        std::vector<Candidate> results(runs.size());
        crew_.run(static_cast<int>(runs.size()), [&](int number, int worker) {
            Budget& own = runs[number].budget;
            own = Budget{own.iterations, std::min(own.seconds, budget_.seconds_left())};
            results[number] = chains_[worker].anneal(runs[number]);
        });
        const double alike = kAlikeShare * problem_.tracks * std::max(1.0 - spent(), 0.0);
        double logarithms = 0.0;
        int lenient = 0;
        for (std::size_t k = 0; k < runs.size(); ++k) {
            if (!runs[k].strict) logarithms += logarithm(runs[k].penalty), ++lenient;
            if (results[k].cost < best_.cost) best_ = results[k];
            population_.offer(std::move(results[k]), alike);
        }
        if (lenient) penalty_ = exponential(logarithms / lenient);
    }

    const Problem& problem_;
    const Budget budget_;
    Signals& signals_;
    Random random_;
    const int founders_;
    Population population_;
    Candidate best_;
    double penalty_ = kFirstPenalty;
    std::deque<Chain> chains_;
    Crew crew_;
};

}  // namespace

Sequence anneal(const Problem& problem, const Sequence& initial, std::uint64_t seed, const Budget& budget,
                int threads, Signals& signals) {
    return Search(problem, seed, budget, threads, signals).run(problem.with_refills(initial));
}

}  // namespace routing
