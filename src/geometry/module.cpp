// The Python face of the geometry loops; geometry/_geometry.pyi describes it.
// Arguments are checked here, so that no array can make the code behind it read out of bounds.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "graph.hpp"
#include "links.hpp"

namespace py = pybind11;
using Floats = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Ints = py::array_t<int64_t, py::array::c_style | py::array::forcecast>;

namespace {

void require(bool holds, char const *message) {
    if (!holds)
        throw py::value_error(message);
}

template <class Make> auto rows(Floats const &array, py::ssize_t columns, Make const &make) {
    require(array.ndim() == 2 && array.shape(1) == columns, "array has the wrong shape");
    require(std::all_of(array.data(), array.data() + array.size(), [](double v) { return std::isfinite(v); }),
            "array holds NaN or infinity");
    std::vector<decltype(make(array.data()))> result;
    result.reserve(array.shape(0));
    for (py::ssize_t i = 0; i < array.shape(0); ++i)
        result.push_back(make(array.data(i, 0)));
    return result;
}

std::vector<Vec> points(Floats const &array) {
    return rows(array, 2, [](double const *v) { return Vec{v[0], v[1]}; });
}

std::vector<Pose> poses(Floats const &array) {
    return rows(array, 3, [](double const *v) { return Pose({v[0], v[1]}, v[2]); });
}

std::vector<int64_t> indices(Ints const &array, size_t count) {
    std::vector<int64_t> result(array.data(), array.data() + array.size());
    for (int64_t const index : result)
        require(index >= 0 && size_t(index) < count, "index out of range");
    return result;
}

void requireWeights(Floats const &weights, py::ssize_t count) {
    require(weights.size() == count, "one weight is needed for each edge");
    require(std::all_of(weights.data(), weights.data() + count, [](double w) { return w >= 0; }),
            "a weight is negative or NaN");
}

Ints asArray(std::vector<int64_t> const &values) { return Ints(py::ssize_t(values.size()), values.data()); }

py::tuple asArrays(std::vector<Link> const &links) {
    auto const count = py::ssize_t(links.size());
    Ints sources(count), targets(count);
    Floats lengths({count, py::ssize_t(3)}), sides({count, py::ssize_t(3)}), costs(count);
    for (size_t i = 0; i < links.size(); ++i) {
        sources.mutable_data()[i] = int64_t(links[i].source);
        targets.mutable_data()[i] = int64_t(links[i].target);
        costs.mutable_data()[i] = links[i].turn.cost;
        std::copy_n(links[i].turn.lengths.begin(), 3, lengths.mutable_data() + 3 * i);
        std::copy_n(links[i].turn.sides.begin(), 3, sides.mutable_data() + 3 * i);
    }
    return py::make_tuple(sources, targets, lengths, sides, costs);
}

py::tuple nearest(Walls const &walls, Floats const &array) {
    auto const given = points(array);
    std::vector<int64_t> segments;
    Floats feet({array.shape(0), py::ssize_t(2)});
    double *out = feet.mutable_data();
    for (Vec const p : given) {
        Vec foot;
        segments.push_back(walls.nearest(p, foot));
        *out++ = foot.x;
        *out++ = foot.y;
    }
    return py::make_tuple(asArray(segments), feet);
}

Ints firstNear(Walls const &walls, Floats const &array, double distance) {
    std::vector<int64_t> segments;
    for (Vec const p : points(array))
        segments.push_back(walls.firstNear(p, distance));
    return asArray(segments);
}

py::tuple pairsWithin(Floats const &array, double reach) {
    require(reach > 0, "reach must be positive");
    auto const given = poses(array);
    Neighbours const neighbours(given, reach);
    std::vector<int64_t> from, to;
    for (size_t i = 0; i < given.size(); ++i)
        for (auto const &near : neighbours.around(given[i].at))
            if (near.second != i) {
                from.push_back(int64_t(i));
                to.push_back(int64_t(near.second));
            }
    return py::make_tuple(asArray(from), asArray(to));
}

py::tuple connect(Walls const &walls, TurnRules const &rules, Floats const &array, Ints const &sources,
                  Ints const &targets, Floats const &limits) {
    auto const given = poses(array);
    auto const from = indices(sources, given.size()), to = indices(targets, given.size());
    require(from.size() == to.size() && size_t(limits.size()) == to.size(), "arrays differ in length");
    std::vector<Link> links;
    {
        py::gil_scoped_release const release;
        TurnFinder finder(walls, rules);
        for (size_t i = 0; i < from.size(); ++i)
            if (Turn const turn = finder.best(given[from[i]], given[to[i]], limits.data()[i]); turn.cost < INF)
                links.push_back({size_t(from[i]), size_t(to[i]), turn});
    }
    return asArrays(links);
}

py::tuple linkLocally(Walls const &walls, TurnRules const &rules, Floats const &sources, Ints const &sourceGroups,
                      Floats const &targets, Ints const &targetGroups, double reach, double limit) {
    auto const from = poses(sources), to = poses(targets);
    require(size_t(sourceGroups.size()) == from.size() && size_t(targetGroups.size()) == to.size(),
            "one group is needed for each pose");
    require(reach > 0, "reach must be positive");
    std::vector<Link> links;
    {
        py::gil_scoped_release const release;
        TurnFinder finder(walls, rules);
        links = localLinks(finder, rules.radius, from, sourceGroups.data(), to, targetGroups.data(), reach, limit);
    }
    return asArrays(links);
}

Graph makeGraph(size_t nodes, Ints const &tails, Ints const &heads, Floats const &weights) {
    auto const from = indices(tails, nodes), to = indices(heads, nodes);
    require(from.size() == to.size(), "arrays differ in length");
    requireWeights(weights, tails.size());
    return Graph(nodes, from.size(), from.data(), to.data(), weights.data());
}

void setWeights(Graph &graph, Ints const &edges, Floats const &weights) {
    requireWeights(weights, edges.size());
    double const *weight = weights.data();
    for (int64_t const edge : indices(edges, graph.edgeCount()))
        graph.setWeight(edge, *weight++);
}

Floats costs(Graph const &graph, Ints const &sources, Ints const &targets, size_t threads) {
    auto const from = indices(sources, graph.nodeCount()), to = indices(targets, graph.nodeCount());
    Floats matrix({sources.size(), targets.size()});
    double *const out = matrix.mutable_data();
    {
        py::gil_scoped_release const release;
        graph.costs(from, to, out, threads);
    }
    return matrix;
}

std::optional<Ints> path(Graph const &graph, size_t source, size_t target) {
    require(source < graph.nodeCount() && target < graph.nodeCount(), "index out of range");
    auto const edges = graph.path(int64_t(source), int64_t(target));
    return edges ? std::optional(asArray(*edges)) : std::nullopt;
}

}  // namespace

PYBIND11_MODULE(_geometry, module) {
    py::class_<Walls>(module, "Walls")
        .def(py::init([](Floats const &segments) {
            return Walls(rows(segments, 4, [](double const *v) { return Segment{{v[0], v[1]}, {v[2], v[3]}}; }));
        }))
        .def("nearest", &nearest)
        .def("first_near", &firstNear);
    py::class_<TurnRules>(module, "TurnRules")
        .def(py::init<double, double, bool, double, double>(), py::arg("radius"), py::arg("clearance"),
             py::arg("reverse") = false, py::arg("reverse_factor") = 1.0, py::arg("cusp_cost") = 0.0);
    py::class_<Graph>(module, "Graph")
        .def(py::init(&makeGraph))
        .def("set_weights", &setWeights)
        .def("costs", &costs)
        .def("path", &path)
        .def("components", [](Graph const &graph) { return asArray(graph.components()); });
    module.def("pairs_within", &pairsWithin);
    module.def("connect", &connect);
    module.def("link_locally", &linkLocally);
}
