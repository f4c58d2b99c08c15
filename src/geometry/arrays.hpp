// Arrays from Python, checked so that none can make the code behind them read out of bounds.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "shapes.hpp"

namespace py = pybind11;
using Floats = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Ints = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

namespace geometry {

inline void require(bool holds, const char* message) {
    if (!holds) throw py::value_error(message);
}

template <class Make>
auto rows(const Floats& array, py::ssize_t columns, const Make& make) {
    require(array.ndim() == 2 && array.shape(1) == columns, "array has the wrong shape");
    require(std::all_of(array.data(), array.data() + array.size(), [](double v) { return std::isfinite(v); }),
            "array holds NaN or infinity");
    std::vector<decltype(make(array.data()))> result;
    result.reserve(array.shape(0));
    for (py::ssize_t i = 0; i < array.shape(0); ++i) result.push_back(make(array.data(i, 0)));
    return result;
}

inline std::vector<Vec> points(const Floats& array) {
    return rows(array, 2, [](const double* v) { return Vec{v[0], v[1]}; });
}

void bind_rig(py::module_& module);

}  // namespace geometry
