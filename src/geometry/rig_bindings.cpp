// The Python bindings of the loops for a machine with a body, which geometry/_geometry.pyi describes.
#include "arrays.hpp"
#include "passes.hpp"
#include "rig_links.hpp"

namespace geometry {
namespace {

constexpr py::ssize_t kRecipeSize = 12;  // a manoeuvre's amounts, sides and gears

std::vector<State> states(const Floats& array) {
    return rows(array, 5, [](const double* v) { return State{{v[0], v[1]}, v[2], v[3], v[4]}; });
}

Floats as_array(const std::vector<State>& given) {
    Floats array({py::ssize_t(given.size()), py::ssize_t(5)});
    double* out = array.mutable_data();
    for (const State& state : given)
        for (const double value : {state.at.x, state.at.y, state.yaw, state.hitch(), state.curvature})
            *out++ = value;
    return array;
}

py::array_t<bool> fitting(const Outline& outline, const Floats& array) {
    const auto given = states(array);
    py::array_t<bool> result(py::ssize_t(given.size()));
    std::transform(given.begin(), given.end(), result.mutable_data(),
                   [&](auto& s) { return outline.fits(s); });
    return result;
}

py::array_t<bool> clear_moves(const Outline& outline, const Floats& array) {
    const auto given = states(array);
    require(!given.empty(), "a path needs a state");
    const auto path = outline.stances(given);
    py::array_t<bool> result(py::ssize_t(given.size() - 1));
    bool* clear = result.mutable_data();
    for (std::size_t i = 0; i + 1 < given.size(); ++i)
        clear[i] = ((i && clear[i - 1]) || outline.fits(given[i])) && outline.clear(path[i], path[i + 1]);
    return result;
}

py::list fit_pass(const Outline& outline, const Floats& guide, const Aim& aim, double sight, double end,
                  double lap, double guarded_until, const Floats& start) {
    const auto first = states(start);
    auto line = points(guide);
    require(line.size() > 2 && sight > 0 && sight < 1e5, "a guide needs three points, and some sight");
    for (std::size_t i = 1; i < line.size(); ++i)
        require(square(line[i] - line[i - 1]) > 0, "a guide repeats a point");
    std::vector<FittedPass> passes;
    {
        const py::gil_scoped_release release;
        passes = PassFitter(outline, std::move(line), aim, sight, guarded_until)
                     .fit(end, lap, first.empty() ? std::nullopt : std::optional(first[0]));
    }
    py::list result;
    for (const FittedPass& pass : passes) result.append(py::make_tuple(as_array(pass.states), pass.closed));
    return result;
}

py::tuple link_rig(const Outline& body, const Outline* boom, const TurnRules& rules, const LinkSearch& search,
                   const Floats& ports, const Ints& port_groups, const Floats& others,
                   const Ints& other_groups, std::size_t threads) {
    const LinkEnds given{states(ports), states(others), port_groups.data(), other_groups.data()};
    require(std::size_t(port_groups.size()) == given.ports.size() &&
                std::size_t(other_groups.size()) == given.others.size(),
            "one group is needed for each state");
    std::vector<RigLink> links;
    {
        const py::gil_scoped_release release;
        for (const auto& found : link_ports(body, boom, rules, search, given, threads))
            links.insert(links.end(), found.begin(), found.end());
    }
    const auto count = py::ssize_t(links.size());
    Ints ends({count, py::ssize_t(3)});
    Floats recipes({count, kRecipeSize}), figures({count, py::ssize_t(3)});
    std::int64_t* end = ends.mutable_data();
    double *recipe = recipes.mutable_data(), *figure = figures.mutable_data();
    for (const RigLink& link : links) {
        for (const std::size_t value : {link.port, link.other, std::size_t(link.out)})
            *end++ = std::int64_t(value);
        recipe = std::copy_n(link.manoeuvre.amounts.begin(), 4, recipe);
        recipe = std::copy_n(link.manoeuvre.sides.begin(), 4, recipe);
        recipe = std::copy_n(link.manoeuvre.gears.begin(), 4, recipe);
        for (const double value : {link.length, link.manoeuvre.cost, link.over_crop}) *figure++ = value;
    }
    return py::make_tuple(ends, recipes, figures);
}

py::list draw_link(const Rig& rig, const Floats& ends, const Floats& recipe) {
    const auto given = states(ends);
    require(given.size() == 2 && recipe.size() == kRecipeSize, "a link needs two states and a recipe");
    Manoeuvre manoeuvre;
    for (std::size_t i = 0; i < 4; ++i) {
        manoeuvre.amounts[i] = recipe.data()[i];
        require(std::abs(manoeuvre.amounts[i]) < 1e6, "a link is too long");
        manoeuvre.sides[i] = (recipe.data()[4 + i] > 0) - (recipe.data()[4 + i] < 0);
        manoeuvre.gears[i] = recipe.data()[8 + i] < 0 ? -1 : 1;
    }
    Manoeuvres manoeuvres(rig, TurnRules{});
    py::list result;
    for (const auto& spell :
         draw_spells(rig, manoeuvres.bends(given[0], manoeuvre, given[1].curvature), given[1]))
        result.append(as_array(spell));
    return result;
}

Floats ramp_from(const Outline& outline, const Floats& lane, int side, int gear, double swinging_length) {
    const auto given = states(lane);
    require(!given.empty(), "a lane needs a state");
    return as_array(ease_away(outline, given, side, gear, swinging_length));
}

Rig make_rig(double hitch, double trailer_length, double curvature, double sharpness, double chord) {
    require(curvature > 0 && sharpness > 0 && chord > 0 && trailer_length >= 0 &&
                std::isfinite(hitch + trailer_length + curvature + sharpness + chord),
            "a rig's limits must be finite and positive");
    return {hitch, trailer_length, curvature, sharpness, chord};
}

}  // namespace

void bind_rig(py::module_& module) {
    py::class_<Rig>(module, "Kinematics").def(py::init(&make_rig));
    py::class_<Part>(module, "Box").def(py::init<bool, double, double, double, double>());
    py::class_<Guard>(module, "Guard")
        .def(py::init([](const Part& part, const Walls& walls, double clearance) {
                 return Guard{part, &walls, clearance};
             }),
             py::keep_alive<1, 3>());
    py::class_<Outline>(module, "Outline")
        .def(py::init<const Rig&, std::vector<Guard>>(), py::keep_alive<1, 3>())
        .def("fits", &fitting)
        .def("clear_moves", &clear_moves)
        .def("ramp_from", &ramp_from);
    py::class_<Aim>(module, "Aim")
        .def(py::init<Part, const Walls*, int, double, double, double>(), py::keep_alive<1, 3>());
    py::class_<LinkSearch>(module, "LinkSearch")
        .def(py::init([](bool leaving, double reach, double limit, const Walls& ground, int tries,
                         const Walls& boundary, double headland) {
                 require(reach > 0, "reach must be positive");
                 return LinkSearch{leaving, reach, limit, &ground, tries, &boundary, headland};
             }),
             py::keep_alive<1, 5>(), py::keep_alive<1, 7>());
    module.def("fit_pass", &fit_pass);
    module.def("link_rig", &link_rig);
    module.def("draw_link", &draw_link);
}

}  // namespace geometry
