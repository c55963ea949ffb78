cmake_minimum_required(VERSION 3.18)
project(stieltjes_ibp_laporta LANGUAGES CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_kernel NOMINSIZE kernel/module.cpp)
target_compile_features(_kernel PRIVATE cxx_std_17)
install(TARGETS _kernel LIBRARY DESTINATION stieltjes_ibp_laporta)
