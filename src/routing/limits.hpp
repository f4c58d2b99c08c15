// What tank and stocks forbid, as penalties that the search can price quickly.
//
// Take a set of sources, and let every stop at another source fill the tank. The set must then give all that
// the trips between two such stops need beyond one tank. A route can be supplied exactly if no set must give
// more than it holds (the max-flow min-cut theorem). The empty set holds nothing, so it says that each trip
// fits the tank. There are too many sets to list, so each is learnt when a route first breaks it.
#pragma once

#include <vector>

#include "stock_problem.hpp"

namespace routing {

class Limits {
public:
    // `trip_cost` is that of an average trip, and sets the scale of the penalties.
    Limits(const StockProblem& problem, double trip_cost);

    // The penalty for breaking the limits known so far. It is 0 only if none is broken.
    double price(const Trips& trips) const;
    // For each trip, what it would add to that penalty to give it `demand` more.
    void price_adding(const Trips& trips, double demand, std::vector<float>& prices) const;

    // Whether trips that break no known limit can be supplied. If not, the limits that they break are learnt.
    bool verify(const Trips& trips);
    // Raises the penalty of each limit that these trips break, and lowers the others, by a share of `step`.
    void adapt(const Trips& trips, double step);

private:
    struct Limit {
        std::vector<char> has;  // by source
        double stock;
        double penalty;
    };
    template <class Visit>
    void each_run(const Limit& limit, const Trips& trips, Visit visit) const;
    double excess(const Limit& limit, const Trips& trips) const;
    double charge(const Limit& limit, double excess) const;

    const StockProblem& problem_;
    const double unit_;
    std::vector<Limit> limits_;
};

}  // namespace routing
