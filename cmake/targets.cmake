# How every target of the project is compiled.

# Without -ffp-contract=off the compiler would fuse multiply-adds where it
# likes, and a rule's bits would depend on how its code was inlined.
add_compile_options(-Wall -Wextra -Wno-sign-compare
                    -Wno-missing-field-initializers -ffp-contract=off
                    -fno-math-errno -fno-plt)

# oco_precompile(<flavor> HEADERS ... DEPS ...) compiles library headers once,
# for the targets that name the flavor. Parsing them is most of a build.
function(oco_precompile flavor)
  cmake_parse_arguments(ARG "" "" "HEADERS;DEPS" ${ARGN})
  set(stub ${PROJECT_BINARY_DIR}/precompiled_${flavor}.cc)
  file(CONFIGURE OUTPUT ${stub} CONTENT "")
  add_library(oco_pch_${flavor} OBJECT EXCLUDE_FROM_ALL ${stub})
  target_link_libraries(oco_pch_${flavor} PRIVATE ${ARG_DEPS})
  target_precompile_headers(oco_pch_${flavor} PRIVATE ${ARG_HEADERS})
endfunction()

# oco_sources(<target> [PCH <flavor>] [GLOB ...] [DEPS ...]) gives a target the
# files that match GLOB, by default the .cc files of the current folder.
function(oco_sources target)
  cmake_parse_arguments(ARG "" "PCH" "GLOB;DEPS" ${ARGN})
  if(NOT ARG_GLOB)
    set(ARG_GLOB *.cc)
  endif()
  file(GLOB sources CONFIGURE_DEPENDS ${ARG_GLOB})
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target}
                             PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(${target} PUBLIC ${ARG_DEPS})
  if(ARG_PCH AND NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
    target_precompile_headers(${target} REUSE_FROM oco_pch_${ARG_PCH})
  endif()
endfunction()

function(oco_library target)
  add_library(${target} STATIC)
  oco_sources(${target} ${ARGN})
endfunction()

function(oco_program target)
  add_executable(${target})
  oco_sources(${target} ${ARGN})
endfunction()
