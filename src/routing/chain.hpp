// Simulated annealing of one route.
#pragma once

#include "budget.hpp"
#include "rebuild.hpp"

namespace routing {

struct Candidate {
    Sequence sequence;
    double cost = kUnlimited;  // stays so if every tour was overloaded
};

// All that one run of annealing depends on.
struct Run {
    const Sequence* start;
    // If given, some of its trips are grafted on to the start, and only their surroundings are annealed.
    const Sequence* donor;
    std::uint64_t seed;
    // Whether overloads are forbidden even on the way. If not, they cost the penalty.
    bool strict;
    // What an overload of one whole tank costs, as a multiple of an average trip. The run adjusts it.
    double penalty;
    Budget budget;
};

// Carries out runs on one thread, one after the other. It reuses its tour and buffers, but each run resets
// them, so a result does not depend on which chain made it or on what that chain ran before.
class Chain {
public:
    Chain(const Problem& problem, Signals& signals) : walk_(problem), rebuilder_(walk_), signals_(signals) {}

    Candidate anneal(Run& run);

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
