// The whole search: several routes are annealed, and then crossed and annealed again, on all cores.
#pragma once

#include <cstdint>

#include "budget.hpp"
#include "problem.hpp"

namespace routing {

// The best sequence found, starting from `initial`, which may be empty. Without a limit in seconds, it
// does not depend on `threads`.
Sequence anneal(const Problem& problem, const Sequence& initial, std::uint64_t seed, const Budget& budget,
                int threads, Signals& signals);

}  // namespace routing
