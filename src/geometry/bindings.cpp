// The Python bindings of the geometry loops, which geometry/_geometry.pyi describes.
#include "arrays.hpp"
#include "graph.hpp"
#include "links.hpp"

namespace geometry {
namespace {

std::vector<Pose> poses(const Floats& array) {
    return rows(array, 3, [](const double* v) { return Pose({v[0], v[1]}, v[2]); });
}

std::vector<std::int64_t> indices(const Ints& array, std::size_t count) {
    std::vector<std::int64_t> result(array.data(), array.data() + array.size());
    for (const std::int64_t index : result)
        require(index >= 0 && std::size_t(index) < count, "index out of range");
    return result;
}

void require_weights(const Floats& weights, py::ssize_t count) {
    require(weights.size() == count, "one weight is needed for each edge");
    require(std::all_of(weights.data(), weights.data() + count, [](double w) { return w >= 0; }),
            "a weight is negative or NaN");
}

Ints as_array(const std::vector<std::int64_t>& values) {
    return Ints(py::ssize_t(values.size()), values.data());
}

py::tuple as_arrays(const std::vector<Link>& links) {
    const auto count = py::ssize_t(links.size());
    Ints sources(count), targets(count);
    Floats lengths({count, py::ssize_t(3)}), sides({count, py::ssize_t(3)}), costs(count);
    for (std::size_t i = 0; i < links.size(); ++i) {
        sources.mutable_data()[i] = std::int64_t(links[i].source);
        targets.mutable_data()[i] = std::int64_t(links[i].target);
        costs.mutable_data()[i] = links[i].turn.cost;
        std::copy_n(links[i].turn.lengths.begin(), 3, lengths.mutable_data() + 3 * i);
        std::copy_n(links[i].turn.sides.begin(), 3, sides.mutable_data() + 3 * i);
    }
    return py::make_tuple(sources, targets, lengths, sides, costs);
}

py::tuple nearest(const Walls& walls, const Floats& array) {
    const auto given = points(array);
    std::vector<std::int64_t> segments;
    Floats feet({array.shape(0), py::ssize_t(2)});
    double* out = feet.mutable_data();
    for (const Vec p : given) {
        Vec foot;
        segments.push_back(walls.nearest(p, foot));
        *out++ = foot.x;
        *out++ = foot.y;
    }
    return py::make_tuple(as_array(segments), feet);
}

Ints first_near(const Walls& walls, const Floats& array, double distance) {
    std::vector<std::int64_t> segments;
    for (const Vec p : points(array)) segments.push_back(walls.first_near(p, distance));
    return as_array(segments);
}

py::tuple pairs_within(const Floats& array, double reach) {
    require(reach > 0, "reach must be positive");
    const auto given = poses(array);
    const Neighbours neighbours(given, reach);
    std::vector<std::int64_t> from, to;
    for (std::size_t i = 0; i < given.size(); ++i)
        for (const auto& near : neighbours.around(given[i].at))
            if (near.second != i) {
                from.push_back(std::int64_t(i));
                to.push_back(std::int64_t(near.second));
            }
    return py::make_tuple(as_array(from), as_array(to));
}

py::tuple connect(const Walls& walls, const TurnRules& rules, const Floats& array, const Ints& sources,
                  const Ints& targets, const Floats& limits) {
    const auto given = poses(array);
    const auto from = indices(sources, given.size()), to = indices(targets, given.size());
    require(from.size() == to.size() && std::size_t(limits.size()) == to.size(), "arrays differ in length");
    std::vector<Link> links;
    {
        const py::gil_scoped_release release;
        TurnFinder finder(walls, rules);
        for (std::size_t i = 0; i < from.size(); ++i)
            if (const Turn turn = finder.best(given[from[i]], given[to[i]], limits.data()[i]);
                turn.cost < kInfinity)
                links.push_back({std::size_t(from[i]), std::size_t(to[i]), turn});
    }
    return as_arrays(links);
}

py::tuple link_locally(const Walls& walls, const TurnRules& rules, const Floats& sources,
                       const Ints& source_groups, const Floats& targets, const Ints& target_groups,
                       double reach, double limit) {
    const auto from = poses(sources), to = poses(targets);
    require(
        std::size_t(source_groups.size()) == from.size() && std::size_t(target_groups.size()) == to.size(),
        "one group is needed for each pose");
    require(reach > 0, "reach must be positive");
    std::vector<Link> links;
    {
        const py::gil_scoped_release release;
        TurnFinder finder(walls, rules);
        links = local_links(finder, rules.radius, from, source_groups.data(), to, target_groups.data(), reach,
                            limit);
    }
    return as_arrays(links);
}

Graph make_graph(std::size_t nodes, const Ints& tails, const Ints& heads, const Floats& weights) {
    const auto from = indices(tails, nodes), to = indices(heads, nodes);
    require(from.size() == to.size(), "arrays differ in length");
    require_weights(weights, tails.size());
    return Graph(nodes, from.size(), from.data(), to.data(), weights.data());
}

void set_weights(Graph& graph, const Ints& edges, const Floats& weights) {
    require_weights(weights, edges.size());
    const double* weight = weights.data();
    for (const std::int64_t edge : indices(edges, graph.edge_count())) graph.set_weight(edge, *weight++);
}

Floats costs(const Graph& graph, const Ints& sources, const Ints& targets, std::size_t threads) {
    const auto from = indices(sources, graph.node_count()), to = indices(targets, graph.node_count());
    Floats matrix({sources.size(), targets.size()});
    double* const out = matrix.mutable_data();
    {
        const py::gil_scoped_release release;
        graph.costs(from, to, out, threads);
    }
    return matrix;
}

std::optional<Ints> path(const Graph& graph, std::size_t source, std::size_t target) {
    require(source < graph.node_count() && target < graph.node_count(), "index out of range");
    const auto edges = graph.path(std::int64_t(source), std::int64_t(target));
    return edges ? std::optional(as_array(*edges)) : std::nullopt;
}

}  // namespace
}  // namespace geometry

PYBIND11_MODULE(_geometry, module) {
    using namespace geometry;
    py::class_<Walls>(module, "Walls")
        .def(py::init([](const Floats& segments) {
            return Walls(
                rows(segments, 4, [](const double* v) { return Segment{{v[0], v[1]}, {v[2], v[3]}}; }));
        }))
        .def("nearest", &nearest)
        .def("first_near", &first_near);
    py::class_<TurnRules>(module, "TurnRules")
        .def(py::init<double, double, bool, double, double>(), py::arg("radius"), py::arg("clearance"),
             py::arg("reverse") = false, py::arg("reverse_factor") = 1.0, py::arg("cusp_cost") = 0.0);
    py::class_<Graph>(module, "Graph")
        .def(py::init(&make_graph))
        .def("set_weights", &set_weights)
        .def("costs", &costs)
        .def("path", &path)
        .def("components", [](const Graph& graph) { return as_array(graph.components()); });
    module.def("pairs_within", &pairs_within);
    module.def("connect", &connect);
    module.def("link_locally", &link_locally);
    bind_rig(module);
}
