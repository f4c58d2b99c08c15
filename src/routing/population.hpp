// Good routes that differ from each other.
#pragma once

#include <vector>

#include "chain.hpp"

namespace routing {

// A fixed number of routes to breed from. A newcomer can push out only a member that is no better, and
// first one that is like it. That keeps copies of the best route from taking every place.
class Population {
public:
    explicit Population(int capacity) : capacity_(capacity) {}

    int size() const { return static_cast<int>(members_.size()); }
    const Sequence& operator[](int at) const { return members_[at].candidate.sequence; }

    // Once there is no room, a route competes with those that differ from it in at most `alike` links,
    // or with the worst if there are none.
    void offer(Candidate candidate, double alike);

private:
    struct Member {
        Candidate candidate;
        // The tracks before and after each one in its trip, or -1.
        std::vector<int> previous, next;
    };
    static int difference(const Member& a, const Member& b);

    int capacity_;
    std::vector<Member> members_;
};

}  // namespace routing
