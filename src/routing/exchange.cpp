#include "exchange.hpp"

namespace routing {
namespace {

constexpr int kExchangeNeighbours = 16;
// A move seldom saves more than this share of the cost of the links that it breaks. One whose overload
// costs more than that is dropped before it is priced.
constexpr float kLikelyGain = 0.5f;

using String = Tour::String;

// Fills `string` with the `size` tracks after `before`. Returns false if any of them is in another trip.
template <int size>
inline bool take(const Walk& walk, int before, int trip, String& string) {
    string.before = before, string.trip = trip, string.size = size, string.load = 0;
    int at = walk.tour[before].next;
    bool whole = true;
    for (int k = 0; k < size; ++k, at = walk.tour[at].next) {
        whole &= walk.tour[at].trip == trip;
        string.tracks[k] = at;
        string.load += walk.problem.demand[at];
    }
    string.after = at;
    return whole;
}

// What a string would cost in a place, with the ways there and on.
template <int size>
[[gnu::always_inline]] inline float priced(const Walk& walk, const String& place, const String& string,
                                           bool reversed) {
    const Tour& tour = walk.tour;
    const bool opens = tour[place.before].trip != place.trip, closes = tour[place.after].trip != place.trip;
    Block reach = tour[place.before].reach;
    int last = place.before;
    for (int k = 0; k < size; ++k) {
        const int track = string.tracks[reversed ? size - 1 - k : k];
        reach = forwards(reach, walk.problem.link(last, track, k == 0 && opens));
        last = track;
    }
    const bool refill = closes | (size == 0 && opens);
    return least(reach + walk.problem.link(last, place.after, refill) + tour[place.after].finish);
}

// What a string costs where it stands now.
template <int size>
inline float present(const Tour& tour, const String& string) {
    float steps = 0.0f;
    for (int k = 0; k < size; ++k) steps += tour[string.tracks[k]].step;
    const Tour::Slot& last = tour[size ? string.tracks[size ? size - 1 : 0] : string.before];
    return steps + least(last.reach + last.link + tour[string.after].finish);
}

bool touches(const String& a, const String& b) {
    return std::any_of(a.tracks, a.tracks + a.size,
                       [&](int track) { return track == b.before || track == b.after; });
}

// The track that lies `steps` before `at`, or the head. It always walks `most` steps, since a loop of
// random length would be mispredicted.
template <int most>
inline int back_from(const Walk& walk, int at, int steps) {
    int found[most + 1] = {at};
    for (int k = 0; k < most; ++k) found[k + 1] = walk.tour[found[k]].previous;
    return found[steps];
}

template <int size_a, int size_b>
bool exchange_strings(Walk& walk, float allowance) {
    const Problem& problem = walk.problem;
    Tour& tour = walk.tour;
    // String a begins or ends on a track. String b begins or ends on a neighbour of it, or next to one.
    const std::uint64_t bits = walk.random.bits();
    const int track = walk.focus[(bits >> 32) * walk.focus.size() >> 32];
    const int near = std::min(kExchangeNeighbours, problem.neighbour_count);
    const int other = problem.neighbours(track)[(bits >> 16 & 0xffff) * near >> 16];
    constexpr int offsets[4] = {0, size_b + 1, 1, size_b};
    const int before_a = back_from<size_a>(walk, track, 1 + (bits >> 2 & 1) * (size_a - 1));
    const int before_b = back_from<size_b + 1>(walk, other, offsets[bits & 3]);
    String a, b;
    const bool whole =
        take<size_a>(walk, before_a, tour[track].trip, a) & take<size_b>(walk, before_b, tour[other].trip, b);
    const float extra = walk.price_of_moving(a.load - b.load, a.trip, b.trip);
    const float now = present<size_a>(tour, a) + present<size_b>(tour, b);
    if (!whole | (extra > allowance + kLikelyGain * now)) return false;

    const float a_ahead = priced<size_a>(walk, b, a, false), b_ahead = priced<size_b>(walk, a, b, false);
    const float a_reversed = size_a > 1 ? priced<size_a>(walk, b, a, true) : a_ahead;
    const float b_reversed = size_b > 1 ? priced<size_b>(walk, a, b, true) : b_ahead;
    const float change = extra + std::min(a_ahead, a_reversed) + std::min(b_ahead, b_reversed) - now;
    if (change > allowance) return false;
    if (a.before == b.before || touches(a, b) || touches(b, a)) return false;
    if (size_b == 0 && tour.trip(a.trip).size == size_a) return false;
    tour.replace(a, b, b_reversed < b_ahead);
    tour.replace(b, a, a_reversed < a_ahead);
    return true;
}

}  // namespace

bool exchange(Walk& walk, int kind, float allowance) {
    switch (kind) {
        case 0:
            return exchange_strings<1, 0>(walk, allowance);
        case 1:
            return exchange_strings<2, 0>(walk, allowance);
        case 2:
            return exchange_strings<2, 1>(walk, allowance);
        case 3:
            return exchange_strings<2, 2>(walk, allowance);
        case 4:
            return exchange_strings<3, 1>(walk, allowance);
        case 5:
            return exchange_strings<3, 3>(walk, allowance);
        default:
            return exchange_strings<1, 1>(walk, allowance);
    }
}

}  // namespace routing
