// The Python bindings of the annealer. They check again whatever could make it read out of bounds.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <future>
#include <set>
#include <stdexcept>

#include "anneal.hpp"
#include "stock_search.hpp"

namespace py = pybind11;

namespace routing {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

constexpr int kMaxNodes = 40000;
constexpr std::chrono::milliseconds kReportEvery{20};

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

// The upper limit keeps any sum of such values far within the range of a float.
bool in_range(const double* values, std::size_t count) {
    return std::all_of(values, values + count,
                       [](double value) { return value >= 0 && (value <= 1e15 || std::isinf(value)); });
}

void require_costs_in_range(const Instance& instance) {
    const std::size_t nodes = instance.nodes();
    require(in_range(instance.cost, nodes * nodes) && in_range(instance.start_cost, nodes) &&
                in_range(instance.end_cost, nodes),
            "a cost is negative, too large or not a number");
}

Instance borrow(double capacity, double start_level, const Array& demands, const Array& cost,
                const Array& start_cost, const Array& end_cost) {
    const py::ssize_t tracks = demands.size(), nodes = start_cost.size();
    require(tracks >= 1 && tracks <= kMaxTracks && nodes >= 2 * tracks && nodes <= kMaxNodes,
            "too few or too many nodes");
    require(cost.size() == nodes * nodes && end_cost.size() == nodes, "the arrays differ in size");
    require(in_range(demands.data(), tracks), "a demand is negative, too large or not a number");
    require(start_level >= 0 && start_level <= capacity, "the start level does not fit the tank");
    const double largest = *std::max_element(demands.data(), demands.data() + tracks);
    require(std::isfinite(largest) && largest <= capacity, "a demand does not fit the tank");
    return {static_cast<int>(tracks),
            static_cast<int>(nodes - 2 * tracks),
            capacity,
            start_level,
            demands.data(),
            cost.data(),
            start_cost.data(),
            end_cost.data()};
}

Sequence sequence_of(const Instance& instance, const std::vector<int>& order) {
    Sequence sequence;
    std::vector<bool> seen(instance.tracks);
    bool refill = false;
    for (const int node : order) {
        require(node >= 0 && node < instance.nodes(), "the initial route has an unknown node");
        if (node < 2 * instance.tracks) {
            require(!seen[node / 2], "the initial route repeats a track");
            seen[node / 2] = true;
            sequence.push_back({node / 2, refill});
        }
        refill = node >= 2 * instance.tracks;
    }
    require(order.empty() || sequence.size() == seen.size(), "the initial route misses a track");
    return sequence;
}

Budget budget_of(double iterations, double seconds, int threads) {
    require(iterations >= 0 && seconds >= 0 && std::min(iterations, seconds) < kUnlimited,
            "the budget has no end");
    require(threads >= 1, "there are no threads");
    return {iterations, seconds};
}

// The search has a thread of its own, so that it never waits for the interpreter's lock.
template <class Search>
std::vector<int> wait_for_search(const Budget& budget, const py::function& report, Search search) {
    Signals signals;
    const py::gil_scoped_release no_gil;
    std::future<std::vector<int>> order = std::async(std::launch::async, [&] { return search(signals); });
    try {
        while (order.wait_for(kReportEvery) != std::future_status::ready) {
            const py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            report(budget.share_spent(signals.iterations));
        }
    } catch (...) {
        signals.stop = true;
        order.wait();
        throw;
    }
    return order.get();
}

std::vector<int> solve(double capacity, double start_level, const Array& demands, const Array& cost,
                       const Array& start_cost, const Array& end_cost, const std::vector<int>& initial,
                       std::uint64_t seed, double iterations, double seconds, int threads,
                       const py::function& report) {
    const Budget budget = budget_of(iterations, seconds, threads);
    const Instance instance = borrow(capacity, start_level, demands, cost, start_cost, end_cost);
    const Sequence start = sequence_of(instance, initial);
    return wait_for_search(budget, report, [&](Signals& signals) {
        require_costs_in_range(instance);
        const Problem problem(instance);
        return problem.order(anneal(problem, start, seed, budget, threads, signals));
    });
}

void require_sources(const std::vector<int>& sources, const std::vector<double>& stocks) {
    require(in_range(stocks.data(), stocks.size()), "a stock is negative, too large or not a number");
    for (const int source : sources)
        require(source >= 0 && source < static_cast<int>(stocks.size()), "a source has no stock");
}

std::vector<int> solve_with_stocks(double capacity, double start_level, const Array& demands,
                                   const Array& cost, const Array& start_cost, const Array& end_cost,
                                   const std::vector<int>& sources, const std::vector<double>& stocks,
                                   const std::vector<std::vector<int>>& initials, bool keep_order,
                                   std::uint64_t seed, double iterations, double seconds, int threads,
                                   const py::function& report) {
    const Budget budget = budget_of(iterations, seconds, threads);
    const Instance instance = borrow(capacity, start_level, demands, cost, start_cost, end_cost);
    require_sources(sources, stocks);
    require(instance.depots > 0 && static_cast<int>(sources.size()) == instance.depots &&
                std::set<int>(sources.begin(), sources.end()).size() == stocks.size(),
            "each depot needs a source, and each source a depot");
    require(!initials.empty(), "there is no initial route");
    for (const std::vector<int>& order : initials)
        require(!sequence_of(instance, order).empty(), "an initial route is empty");
    return wait_for_search(budget, report, [&](Signals& signals) {
        require_costs_in_range(instance);
        const StockProblem problem(instance, sources, stocks);
        std::vector<Items> starts;
        for (const std::vector<int>& order : initials) starts.push_back(problem.items(order));
        const Items best = search_with_stocks(problem, starts, keep_order, seed, budget, threads, signals);
        return best.empty() ? best : problem.order(best);
    });
}

std::pair<std::vector<double>, double> share_out(double capacity, double start_level,
                                                 const std::vector<double>& stocks, std::vector<int> sources,
                                                 const std::vector<double>& loads) {
    require_sources(sources, stocks);
    require(loads.size() == sources.size() + 1, "there must be one load more than there are stops");
    require(
        std::all_of(loads.begin(), loads.end(), [](double load) { return load >= 0 && load < kUnlimited; }),
        "a load is negative or not finite");
    require(start_level >= 0 && start_level <= capacity, "the start level does not fit the tank");
    sources.insert(sources.begin(), -1);
    const Trips trips{std::move(sources), loads};
    Loads flow({capacity, start_level, stocks}, trips);
    flow.fill_early();
    return {{flow.volumes().begin() + 1, flow.volumes().end()}, flow.overdraft()};
}

}  // namespace
}  // namespace routing

PYBIND11_MODULE(_kernel, module) {
    module.def("anneal", &routing::solve, py::arg("capacity"), py::arg("start_level"), py::arg("demands"),
               py::arg("cost"), py::arg("start_cost"), py::arg("end_cost"), py::arg("initial"),
               py::arg("seed"), py::arg("iterations"), py::arg("seconds"), py::arg("threads"),
               py::arg("report"));
    module.def("anneal_with_stocks", &routing::solve_with_stocks, py::arg("capacity"), py::arg("start_level"),
               py::arg("demands"), py::arg("cost"), py::arg("start_cost"), py::arg("end_cost"),
               py::arg("sources"), py::arg("stocks"), py::arg("initials"), py::arg("keep_order"),
               py::arg("seed"), py::arg("iterations"), py::arg("seconds"), py::arg("threads"),
               py::arg("report"));
    module.def("share_out", &routing::share_out, py::arg("capacity"), py::arg("start_level"),
               py::arg("stocks"), py::arg("sources"), py::arg("loads"));
}
