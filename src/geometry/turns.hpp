// The cheapest turn from one pose to another that keeps clear of the walls.
#pragma once

#include "candidates.hpp"
#include "walls.hpp"

namespace geometry {

// Whether the whole turn, driven from `pose`, keeps the rules' clearance from every wall.
inline bool keeps_clear(const Walls& walls, const TurnRules& rules, Pose pose, const Turn& turn) {
    for (std::size_t i = 0; i < turn.lengths.size(); ++i) {
        // An empty first segment is still tested, so that a turn of no length cannot stand in a wall.
        if (turn.lengths[i] == 0 && i > 0) continue;
        const Pose next = pose.after(turn.lengths[i], turn.sides[i], rules.radius);
        if (!walls.clear(pose, next, turn.sides[i], rules.radius, rules.clearance)) return false;
        pose = next;
    }
    return true;
}

// Tests the candidates from the cheapest up, since a test against the walls takes longer than listing them.
class TurnFinder {
public:
    TurnFinder(const Walls& walls, const TurnRules& rules)
        : walls_(walls), rules_(rules), candidates_(rules) {}

    // The turn's cost is infinite if no clear one costs less than `limit`.
    Turn best(const Pose& start, const Pose& end, double limit) {
        candidates_.list(start, end, limit);
        while (!candidates_.empty())
            if (const Turn turn = candidates_.take_cheapest(); keeps_clear(walls_, rules_, start, turn))
                return turn;
        return {};
    }

private:
    const Walls& walls_;
    const TurnRules rules_;
    Candidates candidates_;
};

}  // namespace geometry
