// What to take on at each stop of a route, when depots hold only so much.
#pragma once

#include <vector>

namespace routing {

// A source is what several depot nodes draw from together.
struct Supply {
    double capacity;
    double start_level;
    std::vector<double> stocks;  // by source; infinite for no limit
};

// A route as the tank sees it. Trip 0 is driven on the start level, and its source is -1.
struct Trips {
    std::vector<int> sources;
    std::vector<double> loads;
};

// Product can be carried past a stop, so a route's volumes are a flow from the sources along the tank to the
// trips. This begins with each stop giving just what its trip lacks, and moves volume from overdrawn sources
// to others along augmenting paths. A trip that does not fit its tank counts as if it just did.
class Loads {
public:
    Loads(const Supply& supply, const Trips& trips);

    // By how much the sources are overdrawn at the least.
    double overdraft() const;

    // For each overdrawn source, it and all that could relieve it. Together they hold too little.
    std::vector<std::vector<bool>> exhausted();

    // Makes each stop in turn take as much as it can, with the same total and no more overdraft.
    void fill_early();

    const std::vector<double>& volumes() const { return taken_; }

private:
    // The nodes of the search are the stops, then the sources, then one that joins all sources.
    int node_of(int source) const { return stops_ + source; }
    int pool() const { return stops_ + static_cast<int>(spare_.size()); }
    double room(int from, int to) const;
    bool find_path(int from, int to, int first_stop);
    double push(int from, int to, double most);

    const Trips& trips_;
    const int stops_;
    double capacity_, tiny_;
    std::vector<double> taken_, level_, carried_;  // at each stop: taken on, on leaving, and after its trip
    std::vector<double> spare_;                    // by source
    std::vector<std::vector<int>> stops_of_;
    std::vector<int> came_from_, queue_;
};

}  // namespace routing
