// What all moves work on: a tour, random numbers, and the price of overloading a trip.
#pragma once

#include <vector>

#include "random.hpp"
#include "tour.hpp"

namespace routing {

struct Walk {
    explicit Walk(const Problem& source) : problem(source), tour(source) {}

    const Problem& problem;
    Tour tour;
    Random random{0};
    // The price of a unit of load above the tank, unless `strict` forbids any.
    float penalty = 0.0f;
    bool strict = true;
    // The tracks that moves start from.
    std::vector<int> focus;

    int pick() { return focus[random.below(static_cast<int>(focus.size()))]; }
    double value() const { return tour.cost() + static_cast<double>(penalty) * tour.excess(); }

    // The price of moving `load` from one trip to another; prohibitive if that is forbidden.
    float price_of_moving(Load load, int from, int to) const {
        const Load a = tour.trip(from).load, b = tour.trip(to).load;
        const Load excess = excess_of(a - load) + excess_of(b + load) - excess_of(a) - excess_of(b);
        return (strict ? 1e20f : penalty) * static_cast<float>(from == to ? 0 : excess);
    }
};

}  // namespace routing
