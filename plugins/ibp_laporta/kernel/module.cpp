// What Python sees of the kernel. Long calls release the GIL, so that threads can use all cores.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "dense.hpp"
#include "remainders.hpp"
#include "sector.hpp"
#include "solver.hpp"

namespace nb = nanobind;

// Indices come back as tuples, which can be keys.
template <>
struct nb::detail::type_caster<Indices> : list_caster<Indices, int> {
    static handle from_cpp(const Indices& indices, rv_policy, cleanup_list*) {
        PyObject* tuple = PyTuple_New(indices.size());
        for (std::size_t k = 0; tuple && k < indices.size(); ++k) PyTuple_SET_ITEM(tuple, k, PyLong_FromLong(indices[k]));
        return tuple;
    }
};

using Input = nb::ndarray<const Word, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<Word, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

static void require(bool shapes_agree) {
    if (!shapes_agree) throw std::invalid_argument("the shapes of the arrays do not agree");
}

NB_MODULE(_kernel, module) {
    nb::set_leak_warnings(false);
    module.attr("BEST_PRIME_BITS") = has_vector_unit ? Vectors::prime_bits : 60;
    nb::class_<Stop>(module, "Stop").def(nb::init<>()).def("request", [](Stop& stop) { stop.requested = true; });

    nb::class_<SectorSystem>(module, "SectorSystem")
        .def(nb::init<int, std::vector<int>, std::vector<std::vector<int>>, std::vector<Identity>,
                      std::vector<Word>, Word, bool,
                      const std::vector<int>&>())
        .def("add_seeds", &SectorSystem::add_seeds, Unlocked())
        .def("add_equations", &SectorSystem::add_equations, Unlocked())
        .def("remainder", &SectorSystem::remainder, Unlocked())
        .def("combination", &SectorSystem::combination, Unlocked())
        .def("solve", &SectorSystem::solve, Unlocked())
        .def("pivots", &SectorSystem::pivots)
        .def("rows", &SectorSystem::rows, Unlocked())
        .def("ranks", &SectorSystem::ranks);

    nb::class_<SectorRows>(module, "SectorRows").def_ro("integrals", &SectorRows::integrals);
    nb::class_<Assembly>(module, "Assembly")
        .def(nb::init<>())
        .def("add", &Assembly::add)
        .def_ro("coefficients", &Assembly::coefficients);

    nb::class_<Tape>(module, "Tape")
        .def(nb::init<Word>())
        .def("input", &Tape::input)
        .def("constant", &Tape::constant)
        .def("sum", &Tape::sum)
        .def("inverse", &Tape::inverse)
        .def("value", &Tape::value);

    nb::class_<Solver>(module, "Solver")
        .def(nb::init<Tape&>(), nb::keep_alive<1, 2>())
        .def("add", &Solver::add)
        .def("add_all", &Solver::add_all)
        .def("solve", &Solver::solve);

    nb::class_<Program>(module, "Program")
        .def(nb::init<const Tape&, const std::vector<Id>&>())
        .def_prop_ro("cost", [](const Program& program) { return program.products.size(); })
        .def("run", [](const Program& program, Word prime, Input points, Output results) {
            require(points.shape(1) == program.inputs && results.shape(0) == points.shape(0) &&
                    results.shape(1) == program.outputs.size());
            nb::gil_scoped_release unlocked;
            return program.run(Field(prime), points.data(), points.shape(0), results.data());
        });

    module.def("multiply_matrices", [](Word prime, Input left, Input right, Output product) {
        require(left.shape(1) == right.shape(0) && product.shape(0) == left.shape(0) &&
                product.shape(1) == right.shape(1));
        nb::gil_scoped_release unlocked;
        multiply_matrices(Field(prime), left.data(), right.data(), left.shape(0), left.shape(1), right.shape(1),
                          product.data());
    });

    module.def("multiply_entries", [](Word prime, Input left, Input right, Output product) {
        require(left.size() == right.size() && left.size() == product.size());
        nb::gil_scoped_release unlocked;
        const Field field(prime);
        const Word *a = left.data(), *b = right.data();
        Word* target = product.data();
        for (std::size_t k = 0, size = left.size(); k < size; ++k) target[k] = field.multiply(field.enter(a[k]), b[k]);
    });

    module.def("scale_by_owners", [](Word prime, Input values, Input factors, Input owners, Output product) {
        const std::size_t height = factors.shape(0), count = factors.shape(1), width = owners.size();
        require(values.shape(0) >= height && values.shape(1) >= width && product.size() == height * width &&
                std::all_of(owners.data(), owners.data() + width, [&](Word owner) { return owner < count; }));
        nb::gil_scoped_release unlocked;
        scale_by_owners(Field(prime), values.data(), values.shape(1), factors.data(), count, owners.data(), height,
                        width, product.data());
    });

    module.def("combine_residues", [](Input primes, Input factors, Input multiples, Input residues, Output integers,
                                      Output bits) {
        const std::size_t moduli = primes.size(), words = multiples.shape(0), count = residues.shape(1);
        require(factors.size() == moduli && multiples.shape(1) == moduli + 1 && residues.shape(0) == moduli &&
                words && integers.size() == count * words && bits.size() == count);
        nb::gil_scoped_release unlocked;
        combine_residues(primes.data(), factors.data(), moduli, multiples.data(), words, residues.data(), count,
                         integers.data(), bits.data());
    });

    module.def("rational_interpolants", [](Word prime, Input interpolants, Input modulus, Output denominators) {
        std::size_t length = interpolants.shape(1);
        require(modulus.size() == length + 1 && denominators.size() == interpolants.size());
        Field field(prime);
        std::vector<std::pair<int, int>> degrees;
        nb::gil_scoped_release unlocked;
        for (std::size_t start = 0; start < interpolants.size(); start += length)
            degrees.push_back(rational_interpolant(field, interpolants.data() + start, modulus.data(), length,
                                                   denominators.data() + start));
        return degrees;
    });
}
