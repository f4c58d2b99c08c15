// Points, poses and the two things a path is made of: straights and arcs.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

constexpr double PI = 3.14159265358979323846;
constexpr double INF = std::numeric_limits<double>::infinity();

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
inline Vec leftOf(Vec a) { return {-a.y, a.x}; }

// Into [0, 2 pi).
inline double wrapped(double radians) { return radians - 2 * PI * std::floor(radians / (2 * PI)); }

struct Pose {
    Vec at;
    double yaw;
    Vec ahead;

    Pose(Vec at, double yaw) : at(at), yaw(yaw), ahead{std::cos(yaw), std::sin(yaw)} {}

    // Centre of the turning circle; side is 1 for left and -1 for right.
    Vec centre(int side, double radius) const { return at + side * radius * leftOf(ahead); }

    // A negative length is driven backwards; side 0 is straight.
    Pose after(double length, int side, double radius) const {
        Pose end = side ? Pose(at, yaw + side * length / radius) : *this;
        end.at = side ? centre(side, radius) - side * radius * leftOf(end.ahead) : at + length * ahead;
        return end;
    }
};

struct Segment {
    Vec a, b;

    Vec nearest(Vec p) const {
        double const length2 = square(b - a);
        return length2 == 0 ? a : a + std::clamp(dot(p - a, b - a) / length2, 0.0, 1.0) * (b - a);
    }

    bool near(Vec p, double distance) const { return square(nearest(p) - p) < distance * distance; }

    bool near(Segment const &other, double distance) const {
        if (near(other.a, distance) || near(other.b, distance) || other.near(a, distance)
            || other.near(b, distance))
            return true;
        return straddles(other) && other.straddles(*this);
    }

private:
    bool straddles(Segment const &other) const {
        return cross(b - a, other.a - a) * cross(b - a, other.b - a) < 0;
    }
};

// Counter-clockwise from `from` to `to`, which are relative to the centre.
struct Arc {
    Vec centre, from, to;
    double radius;
    bool major;  // more than half a circle

    bool spans(Vec ray) const {
        bool const afterStart = cross(from, ray) >= 0, beforeEnd = cross(ray, to) >= 0;
        return major ? afterStart || beforeEnd : afterStart && beforeEnd && dot(from + to, ray) >= -1e-9;
    }

    // The least distance lies at an end of either, at the foot of the centre, or at a crossing.
    bool near(Segment const &wall, double distance) const {
        Vec const foot = wall.nearest(centre) - centre;
        if (norm(foot) >= radius + distance)
            return false;
        if (wall.near(centre + from, distance) || wall.near(centre + to, distance))
            return true;
        for (Vec const ray : {wall.a - centre, wall.b - centre, foot})
            if (std::abs(norm(ray) - radius) < distance && spans(ray))
                return true;
        Vec const start = wall.a - centre, along = wall.b - wall.a;
        double const a = square(along), b = dot(start, along);
        double const root = b * b - a * (square(start) - radius * radius);
        if (a == 0 || root < 0)
            return false;
        for (double const t : {(-b - std::sqrt(root)) / a, (-b + std::sqrt(root)) / a})
            if (t >= 0 && t <= 1 && spans(start + t * along))
                return true;
        return false;
    }
};
