#include "stock_moves.hpp"

#include <algorithm>
#include <limits>

namespace routing {
namespace {

constexpr int kMostStrings = 3;
constexpr int kLongestString = 4;
constexpr int kReorderNeighbours = 10;
constexpr int kLongestRun = 6;  // of stops that are shifted or changed together
// The chances, for each hole that a ruin makes, that a stop by it changes, and that an emptied trip stays.
constexpr double kDisturbStops = 0.12;
constexpr double kKeepEmptyTrip = 0.4;
constexpr double kLargestFirst = 0.4;
// The chance that a place is overlooked, so that a track does not always go back where it was.
constexpr double kBlink = 0.03;
// A stop's nodes are compared without the directions round them, so one this much dearer may be the best.
constexpr float kStopDoubt = 0.3f;

int size_of(const std::vector<int>& list) { return static_cast<int>(list.size()); }

int place_of(const Items& items, int item) {
    return static_cast<int>(std::find(items.begin(), items.end(), item) - items.begin());
}

// The ranges from `a` to `a_end` and from `b` to `b_end` change places. The first lies before the second.
void exchange_ranges(Items& items, int a, int a_end, int b, int b_end) {
    const auto at = items.begin();
    std::rotate(at + a, at + a_end, at + b);
    std::rotate(at + a, at + b, at + b_end);
}

}  // namespace

void read_trips(const StockProblem& problem, const Items& items, Trips& trips) {
    trips.sources.assign(1, -1);
    trips.loads.clear();
    double load = 0.0;
    for (const int item : items) {
        if (item < problem.tracks) {
            load += problem.demand[item];
        } else if (problem.is_stop(item)) {
            trips.sources.push_back(problem.source[item]);
            trips.loads.push_back(load);
            load = 0.0;
        }
    }
    trips.loads.push_back(load);
}

void tidy(const StockProblem& problem, Items& items) {
    int kept = 1;
    for (int at = 1; at + 1 < size_of(items); ++at) {
        const int item = items[at];
        bool repeats = false;
        for (int other = kept - 1; item >= problem.tracks && problem.is_stop(items[other]); --other)
            repeats |= problem.source[items[other]] == problem.source[item];
        if (!repeats) items[kept++] = item;
    }
    while (problem.is_stop(items[kept - 1])) --kept;
    items[kept] = problem.tail;
    items.resize(kept + 1);
}

void StockMoves::rebuild(Items& items) {
    removed_.clear();
    const int seed = random_.below(problem_.tracks);
    int strings = random_.below(kMostStrings);
    remove_string(items, place_of(items, seed));
    for (const int track : problem_.neighbours[seed]) {
        if (strings == 0) break;
        if (place_of(removed_, track) < size_of(removed_) || random_.below(2)) continue;
        remove_string(items, place_of(items, track));
        --strings;
    }
    for (int k = size_of(removed_); k > 1; --k) std::swap(removed_[k - 1], removed_[random_.below(k)]);
    if (random_.chance(kLargestFirst))
        std::stable_sort(removed_.begin(), removed_.end(),
                         [&](int a, int b) { return problem_.demand[a] > problem_.demand[b]; });
    for (const int track : removed_) reinsert(items, track);
}

void StockMoves::remove_string(Items& items, int at) {
    const int length = 1 + random_.below(kLongestString);
    int first = at, end = at + 1;
    for (int ahead = random_.below(length); ahead > 0 && items[end] < problem_.tracks; --ahead) ++end;
    while (end - first < length && items[first - 1] < problem_.tracks) --first;
    removed_.insert(removed_.end(), items.begin() + first, items.begin() + end);
    items.erase(items.begin() + first, items.begin() + end);
    const bool is_emptied = problem_.is_stop(items[first - 1]) && items[first] >= problem_.tracks;
    if (is_emptied && !random_.chance(kKeepEmptyTrip))
        items.erase(items.begin() + first - (items[first] == problem_.tail || random_.below(2)));
    else if (random_.chance(kDisturbStops))
        disturb_stops(items, first);
}

// Adds a stop in the hole before `at` or at an end of its trip, or drops or changes the stop at that end.
void StockMoves::disturb_stops(Items& items, int at) {
    int end = trip_end(items, at);
    if (random_.below(2))
        for (end = at - 1; items[end] < problem_.tracks;) --end;
    const int kind = random_.below(5);
    if (kind == 0)
        add_stop(items, at, any_source());
    else if (kind == 1 || !problem_.is_stop(items[end]))
        add_stop(items, std::max(end, 1), any_source());
    else if (kind == 2)
        items.erase(items.begin() + end);
    else
        set_stop(items, end, any_source());
}

void StockMoves::reinsert(Items& items, int track) {
    const int last = size_of(items) - 1;
    read_trips(problem_, items, trips_);
    limits_.price_adding(trips_, problem_.demand[track], prices_);
    finish_.resize(items.size());
    finish_[last] = Block{};
    for (int at = last - 1; at > 0; --at)
        finish_[at] = backwards(problem_.link(items[at], items[at + 1]), finish_[at + 1]);
    const Block* const into = problem_.links_into(track);
    float best = std::numeric_limits<float>::infinity();
    int place = 1;
    Block reach{};
    for (int at = 1, trip = 0; at <= last; ++at) {
        const int before = items[at - 1], after = items[at];
        const float cost =
            prices_[trip] + least(forwards(reach, into[before]) + problem_.link(track, after) + finish_[at]);
        if (cost < best && !random_.chance(kBlink)) best = cost, place = at;
        reach = forwards(reach, problem_.link(before, after));
        trip += problem_.is_stop(after);
    }
    items.insert(items.begin() + place, track);
}

bool StockMoves::reorder(Items& items) {
    if (problem_.tracks < 2) return false;
    const int kind = random_.below(5);
    if (kind < 2) return move_trips(items);
    const int track = random_.below(problem_.tracks);
    const int other =
        problem_.neighbours[track][random_.below(std::min(kReorderNeighbours, problem_.tracks - 1))];
    int a = place_of(items, track), b = place_of(items, other);
    if (a > b) std::swap(a, b);
    const int side = random_.below(2), a_end = trip_end(items, a), b_end = trip_end(items, b);
    if (kind == 2 || a_end == b_end) {
        std::reverse(items.begin() + a + side, items.begin() + b + side);
    } else if (kind == 3) {  // the rest of the two trips, perhaps with the stops that end them
        const int with_stops = items[b_end] != problem_.tail && random_.below(2);
        if (a_end + with_stops > b + 1 - side) return false;
        exchange_ranges(items, a + side, a_end + with_stops, b + 1 - side, b_end + with_stops);
    } else {
        exchange_ranges(items, a, std::min(a + 1 + random_.below(2), a_end), b,
                        std::min(b + 1 + random_.below(2), b_end));
    }
    return true;
}

// Reverses a run of trips, or moves it to another stop with the stop that begins it, or both.
bool StockMoves::move_trips(Items& items) {
    list_stops(items);
    const int count = size_of(stops_);
    if (count == 0) return false;
    stops_.push_back(size_of(items) - 1);
    const int first = random_.below(count);
    const int begin = stops_[first],
              end = stops_[first + 1 + random_.below(2) * random_.below(count - first)];
    const int place = random_.below(3) ? any_stop() : begin;
    const bool stays = begin <= place && place <= end;
    if (stays || random_.below(2)) {
        const int with_stops = stays && items[end] != problem_.tail && random_.below(2);
        std::reverse(items.begin() + begin + 1 - with_stops, items.begin() + end + with_stops);
    }
    if (!stays && place < begin) exchange_ranges(items, place, place, begin, end);
    if (!stays && place > end) exchange_ranges(items, begin, end, place, place);
    const int now = stays ? begin : place < begin ? place : place - (end - begin);
    if (random_.below(3) == 0) set_stop(items, now, any_source());
    return true;
}

bool StockMoves::restock(Items& items) {
    list_stops(items);
    const int kind = stops_.empty() ? 0 : random_.below(8), count = size_of(stops_);
    if (kind == 0) {
        add_stop(items, count && random_.below(3) == 0 ? any_stop() : 1 + random_.below(size_of(items) - 2),
                 any_source());
    } else if (kind == 1) {
        items.erase(items.begin() + any_stop());
    } else if (kind < 4) {
        const int first = random_.below(count), source = any_source();
        const int end = std::min(first + 1 + (kind == 3) * random_.below(kLongestRun), count);
        for (int stop = first; stop < end; ++stop) set_stop(items, stops_[stop], source);
    } else if (kind < 6) {
        const int a = any_stop(), b = any_stop(), source = problem_.source[items[a]];
        if (source == problem_.source[items[b]]) return false;
        set_stop(items, a, problem_.source[items[b]]);
        set_stop(items, b, source);
    } else {
        return shift_stops(items);
    }
    // A stop more or less often pays only if those beside it move.
    if (kind < 2 && random_.below(2)) list_stops(items), shift_stops(items);
    return true;
}

// Moves some stops in a row the same way, each past the same number of items.
bool StockMoves::shift_stops(Items& items) {
    const int count = size_of(stops_);
    if (count == 0) return false;
    const int first = random_.below(count), way = 2 * random_.below(2) - 1, steps = 1 + random_.below(3);
    const int length = std::min(1 + random_.below(2) * random_.below(kLongestRun), count - first);
    for (int k = 0; k < length; ++k) {
        int at = stops_[way < 0 ? first + k : first + length - 1 - k];
        for (int step = 0; step < steps && at + way > 0 && at + way + 1 < size_of(items); ++step, at += way)
            std::swap(items[at], items[at + way]);
        set_stop(items, at, length == 1 && random_.below(3) == 0 ? any_source() : problem_.source[items[at]]);
    }
    return true;
}

void StockMoves::list_stops(const Items& items) {
    stops_.clear();
    for (int at = 1; at < size_of(items); ++at)
        if (problem_.is_stop(items[at])) stops_.push_back(at);
}

// Puts the stop of that source there which suits the items before and after it.
void StockMoves::set_stop(Items& items, int at, int source) {
    float best = std::numeric_limits<float>::infinity();
    for (const int stop : problem_.stops_of[source]) {
        const float cost =
            least(chained(problem_.link(items[at - 1], stop), problem_.link(stop, items[at + 1])));
        const float doubted = cost * (1 + kStopDoubt * static_cast<float>(random_.unit()));
        if (doubted < best) best = doubted, items[at] = stop;
    }
}

void StockMoves::add_stop(Items& items, int at, int source) {
    items.insert(items.begin() + at, problem_.stops_of[source].front());
    set_stop(items, at, source);
}

// The place of the first stop from `at` on, or of the tail.
int StockMoves::trip_end(const Items& items, int at) const {
    while (items[at] < problem_.tracks) ++at;
    return at;
}

}  // namespace routing
