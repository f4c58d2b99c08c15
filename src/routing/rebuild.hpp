// Ruin and recreate: takes out strings of nearby tracks and puts each back where it costs least
// (after Christiaens and Vanden Berghe 2020).
#pragma once

#include <vector>

#include "walk.hpp"

namespace routing {

// Edits the tour of one walk. Between its two halves it remembers the tracks that are out and the holes
// that they left, which are likely places for them. The caller keeps or undoes the result.
class Rebuilder {
public:
    explicit Rebuilder(Walk& walk);

    void rebuild();
    // Puts back tracks that the caller has taken out.
    void restore(const std::vector<int>& tracks);

private:
    void ruin();
    void remove_string(int track, int length);
    void recreate();
    void order_removed();
    int list_places(int track);
    void reinsert(int track);

    Walk& walk_;
    const Problem& problem_;
    Tour& tour_;
    Random& random_;
    std::vector<int> removed_;
    // A track beside each hole that the ruin has made.
    std::vector<int> holes_;
    // Where a track could go: twice the number of the track before the place, plus 1 to join the trip of
    // the track after it. The two differ where the place is at a refill.
    std::vector<int> places_;
};

}  // namespace routing
