cmake_minimum_required(VERSION 3.20...4.0)
project(pabbench LANGUAGES CXX)

option(PABBENCH_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB kernels CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${kernels} ${bindings})
# Compiling pybind11 once, not once a file, halves the time to install.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP bindings)
target_include_directories(_core PRIVATE cpp)

# Stored results are recomputed when the code that made them changes, but not on a mere rebuild.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp cpp/*.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source ${sources})
  # Line ends do not count, so that a checkout with CRLF still matches the published results.
  file(READ ${source} text)
  string(REPLACE "\r\n" "\n" text "${text}")
  string(SHA256 file_digest "${text}")
  string(SHA256 digest "${digest}${file_digest}")
endforeach()
target_compile_definitions(_core PRIVATE PABBENCH_SOURCE_DIGEST="${digest}")

# No fused multiply-add, so the vector and plain paths agree bit for bit. No trapping lets the
# compiler vectorise comparisons; it changes no result.
target_compile_options(_core PRIVATE -Wall -Wextra -ffp-contract=off -fno-trapping-math)

if(PABBENCH_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -O1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

install(TARGETS _core DESTINATION pabbench)
# A program may import this released package before pabbench, so Python itself must find it.
install(FILES pabbench/_compat/pab_markets.py DESTINATION .)
# `pabbench new-plugin` copies the example package.
install(FILES plugins/example/pyproject.toml plugins/example/README.md
  plugins/example/example_bidder.py plugins/example/example_bidder_rivals.py
  plugins/example/test_example_bidder.py
  plugins/example/suite.toml plugins/example/asv.conf.json plugins/example/.gitignore
  DESTINATION pabbench/plugin-template)
install(FILES plugins/example/benchmarks/__init__.py plugins/example/benchmarks/matches.py
  DESTINATION pabbench/plugin-template/benchmarks)
