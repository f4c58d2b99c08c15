// Points, poses and the two things a path is made of: straights and arcs.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace geometry {

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Vec {
    double x, y;
};

inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y}; }
inline Vec operator*(double k, Vec a) { return {k * a.x, k * a.y}; }
inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vec a, Vec b) { return a.x * b.y - a.y * b.x; }
inline double square(Vec a) { return dot(a, a); }
inline double norm(Vec a) { return std::sqrt(square(a)); }
inline double angle(Vec a) { return std::atan2(a.y, a.x); }
inline Vec left_of(Vec a) { return {-a.y, a.x}; }

// Into [0, 2 pi).
inline double wrapped(double radians) { return radians - 2 * kPi * std::floor(radians / (2 * kPi)); }

struct Pose {
    Vec at;
    double yaw;
    Vec ahead;

    Pose(Vec at, double yaw) : at(at), yaw(yaw), ahead{std::cos(yaw), std::sin(yaw)} {}
    Pose(Vec at, double yaw, Vec ahead) : at(at), yaw(yaw), ahead(ahead) {}

    // Centre of the turning circle; side is 1 for left and -1 for right.
    Vec centre(int side, double radius) const { return at + side * radius * left_of(ahead); }

    // A negative length is driven backwards; side 0 is straight.
    Pose after(double length, int side, double radius) const {
        Pose end = side ? Pose(at, yaw + side * length / radius) : *this;
        end.at = side ? centre(side, radius) - side * radius * left_of(end.ahead) : at + length * ahead;
        return end;
    }
};

struct Segment {
    Vec a, b;

    Vec nearest(Vec p) const {
        const double length2 = square(b - a);
        return length2 == 0 ? a : a + std::clamp(dot(p - a, b - a) / length2, 0.0, 1.0) * (b - a);
    }

    bool near(Vec p, double distance) const { return square(nearest(p) - p) < distance * distance; }

    bool near(const Segment& other, double distance) const {
        if (near(other.a, distance) || near(other.b, distance) || other.near(a, distance) ||
            other.near(b, distance))
            return true;
        return straddles(other) && other.straddles(*this);
    }

private:
    bool straddles(const Segment& other) const {
        return cross(b - a, other.a - a) * cross(b - a, other.b - a) < 0;
    }
};

// Counter-clockwise from `from` to `to`, which are relative to the centre.
struct Arc {
    Vec centre, from, to;
    double radius;
    bool major;  // more than half a circle

    // Whether a ray from the centre meets the arc.
    bool spans(Vec ray) const {
        const bool after_start = cross(from, ray) >= 0, before_end = cross(ray, to) >= 0;
        return major ? after_start || before_end : after_start && before_end && dot(from + to, ray) >= -1e-9;
    }

    // An arc and a wall are nearest at an end of one of them, at the wall's point nearest to the centre,
    // or where they cross. So only those places are tested.
    bool near(const Segment& wall, double distance) const {
        const Vec foot = wall.nearest(centre) - centre;
        if (norm(foot) >= radius + distance) return false;
        if (wall.near(centre + from, distance) || wall.near(centre + to, distance)) return true;
        for (const Vec ray : {wall.a - centre, wall.b - centre, foot})
            if (std::abs(norm(ray) - radius) < distance && spans(ray)) return true;
        const Vec start = wall.a - centre, along = wall.b - wall.a;
        const double a = square(along), b = dot(start, along);
        const double root = b * b - a * (square(start) - radius * radius);
        if (a == 0 || root < 0) return false;
        for (const double t : {(-b - std::sqrt(root)) / a, (-b + std::sqrt(root)) / a})
            if (t >= 0 && t <= 1 && spans(start + t * along)) return true;
        return false;
    }
};

}  // namespace geometry
