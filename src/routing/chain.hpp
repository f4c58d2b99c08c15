// One run of simulated annealing. Its result depends on its task alone, not on what ran before it.
#pragma once

#include "budget.hpp"
#include "rebuild.hpp"

namespace routing {

struct Candidate {
    Sequence sequence;
    double cost = kUnlimited;  // stays so if every tour was overloaded
};

struct Task {
    const Sequence* start;
    // If given, some of its trips are grafted on to the start, and only their surroundings are annealed.
    const Sequence* donor;
    std::uint64_t seed;
    bool strict;
    // Of a tank of overload, in trips of average cost. The run adjusts it.
    double penalty;
    Budget budget;
};

class Chain {
public:
    Chain(const Problem& problem, Signals& signals) : walk_(problem), rebuilder_(walk_), signals_(signals) {}

    Candidate run(Task& task);

private:
    void iterate(float temperature);
    void decide(double limit);
    void record();

    Walk walk_;
    Rebuilder rebuilder_;
    Signals& signals_;
    Candidate best_;
};

}  // namespace routing
