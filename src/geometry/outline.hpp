// Whether the parts of a rig keep clear of their walls while it moves.
#pragma once

#include "rig.hpp"
#include "walls.hpp"

namespace geometry {

// One part, and the walls that it must keep away from. Those are rings with the allowed ground on their left.
struct Guard {
    Part part;
    const Walls* walls;
    double clearance;
};

class Outline {
public:
    Outline(const Rig& rig, std::vector<Guard> guards) : rig(rig), guards(std::move(guards)) {}

    const Rig rig;
    const std::vector<Guard> guards;

    // Whether the standing rig is on its ground.
    bool fits(const State& state) const {
        const Stance stance = rig.stance(state);
        for (const Guard& guard : guards) {
            Vec inward;
            const Vec corner = stance.of(guard.part).place(guard.part.front, guard.part.left);
            if (guard.walls->depth(corner, inward) <= 0 || touches(guard, stance, stance)) return false;
        }
        return true;
    }

    // Whether a rig that fits at `from` still does all the way to `to`: a chord on, or straight ahead.
    bool clear(const Stance& from, const Stance& to) const {
        for (const Guard& guard : guards)
            if (touches(guard, from, to)) return false;
        return true;
    }

    bool clear(const std::vector<Stance>& path) const {
        for (const Guard& guard : guards) {
            const Part& part = guard.part;
            const Vec middle{(part.front + part.back) / 2, (part.left + part.right) / 2};
            const double radius = norm(Vec{part.front, part.left} - middle) + guard.clearance;
            // While the part's middle stays in a circle that is far enough from all walls, it needs no test.
            Vec centre{0, 0}, foot;
            double free = 0;
            for (std::size_t i = 1; i < path.size(); ++i) {
                const Vec here = path[i].of(part).place(middle.x, middle.y);
                if (free > 0 && square(here - centre) < free * free) continue;
                if (touches(guard, path[i - 1], path[i])) return false;
                if (free < 0 && i % 4) continue;
                guard.walls->nearest(centre = here, foot);
                free = norm(foot - here) - radius;
            }
        }
        return true;
    }

    std::vector<Stance> stances(const std::vector<State>& states) const {
        std::vector<Stance> result;
        result.reserve(states.size());
        for (const State& state : states) result.push_back(rig.stance(state));
        return result;
    }

private:
    static bool in_triangle(Vec p, Vec a, Vec b, Vec c) {
        const double u = cross(b - a, p - a), v = cross(c - b, p - b), w = cross(a - c, p - c);
        return (u > 0 && v > 0 && w > 0) || (u < 0 && v < 0 && w < 0);
    }

    // Two diagonals are tried, since a bar that pivots sweeps a bow tie.
    static bool in_sweep(Vec p, Vec a0, Vec b0, Vec a1, Vec b1) {
        return in_triangle(p, a0, b0, b1) || in_triangle(p, a0, b1, a1) || in_triangle(p, b0, b1, a1);
    }

    // What a box passes over in a short move is bounded by the box and the ways of its corners. A wall that
    // meets none of those lines is either wholly outside, or small and wholly inside.
    static bool touches(const Guard& guard, const Stance& from, const Stance& to) {
        const auto was = from.of(guard.part).corners(guard.part), is = to.of(guard.part).corners(guard.part);
        Box box;
        for (std::size_t i = 0; i < 4; ++i) box = box.with(was[i]).with(is[i]);
        return guard.walls->any(box, guard.clearance, [&](std::size_t, const Segment& wall) {
            const Vec along = wall.b - wall.a;
            double low = kInfinity, high = -kInfinity;
            for (std::size_t i = 0; i < 4; ++i)
                for (const Vec corner : {was[i], is[i]}) {
                    const double side = cross(along, corner - wall.a);
                    low = std::min(low, side);
                    high = std::max(high, side);
                }
            const double gap = std::max(low, -high);
            if (gap > 0 && gap * gap > guard.clearance * guard.clearance * square(along)) return false;
            for (std::size_t i = 0; i < 4; ++i)
                if (wall.near(Segment{is[i], is[(i + 1) % 4]}, guard.clearance) ||
                    wall.near(Segment{was[i], is[i]}, guard.clearance))
                    return true;
            return in_sweep(wall.a, is[0], is[1], is[3], is[2]) ||
                   in_sweep(wall.a, was[0], was[1], is[0], is[1]) ||
                   in_sweep(wall.a, was[2], was[3], is[2], is[3]);
        });
    }
};

}  // namespace geometry
