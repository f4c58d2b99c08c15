// Line segments in a tree of boxes, for distance and clearance queries.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "shapes.hpp"

namespace geometry {

struct Box {
    Vec low{kInfinity, kInfinity}, high{-kInfinity, -kInfinity};

    Box with(Vec p) const {
        return {{std::min(low.x, p.x), std::min(low.y, p.y)}, {std::max(high.x, p.x), std::max(high.y, p.y)}};
    }

    // The square of the distance between the boxes.
    double gap(const Box& other) const {
        return square({std::max({low.x - other.high.x, other.low.x - high.x, 0.0}),
                       std::max({low.y - other.high.y, other.low.y - high.y, 0.0})});
    }
};

// The lines that a machine must keep away from. Box 1 holds all segments, and boxes 2k and 2k + 1 the two
// halves of box k. Segments come in the order of their rings, so each half is compact without any sorting.
class Walls {
public:
    explicit Walls(std::vector<Segment> given)
        : segments_(std::move(given)), boxes_(4 * segments_.size() + 2), corners_(segments_.size()) {
        build(1, 0, segments_.size());
        find_corners();
    }

    // The index of the segment nearest to p, or -1 if there are none.
    std::int64_t nearest(Vec p, Vec& foot) const {
        double best = kInfinity;
        std::int64_t index = -1;
        foot = {kInfinity, kInfinity};
        descend(1, 0, segments_.size(), p, best, index, foot);
        return index;
    }

    // For walls that are rings with the ground on their left: how far p lies inside that ground, which is
    // negative outside it, and the direction in which that grows.
    double depth(Vec p, Vec& inward) const {
        Vec foot;
        const std::int64_t index = nearest(p, foot);
        if (index < 0) return inward = {0, 0}, -kInfinity;
        const Segment& wall = segments_[std::size_t(index)];
        const Vec along = wall.b - wall.a;
        const double share = dot(p - wall.a, along), distance = norm(p - foot);
        if ((share > 0 && share < square(along)) || distance == 0) {
            inward = 1 / norm(along) * left_of(along);
            return dot(p - wall.a, inward);
        }
        const Corners& corners = corners_[std::size_t(index)];
        const double side = (share <= 0 ? corners.start_juts_in : corners.end_juts_in) ? 1 : -1;
        inward = side / distance * (p - foot);
        return side * distance;
    }

    // Whether the corner at which a segment starts points into the ground.
    bool juts_in(std::size_t index) const { return corners_[index].start_juts_in; }

    // Whether `hit(index, segment)` holds for any of the segments that may be within `distance` of the box.
    template <class Test>
    bool any(const Box& box, double distance, const Test& hit) const {
        return find(1, 0, segments_.size(), box, distance, [&](const Segment& wall) {
                   return hit(std::size_t(&wall - segments_.data()), wall);
               }) >= 0;
    }

    // The lowest index of a segment within `distance` of p, or -1.
    std::int64_t first_near(Vec p, double distance) const {
        return find(1, 0, segments_.size(), Box{p, p}, distance,
                    [&](const Segment& wall) { return wall.near(p, distance); });
    }

    // Whether driving from `start` to `end` on one straight or arc keeps `clearance` from every segment.
    bool clear(const Pose& start, const Pose& end, int side, double radius, double clearance) const {
        Box box = Box{}.with(start.at).with(end.at);
        const double turned = end.yaw - start.yaw;
        if (std::abs(turned) < 1e-6) {
            const Segment line{start.at, end.at};
            return find(1, 0, segments_.size(), box, clearance,
                        [&](const Segment& wall) { return line.near(wall, clearance); }) < 0;
        }
        const Vec centre = start.centre(side, radius);
        Arc arc{centre, start.at - centre, end.at - centre, radius, std::abs(turned) > kPi};
        if (turned < 0) std::swap(arc.from, arc.to);
        for (const Vec ray : {Vec{radius, 0}, Vec{0, radius}, Vec{-radius, 0}, Vec{0, -radius}})
            if (arc.spans(ray)) box = box.with(centre + ray);
        return find(1, 0, segments_.size(), box, clearance,
                    [&](const Segment& wall) { return arc.near(wall, clearance); }) < 0;
    }

private:
    static constexpr std::size_t kLeafSize = 4;
    std::vector<Segment> segments_;
    std::vector<Box> boxes_;

    struct Corners {
        bool start_juts_in = false, end_juts_in = false;
    };
    std::vector<Corners> corners_;

    void find_corners() {
        for (std::size_t i = 0, first = 0; i < segments_.size(); ++i) {
            const Segment& wall = segments_[i];
            const bool last = i + 1 == segments_.size() || square(wall.b - segments_[first].a) == 0;
            const std::size_t next = last ? std::exchange(first, i + 1) : i + 1;
            corners_[i].end_juts_in = corners_[next].start_juts_in =
                cross(wall.b - wall.a, segments_[next].b - segments_[next].a) < 0;
        }
    }

    void build(std::size_t node, std::size_t begin, std::size_t end) {
        if (end - begin <= kLeafSize) {
            for (std::size_t i = begin; i < end; ++i)
                boxes_[node] = boxes_[node].with(segments_[i].a).with(segments_[i].b);
            return;
        }
        const std::size_t middle = (begin + end) / 2;
        build(2 * node, begin, middle);
        build(2 * node + 1, middle, end);
        boxes_[node] = boxes_[2 * node].with(boxes_[2 * node + 1].low).with(boxes_[2 * node + 1].high);
    }

    // The first segment that passes `hit`, looking only in the boxes within `distance` of `box`; or -1.
    template <class Test>
    std::int64_t find(std::size_t node, std::size_t begin, std::size_t end, const Box& box, double distance,
                      const Test& hit) const {
        if (boxes_[node].gap(box) > distance * distance) return -1;
        if (end - begin <= kLeafSize) {
            for (std::size_t i = begin; i < end; ++i)
                if (hit(segments_[i])) return static_cast<std::int64_t>(i);
            return -1;
        }
        const std::size_t middle = (begin + end) / 2;
        const std::int64_t first = find(2 * node, begin, middle, box, distance, hit);
        return first >= 0 ? first : find(2 * node + 1, middle, end, box, distance, hit);
    }

    // Looks for a segment whose squared distance is below `best`. The nearer half comes first, since a
    // segment found there often rules out the other half.
    void descend(std::size_t node, std::size_t begin, std::size_t end, Vec p, double& best,
                 std::int64_t& index, Vec& foot) const {
        const Box point{p, p};
        if (boxes_[node].gap(point) >= best) return;
        if (end - begin <= kLeafSize) {
            for (std::size_t i = begin; i < end; ++i)
                if (const Vec q = segments_[i].nearest(p); square(q - p) < best) {
                    best = square(q - p);
                    index = static_cast<std::int64_t>(i);
                    foot = q;
                }
            return;
        }
        const std::size_t bounds[] = {begin, (begin + end) / 2, end};
        const std::size_t closer = boxes_[2 * node + 1].gap(point) < boxes_[2 * node].gap(point);
        for (const std::size_t half : {closer, 1 - closer})
            descend(2 * node + half, bounds[half], bounds[half + 1], p, best, index, foot);
    }
};

}  // namespace geometry
