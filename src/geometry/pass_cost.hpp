// What a rig's state costs on a pass: the ground that it leaves or treats twice, and how far it is over a
// wall. Costs are square metres for each metre driven, and come with the slopes that the fitting needs.
#pragma once

#include "outline.hpp"

namespace geometry {

constexpr std::size_t kStateSize = 5;  // x, y, yaw, hitch, curvature
using Row = std::array<double, kStateSize>;
using Matrix = std::array<Row, kStateSize>;

// A cost near one state: its value, its slope, and how fast that slope grows.
struct Quadratic {
    double value = 0;
    Row slope{};
    Matrix growth{};

    // Adds a cost of one measure of the state, which changes with the state by `change`.
    void add(double cost, double force, double stiffness, const Row& change) {
        value += cost;
        for (std::size_t i = 0; i < kStateSize; ++i) {
            slope[i] += force * change[i];
            for (std::size_t j = 0; j < kStateSize; ++j) growth[i][j] += stiffness * change[i] * change[j];
        }
    }

    void add_square(double error, double weight, const Row& change) {
        add(0.5 * weight * error * error, weight * error, weight, change);
    }

    // Like a square for errors below `knee`, and beyond that growing by `weight` for each metre.
    void add_softened(double error, double weight, double knee, const Row& change) {
        const double size = std::sqrt(error * error + knee * knee);
        add(weight * (size - knee), weight * error / size, weight / size, change);
    }
};

// A line of close points. A search along it starts from the last answer, so it keeps to the right lap.
class GuideLine {
public:
    explicit GuideLine(std::vector<Vec> given) : points(std::move(given)), stations(points.size()) {
        for (std::size_t i = 1; i < points.size(); ++i)
            stations[i] = stations[i - 1] + norm(points[i] - points[i - 1]);
    }

    const std::vector<Vec> points;
    std::vector<double> stations;

    std::size_t nearest(Vec p, std::size_t hint) const {
        const auto gap = [&](std::size_t i) { return square(0.5 * (points[i] + points[i + 1]) - p); };
        while (hint + 2 < points.size() && gap(hint + 1) <= gap(hint)) ++hint;
        while (hint > 0 && gap(hint - 1) < gap(hint)) --hint;
        return hint;
    }

    std::size_t chord_at(double station) const {
        return std::size_t(std::upper_bound(stations.begin() + 1, stations.end() - 1, station) -
                           stations.begin()) -
               1;
    }

    Frame frame(std::size_t chord) const {
        return {points[chord],
                1 / (stations[chord + 1] - stations[chord]) * (points[chord + 1] - points[chord])};
    }
};

// What a pass is for.
struct Aim {
    Part bar;             // its middle follows the guide, and one of its tips the edge
    const Walls* edge;    // round the ground that is still untreated; null to follow the guide alone
    int side;             // 1 if the edge is on the left, -1 on the right
    double gap;           // wanted between the tip and the edge
    double spare;         // kept from the walls beyond each guard's clearance
    double guide_weight;  // against the steering; 1 makes a metre off the guide count as a metre's gap
};

// How hard the walls push back. With a stiffness of 0 the walls and the edge are left out, which first brings
// the rig onto the guide.
struct Strictness {
    double stiffness = 0;
    std::vector<Vec> troubles;  // where the rig has touched a wall; near each, it keeps further off

    double spare_at(Vec p, double radius) const {
        double spare = 0;
        for (const Vec trouble : troubles)
            spare += 0.04 * std::max(0.0, 1 - square(p - trouble) / (radius * radius));
        return spare;
    }
};

// How deep a point lay in its ground when that was last measured. The depth changes no faster than the point
// moves, and along a path that mostly shows it to be deep enough without a search of the walls.
struct Sounding {
    Vec at{0, 0};
    double depth = -kInfinity;

    bool vouches_for(Vec p, double least) const {
        return depth > least && square(p - at) < (depth - least) * (depth - least);
    }

    double measure(const Walls& walls, Vec p, Vec& inward) { return depth = walls.depth(at = p, inward); }
};

class PassCost {
public:
    PassCost(const Outline& outline, const GuideLine& guide, const Aim& aim, double step,
             double guarded_until)
        : outline_(outline),
          guide_(guide),
          aim_(aim),
          step_(step),
          guarded_until_(guarded_until),
          soundings_(outline.guards.size()) {}

    Quadratic at(const State& state, std::size_t& chord, const Strictness& walls) const {
        const Rig& rig = outline_.rig;
        const Stance stance = rig.stance(state);
        Quadratic cost;
        cost.add_square(state.curvature, kSteering / (rig.curvature * rig.curvature), {0, 0, 0, 0, 1});
        const Vec middle = guided_point(stance);
        const Frame line = guide_.frame(chord = guide_.nearest(middle, chord));
        const double off = line.local(middle).y;
        const Row aside = moves(stance, aim_.bar, middle, left_of(line.ahead));
        const bool guarded = walls.stiffness > 0 && guards(chord);
        if (!aim_.edge || !guarded) {
            cost.add_softened(off, aim_.guide_weight, kGuideKnee, aside);
        } else {
            // The guide only keeps the rig from straying to another part of the edge.
            const double free = 0.5 / rig.curvature;
            if (std::abs(off) > free) cost.add_square(off - std::copysign(free, off), 1, aside);
            follow_edge(stance, cost);
        }
        if (guarded)
            for (std::size_t i = 0; i < soundings_.size(); ++i)
                keep_off(outline_.guards[i], soundings_[i], stance, state.curvature, walls, cost);
        return cost;
    }

