// Simulated annealing over several chains, which share the cores.
#pragma once

#include <cstdint>
#include <functional>

#include "problem.hpp"

namespace routing {

struct Budget {
    std::int64_t iterations;  // negative for no limit
    double seconds;           // infinite for no limit
    int threads;
};

// Called now and then on the calling thread with the fraction done. Returns false to stop the search.
using Poll = std::function<bool(double)>;

// The best sequence found. It is never worse than `initial`, which must be feasible or empty.
Sequence anneal(const Problem& problem, const Sequence& initial, std::uint64_t seed, const Budget& budget,
                const Poll& poll);

}  // namespace routing
