// Ruin and recreate: takes out strings of nearby tracks and puts each back where it costs least
// (after Christiaens and Vanden Berghe 2020).
#pragma once

#include <vector>

#include "random.hpp"
#include "tour.hpp"

namespace routing {

class Rebuilder {
public:
    Rebuilder(const Problem& problem, Tour& tour, Random& random);

    // `penalty` is the price of a unit of load above the capacity.
    void rebuild(double penalty);

private:
    void ruin();
    void remove_string(int track, int length);
    void order_removed();
    void reinsert(int track, double penalty);

    const Problem& problem_;
    Tour& tour_;
    Random& random_;
    std::vector<int> removed_;
    std::vector<int> gaps_;
};

}  // namespace routing