    bool guards(std::size_t chord) const { return guide_.stations[chord] < guarded_until_; }

    Vec guided_point(const Stance& stance) const {
        return stance.of(aim_.bar).place(aim_.bar.front, (aim_.bar.left + aim_.bar.right) / 2);
    }

private:
    struct Soundings {
        Sounding middle;
        std::array<Sounding, 4> corners;
    };

    static constexpr double kSteering = 0.3;  // at full lock
    static constexpr double kOverlap = 0.15;  // for ground treated twice, where ground left out costs 1
    static constexpr double kEdgeKnee = 0.15, kGuideKnee = 0.5, kWallKnee = 1;

    // How far a point of a part moves in `direction` for a change in each member of the state.
    Row moves(const Stance& stance, const Part& part, Vec point, Vec direction) const {
        const bool towed = part.on_last_axle && outline_.rig.tows();
        return {direction.x, direction.y, cross(point - stance.tractor.origin, direction),
                towed ? -cross(point - stance.pivot, direction) : 0, 0};
    }

    void follow_edge(const Stance& stance, Quadratic& cost) const {
        const Vec tip =
            stance.of(aim_.bar).place(aim_.bar.front, aim_.side > 0 ? aim_.bar.left : aim_.bar.right);
        Vec inward;
        const double gap = aim_.edge->depth(tip, inward) - aim_.gap;
        cost.add_softened(gap, gap > 0 ? 1 : kOverlap, gap > 0 ? kEdgeKnee : kOverlap * kEdgeKnee,
                          moves(stance, aim_.bar, tip, inward));
    }

    // A box and a polygon first meet where a corner of one of them enters the other.
    void keep_off(const Guard& guard, Soundings& known, const Stance& stance, double curvature,
                  const Strictness& walls, Quadratic& cost) const {
        const Part& part = guard.part;
        const Frame& frame = stance.of(part);
        const double half_length = (part.front - part.back) / 2, half_width = (part.left - part.right) / 2;
        const double along = part.back + half_length, aside = part.right + half_width;
        const double radius = std::sqrt(half_length * half_length + half_width * half_width);
        // Between two states of the fit, a corner bulges out of the straight line by this much.
        const double bend = std::abs(curvature), bulge = bend * (1 + radius * bend) * step_ * step_ / 8;
        const double margin =
            guard.clearance + aim_.spare + walls.spare_at(stance.tractor.origin, 4 * step_) + bulge;
        Vec inward;
        const Vec middle = frame.place(along, aside);
        const double far = radius + margin + step_;
        if (known.middle.vouches_for(middle, far) || known.middle.measure(*guard.walls, middle, inward) > far)
            return;

        const auto push = [&](double depth, Vec point, Vec direction) {
            Row change = moves(stance, part, point, direction);
            change[4] = std::copysign((1 + 2 * radius * bend) * step_ * step_ / 8, curvature);
            cost.add_softened(depth, walls.stiffness * kWallKnee, kWallKnee, change);
        };
        const auto corners = frame.corners(part);
        for (std::size_t i = 0; i < (half_length > 0 ? 4u : 2u); ++i) {
            if (known.corners[i].vouches_for(corners[i], margin)) continue;
            const double depth = margin - known.corners[i].measure(*guard.walls, corners[i], inward);
            if (depth > 0) push(depth, corners[i], -1 * inward);
        }

        // The box is lengthened by most of a step, so that no corner of a wall slips through between states.
        const double reach = half_length + 0.75 * step_;
        Box box;
        for (const Vec corner : corners) box = box.with(corner);
        guard.walls->any(box, margin + step_, [&](std::size_t index, const Segment& wall) {
            if (!guard.walls->juts_in(index)) return false;
            const Vec local = frame.local(wall.a) - Vec{along, aside};
            const double sideways = half_width + margin - std::abs(local.y);
            const double lengthways = 4 * (reach - std::abs(local.x));
            if (sideways <= 0 || lengthways <= 0) return false;
            if (sideways < lengthways)
                push(sideways, wall.a, std::copysign(1.0, local.y) * left_of(frame.ahead));
            else
                push(lengthways, wall.a, std::copysign(4.0, local.x) * frame.ahead);
            return false;
        });
    }

    const Outline& outline_;
    const GuideLine& guide_;
    const Aim aim_;
    const double step_;
    const double guarded_until_;  // a station; beyond the end of an open guide, the rig runs straight on
    mutable std::vector<Soundings> soundings_;  // for each guard; they save time, and change no cost
};

}  // namespace geometry
