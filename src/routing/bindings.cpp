// The Python face of the kernel. It checks again whatever could make the search read out of bounds.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <stdexcept>

#include "anneal.hpp"

namespace py = pybind11;

namespace routing {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

constexpr int kMaxNodes = 30000;

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

bool none_negative(const Array& values) {
    return std::all_of(values.data(), values.data() + values.size(), [](double value) { return value >= 0; });
}

Instance borrow(double capacity, double start_level, const Array& demands, const Array& cost,
                const Array& start_cost, const Array& end_cost) {
    const py::ssize_t tracks = demands.size(), nodes = start_cost.size();
    require(tracks >= 1 && nodes >= 2 * tracks && nodes <= kMaxNodes, "too few or too many nodes");
    require(cost.size() == nodes * nodes && end_cost.size() == nodes, "the arrays differ in size");
    require(none_negative(demands) && none_negative(cost) && none_negative(start_cost) && none_negative(end_cost),
            "a value is negative or not a number");
    require(start_level >= 0 && start_level <= capacity, "the start level does not fit the tank");
    const double largest = *std::max_element(demands.data(), demands.data() + tracks);
    require(std::isfinite(largest) && largest <= capacity, "a demand does not fit the tank");
    return {static_cast<int>(tracks), static_cast<int>(nodes - 2 * tracks), capacity, start_level,
            demands.data(), cost.data(), start_cost.data(), end_cost.data()};
}

Sequence sequence_of(const Problem& problem, const std::vector<int>& route) {
    Sequence sequence;
    std::vector<bool> seen(problem.tracks);
    bool refill = false;
    for (const int node : route) {
        require(node >= 0 && node < problem.instance.nodes(), "the initial route has an unknown node");
        if (node < 2 * problem.tracks) {
            require(!seen[node / 2], "the initial route repeats a track");
            seen[node / 2] = true;
            sequence.push_back({node / 2, refill && problem.needs_refills});
        }
        refill = node >= 2 * problem.tracks;
    }
    require(route.empty() || sequence.size() == seen.size(), "the initial route misses a track");
    return sequence;
}

std::vector<int> solve(double capacity, double start_level, const Array& demands, const Array& cost,
                       const Array& start_cost, const Array& end_cost, const std::vector<int>& initial,
                       std::uint64_t seed, std::int64_t iterations, double seconds, int threads,
                       const py::function& report) {
    const auto start = std::chrono::steady_clock::now();
    const Instance instance = borrow(capacity, start_level, demands, cost, start_cost, end_cost);
    require(threads >= 1 && seconds >= 0 && (iterations >= 0 || std::isfinite(seconds)), "the budget has no end");

    // An exception from Python waits here until the worker threads have ended.
    std::exception_ptr raised;
    const Poll poll = [&](double fraction) {
        const py::gil_scoped_acquire gil;
        try {
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            report(fraction);
        } catch (...) {
            raised = std::current_exception();
        }
        return !raised;
    };
    std::vector<int> route;
    {
        const py::gil_scoped_release no_gil;
        const Problem problem(instance);
        const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
        const Budget budget{iterations, std::max(seconds - spent.count(), 1e-9), threads};
        route = problem.route(anneal(problem, sequence_of(problem, initial), seed, budget, poll));
    }
    if (raised) std::rethrow_exception(raised);
    return route;
}

}  // namespace
}  // namespace routing

PYBIND11_MODULE(_kernel, module) {
    module.def("anneal", &routing::solve, py::arg("capacity"), py::arg("start_level"), py::arg("demands"),
               py::arg("cost"), py::arg("start_cost"), py::arg("end_cost"), py::arg("initial"), py::arg("seed"),
               py::arg("iterations"), py::arg("seconds"), py::arg("threads"), py::arg("report"));
}
