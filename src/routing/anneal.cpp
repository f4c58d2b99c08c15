#include "anneal.hpp"

#include <cmath>
#include <deque>

#include "chain.hpp"
#include "crew.hpp"
#include "population.hpp"

namespace routing {
namespace {

// The share of the budget that goes into annealing the founders, if there are enough of them to cross.
constexpr double kFounding = 0.25;
constexpr double kFoundingOfFew = 0.9;
constexpr int kFew = 3;
constexpr int kMostFounders = 40;
// A founder needs this many iterations times the square of the number of tracks.
constexpr double kFounderEffort = 0.18;
// Routes that differ in at most this share of their links compete for one place. It falls to 0 by the end.
constexpr double kAlike = 0.2;
// The share of the runs that may overload a trip on their way. That pays where the tanks are nearly full.
constexpr double kLenient = 0.5;
constexpr double kFirstPenalty = 3.0;

// A rough speed, which serves only to size the population for a limit in seconds.
double iterations_per_second(int tracks) { return 1e6 / (4.0 + tracks / 40.0); }

int count_founders(const Problem& problem, const Budget& budget, int threads) {
    const double tracks = problem.tracks;
    const double iterations = std::min(budget.iterations, budget.seconds * threads * iterations_per_second(problem.tracks));
    const double affordable = kFounding * iterations / (kFounderEffort * tracks * (tracks + 20));
    const int founders = static_cast<int>(std::clamp(affordable, 1.0, 1.0 * kMostFounders));
    // Against the clock, a core that would stand idle may as well anneal one more.
    return budget.iterations == kUnlimited ? (founders + threads - 1) / threads * threads : founders;
}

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
        Task unchanged{&start, nullptr, 0, true, 0.0, Budget{0.0}};
        best_ = chains_[0].run(unchanged);
        found(start);
        while (spent() < 1.0 && !signals_.stop && best_.cost > 0.0) breed();
        return best_.sequence;
    }

private:
    double spent() const { return budget_.share_spent(signals_.iterations); }

    // The first founder is strict, so that at least one ends without an overload.
    void found(const Sequence& start) {
        const double share = founders_ <= kFew ? kFoundingOfFew : kFounding;
        const int waves = (founders_ + crew_.size() - 1) / crew_.size();
        const Budget each{share * budget_.iterations / founders_, share * budget_.seconds_left() / waves};
        std::vector<Task> tasks;
        for (int k = 0; k < founders_; ++k) tasks.push_back({&start, nullptr, random_.bits(), k < 2 || k % 2 == 0, penalty_, each});
        perform(tasks);
    }

    void breed() {
        const int size = population_.size();
        std::vector<Task> tasks;
        for (int k = 0; k < founders_; ++k) {
            const int parent = k % size, donor = (parent + 1 + random_.below(size - 1)) % size;
            const bool strict = !random_.chance(kLenient);
            const Budget rest{(budget_.iterations - signals_.iterations) / founders_};
            tasks.push_back({&population_[parent], &population_[donor], random_.bits(), strict, penalty_, rest});
        }
        perform(tasks);
    }

    // Results are taken in the order of the tasks, whichever thread has run them.
    void perform(std::vector<Task>& tasks) {
        std::vector<Candidate> results(tasks.size());
        crew_.run(static_cast<int>(tasks.size()), [&](int job, int worker) {
            Budget& own = tasks[job].budget;
            own = Budget{own.iterations, std::min(own.seconds, budget_.seconds_left())};
            results[job] = chains_[worker].run(tasks[job]);
        });
        const double alike = kAlike * problem_.tracks * std::max(1.0 - spent(), 0.0);
        double logarithms = 0.0;
        int lenient = 0;
        for (std::size_t k = 0; k < tasks.size(); ++k) {
            if (!tasks[k].strict) logarithms += logarithm(tasks[k].penalty), ++lenient;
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

Sequence anneal(const Problem& problem, const Sequence& initial, std::uint64_t seed, const Budget& budget, int threads,
                Signals& signals) {
    return Search(problem, seed, budget, threads, signals).run(problem.with_refills(initial));
}

}  // namespace routing
