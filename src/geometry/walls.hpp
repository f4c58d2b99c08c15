// Line segments in a tree of boxes, for distance and clearance queries.
#pragma once

#include <cstdint>
#include <vector>

#include "shapes.hpp"

struct Box {
    Vec low{INF, INF}, high{-INF, -INF};

    Box with(Vec p) const {
        return {{std::min(low.x, p.x), std::min(low.y, p.y)}, {std::max(high.x, p.x), std::max(high.y, p.y)}};
    }

    // Squared distance.
    double gap(Box const &other) const {
        return square({std::max({low.x - other.high.x, other.low.x - high.x, 0.0}),
                       std::max({low.y - other.high.y, other.low.y - high.y, 0.0})});
    }
};

// Segments come in the order of their rings, so halving the list already groups neighbours.
class Walls {
public:
    explicit Walls(std::vector<Segment> given) : segments(std::move(given)), boxes(4 * segments.size() + 2) {
        build(1, 0, segments.size());
    }

    // The index of the segment nearest to p, or -1 if there are none.
    int64_t nearest(Vec p, Vec &foot) const {
        double best = INF;
        int64_t index = -1;
        foot = {INF, INF};
        descend(1, 0, segments.size(), p, best, index, foot);
        return index;
    }

    // The lowest index of a segment within `distance` of p, or -1.
    int64_t firstNear(Vec p, double distance) const {
        return find(1, 0, segments.size(), Box{p, p}, distance,
                    [&](Segment const &wall) { return wall.near(p, distance); });
    }

    // Whether driving from `start` to `end` on one straight or arc keeps `clearance` from every segment.
    bool clear(Pose const &start, Pose const &end, int side, double radius, double clearance) const {
        Box box = Box{}.with(start.at).with(end.at);
        double const turned = end.yaw - start.yaw;
        if (std::abs(turned) < 1e-6) {
            Segment const line{start.at, end.at};
            return find(1, 0, segments.size(), box, clearance,
                        [&](Segment const &wall) { return line.near(wall, clearance); }) < 0;
        }
        Vec const centre = start.centre(side, radius);
        Arc arc{centre, start.at - centre, end.at - centre, radius, std::abs(turned) > PI};
        if (turned < 0)
            std::swap(arc.from, arc.to);
        for (Vec const ray : {Vec{radius, 0}, Vec{0, radius}, Vec{-radius, 0}, Vec{0, -radius}})
            if (arc.spans(ray))
                box = box.with(centre + ray);
        return find(1, 0, segments.size(), box, clearance,
                    [&](Segment const &wall) { return arc.near(wall, clearance); }) < 0;
    }

private:
    static constexpr size_t LEAF = 4;
    std::vector<Segment> segments;
    std::vector<Box> boxes;

    void build(size_t node, size_t begin, size_t end) {
        if (end - begin <= LEAF) {
            for (size_t i = begin; i < end; ++i)
                boxes[node] = boxes[node].with(segments[i].a).with(segments[i].b);
            return;
        }
        size_t const middle = (begin + end) / 2;
        build(2 * node, begin, middle);
        build(2 * node + 1, middle, end);
        boxes[node] = boxes[2 * node].with(boxes[2 * node + 1].low).with(boxes[2 * node + 1].high);
    }

    template <class Test>
    int64_t find(size_t node, size_t begin, size_t end, Box const &box, double distance, Test const &hit) const {
        if (boxes[node].gap(box) > distance * distance)
            return -1;
        if (end - begin <= LEAF) {
            for (size_t i = begin; i < end; ++i)
                if (hit(segments[i]))
                    return static_cast<int64_t>(i);
            return -1;
        }
        size_t const middle = (begin + end) / 2;
        int64_t const first = find(2 * node, begin, middle, box, distance, hit);
        return first >= 0 ? first : find(2 * node + 1, middle, end, box, distance, hit);
    }

    void descend(size_t node, size_t begin, size_t end, Vec p, double &best, int64_t &index, Vec &foot) const {
        Box const point{p, p};
        if (boxes[node].gap(point) >= best)
            return;
        if (end - begin <= LEAF) {
            for (size_t i = begin; i < end; ++i)
                if (Vec const q = segments[i].nearest(p); square(q - p) < best) {
                    best = square(q - p);
                    index = static_cast<int64_t>(i);
                    foot = q;
                }
            return;
        }
        size_t const bounds[] = {begin, (begin + end) / 2, end};
        size_t const closer = boxes[2 * node + 1].gap(point) < boxes[2 * node].gap(point);
        for (size_t const half : {closer, 1 - closer})
            descend(2 * node + half, bounds[half], bounds[half + 1], p, best, index, foot);
    }
};
