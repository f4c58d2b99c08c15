// The search for a route that no depot's stock is too little for. It follows the plain search where that
// search's route overdraws a depot.
#pragma once

#include <cstdint>

#include "budget.hpp"
#include "stock_problem.hpp"

namespace routing {

// The best route found that can be supplied, or none. The `starts` need not be such routes. With
// `keep_order`, only stops and directions change. Without a limit in seconds, `threads` makes no difference.
Items search_with_stocks(const StockProblem& problem, const std::vector<Items>& starts, bool keep_order,
                         std::uint64_t seed, const Budget& budget, int threads, Signals& signals);

}  // namespace routing
