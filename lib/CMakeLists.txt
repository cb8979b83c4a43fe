# kccd_internal: the library's private headers, which its tests and benchmarks use too.
# These dependencies are headers, so a program that links kccd needs none of them.
add_library(kccd_internal INTERFACE)
target_include_directories(kccd_internal INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}" include ../kernels/include)
foreach(headers fmt::fmt-header-only tsl::robin_map)
  get_target_property(folders ${headers} INTERFACE_INCLUDE_DIRECTORIES)
  target_include_directories(kccd_internal SYSTEM INTERFACE ${folders})
endforeach()
target_link_libraries(kccd_internal INTERFACE kccd_options)

file(READ report/pages/page.css KCCD_PAGE_STYLE)
file(READ report/pages/page.js KCCD_PAGE_SCRIPT)
configure_file(report/pages/page_assets.hpp.in generated/page_assets.hpp @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/pages/page.css report/pages/page.js)

add_library(kccd_host OBJECT
  api/info.cpp api/memory_tables.cpp api/study.cpp
  api/c/api.cpp api/c/tables.cpp
  api/predict/predict.cpp api/predict/stored_fit.cpp api/predict/write_predictions.cpp
  data/collector.cpp data/input_checks.cpp data/join.cpp data/join_cells.cpp data/names.cpp data/row_index.cpp
  data/row_rules.cpp
  data/rows/counted_rows.cpp data/rows/offsets.cpp data/rows/row_assembler.cpp data/rows/row_outcomes.cpp
  data/rows/row_summary.cpp data/rows/units.cpp data/rows/validate.cpp
  data/series/assembler.cpp data/series/background_summary.cpp data/series/chunk_builder.cpp data/series/dataset.cpp
  data/series/exposure.cpp data/series/regroup.cpp data/series/rewrite.cpp data/series/subject_writer.cpp
  data/series/summarize.cpp data/series/validate.cpp
  inference/analysis.cpp inference/backend_choice.cpp inference/further_fits.cpp inference/options.cpp
  inference/estimation/advice.cpp inference/estimation/estimation.cpp inference/estimation/prior_choice.cpp
  inference/estimation/setup.cpp
  inference/identification/aliasing.cpp inference/identification/cone.cpp inference/identification/contrasts.cpp
  inference/identification/identification.cpp inference/identification/projection.cpp
  inference/identification/separation.cpp
  inference/intervals/intervals.cpp inference/intervals/marginal.cpp inference/intervals/profile.cpp
  inference/intervals/sandwich.cpp
  inference/posterior/draws.cpp inference/posterior/mixing.cpp inference/posterior/mixture_fit.cpp
  inference/posterior/posterior.cpp inference/posterior/signals.cpp
  inference/resampling/bootstrap.cpp inference/resampling/cross_validation.cpp inference/resampling/line_search.cpp
  inference/resampling/refit.cpp inference/resampling/resampling.cpp
  io/arrow/adopt.cpp io/arrow/borrowed_columns.cpp io/arrow/column.cpp io/arrow/connectors.cpp io/arrow/stream.cpp
  io/arrow/type.cpp
  io/binary/binary_file.cpp io/binary/binary_reader.cpp io/binary/binary_rows.cpp io/binary/binary_writer.cpp
  io/binary/checksum.cpp
  io/files/file_bytes.cpp io/files/file_writer.cpp io/files/folder_lock.cpp io/files/output_file.cpp
  io/files/output_set.cpp io/files/replacement.cpp
  io/formats/bsccs.cpp io/formats/bsccs_cells.cpp io/formats/bsccs_header.cpp io/formats/bsccs_lines.cpp
  io/formats/bsccs_pieces.cpp io/formats/bsccs_plain_lines.cpp io/formats/from_columns.cpp io/formats/input_warnings.cpp
  io/formats/mappings.cpp io/formats/ohdsi.cpp io/formats/read.cpp io/formats/row_columns.cpp io/formats/share.cpp
  io/formats/wide.cpp io/formats/wide_header.cpp
  io/text/fields.cpp io/text/table.cpp io/text/text_source.cpp
  io/values/calendar.cpp io/values/encoding.cpp io/values/numbers.cpp io/values/phrases.cpp io/values/spelling.cpp
  likelihood/clusters.cpp likelihood/curvature.cpp likelihood/vectors.cpp
  likelihood/rows/block_sums.cpp likelihood/rows/exact_rows.cpp likelihood/rows/host_runner.cpp
  likelihood/rows/layout.cpp likelihood/rows/row_likelihood.cpp likelihood/rows/row_links.cpp
  likelihood/rows/row_scores.cpp
  likelihood/series/era_links.cpp likelihood/series/exact_series.cpp likelihood/series/observed.cpp
  likelihood/series/series_likelihood.cpp
  likelihood/series/background/background_likelihood.cpp
  likelihood/series/tiled/crowds.cpp likelihood/series/tiled/information.cpp likelihood/series/tiled/pack_tiles.cpp
  likelihood/series/tiled/pack_trees.cpp likelihood/series/tiled/tiled_curvature.cpp
  likelihood/series/tiled/tiled_likelihood.cpp likelihood/series/tiled/vector_runner.cpp
  numerics/cholesky.cpp numerics/inverse.cpp numerics/search.cpp numerics/splines.cpp
  options/config.cpp options/fields.cpp options/table.cpp
  records/dates.cpp records/days.cpp records/id_aliases.cpp records/options.cpp records/pools.cpp
  records/record_names.cpp records/rejected_records.cpp records/windows.cpp
  records/eras/background.cpp records/eras/background_table.cpp records/eras/case_series.cpp records/eras/features.cpp
  records/eras/record_warnings.cpp records/eras/selection.cpp records/eras/timeline.cpp records/eras/unasked_splines.cpp
  records/eras/write_eras.cpp
  records/omop/database.cpp records/omop/omop.cpp records/omop/vocabulary.cpp
  records/read/births.cpp records/read/lifespan.cpp records/read/load.cpp records/read/observation.cpp
  records/read/outcomes.cpp records/read/population.cpp records/read/record_reader.cpp records/read/record_settling.cpp
  records/read/three_tables.cpp records/read/traits.cpp
  records/simulate/claims.cpp records/simulate/simulate.cpp records/simulate/splines.cpp
  report/data_table.cpp report/draw_columns.cpp report/labels.cpp report/markup.cpp report/wording.cpp
  report/figures/cv_figure.cpp report/figures/effects_figure.cpp report/figures/forest.cpp report/figures/panel.cpp
  report/figures/study_figures.cpp
  report/files/calibration_files.cpp report/files/csv.cpp report/files/fit_files.cpp report/files/folder.cpp
  report/files/ownership.cpp report/files/study_files.cpp report/files/study_tables.cpp report/files/summary.cpp
  report/pages/checks.cpp report/pages/correction.cpp report/pages/design.cpp report/pages/estimates_table.cpp
  report/pages/fit_page.cpp report/pages/index.cpp report/pages/study_page.cpp
  runtime/format.cpp runtime/gpu_failure.cpp runtime/memory.cpp runtime/ranks.cpp runtime/runtime.cpp
  runtime/signal_hold.cpp
  solver/models.cpp solver/solver.cpp
  solver/ccd/ccd.cpp solver/ccd/columns.cpp
  solver/exact_newton/exact_newton.cpp solver/exact_newton/newton_step.cpp
  solver/priors/log_prior.cpp
  solver/problem/block_choice.cpp solver/problem/certificate.cpp
  solver/quasi_newton/curvature_policy.cpp solver/quasi_newton/lanes.cpp solver/quasi_newton/newton.cpp
  solver/quasi_newton/quadratic.cpp solver/quasi_newton/quasi_newton_state.cpp solver/quasi_newton/sample_state.cpp
  solver/working_set/fold_path.cpp solver/working_set/fold_steps.cpp solver/working_set/variances.cpp
  solver/working_set/working_set.cpp solver/working_set/working_set_engine.cpp
  study/calibration.cpp study/cases.cpp study/check_words.cpp study/curves.cpp study/effects.cpp study/fits.cpp
  study/pairs.cpp study/plan.cpp study/study_warnings.cpp study/timing.cpp study/verdict.cpp study/words.cpp
  study/calibration/calibrate.cpp study/calibration/control_curve.cpp study/calibration/controls.cpp
  study/calibration/error_model.cpp study/calibration/null.cpp study/calibration/read_estimates.cpp
  study/corrections/censoring.cpp study/corrections/dose_series.cpp study/corrections/exposure.cpp
  study/corrections/observation.cpp
  study/diagnostics/diagnostics.cpp study/diagnostics/drift.cpp study/diagnostics/first_day.cpp
  study/diagnostics/fitted_rate.cpp study/diagnostics/lean.cpp study/diagnostics/months.cpp
  study/diagnostics/patterns.cpp study/diagnostics/power.cpp study/diagnostics/probe_fit.cpp
  study/diagnostics/probe_screen.cpp study/diagnostics/stability.cpp
  study/disclosure/discretion.cpp study/disclosure/release.cpp study/disclosure/release_descriptions.cpp
  study/disclosure/release_differences.cpp study/disclosure/release_estimates.cpp study/disclosure/small_cells.cpp)
target_link_libraries(kccd_host PRIVATE kccd_internal
  Eigen3::Eigen FastFloat::fast_float nlohmann_json::nlohmann_json Iconv::Iconv ZLIB::ZLIB)
target_include_directories(kccd_host SYSTEM PRIVATE "${KCCD_XXHASH_INCLUDE_DIR}" "${KCCD_TOML_INCLUDE_DIR}"
  "${KCCD_UTF8PROC_INCLUDE_DIR}")
kccd_group_by_folder(kccd_host)
# Eigen aligns its matrices by the instructions in use, so all that use them must have the same.
set_property(SOURCE numerics/inverse.cpp likelihood/series/exact_series.cpp numerics/cholesky.cpp
  solver/working_set/fold_steps.cpp
  PROPERTY COMPILE_OPTIONS ${kccd_native_flags} ${kccd_avx512_flags})
# Loops over every era or entry, which gain from this machine's instructions for bits and vectors.
set(kccd_hot_loops data/series/chunk_builder.cpp data/series/exposure.cpp data/series/validate.cpp
  data/series/summarize.cpp
  likelihood/series/observed.cpp likelihood/rows/block_sums.cpp likelihood/series/tiled/pack_trees.cpp
  inference/posterior/mixing.cpp io/formats/bsccs_plain_lines.cpp io/binary/checksum.cpp)
set_property(SOURCE ${kccd_hot_loops} PROPERTY COMPILE_OPTIONS ${kccd_native_flags} ${kccd_avx512_flags})
set_property(SOURCE runtime/format.cpp ${kccd_hot_loops} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
# toml++ takes long to optimize, and options take no time to read.
set_property(SOURCE options/config.cpp PROPERTY COMPILE_OPTIONS -O0)
configure_file(runtime/build_facts.hpp.in generated/build_facts.hpp @ONLY)
set_source_files_properties(report/pages/fit_page.cpp api/info.cpp PROPERTIES
  INCLUDE_DIRECTORIES "${CMAKE_CURRENT_BINARY_DIR}/generated")

# Apart, since all its sources share vector types, and so must have the same instructions.
add_library(kccd_sampler OBJECT
  inference/sampler/border.cpp inference/sampler/dynamics.cpp inference/sampler/linkage.cpp
  inference/sampler/linked_effects.cpp inference/sampler/lone_effect.cpp
  inference/sampler/masses.cpp inference/sampler/mixture_sampler.cpp inference/sampler/mixture_weights.cpp
  inference/sampler/sampler.cpp
  inference/sampler/surrogate.cpp inference/sampler/target.cpp inference/sampler/variance_walk.cpp)
target_link_libraries(kccd_sampler PRIVATE kccd_internal Eigen3::Eigen)
target_compile_options(kccd_sampler PRIVATE ${kccd_native_flags} ${kccd_avx512_flags})
kccd_optimize_vectors(kccd_sampler)
kccd_group_by_folder(kccd_sampler)

# The only translation units that see Kokkos, and so the only ones that nvcc compiles.
add_library(kccd_device OBJECT
  solver/ccd/column_state.cpp likelihood/rows/device_runner.cpp likelihood/series/tiled/team_runner.cpp
  runtime/gpu.cpp runtime/kokkos.cpp)
kccd_use_kokkos(kccd_device)
set_property(SOURCE runtime/kokkos.cpp PROPERTY COMPILE_DEFINITIONS KCCD_BACKEND=${KCCD_BACKEND})

# Apart, since Eigen would take OpenMP's flag for leave to start threads of its own.
add_library(kccd_threads OBJECT runtime/pool.cpp runtime/threads.cpp)
target_link_libraries(kccd_threads PRIVATE kccd_internal ${kccd_openmp})

set(kccd_objects $<TARGET_OBJECTS:kccd_host> $<TARGET_OBJECTS:kccd_device>
  $<TARGET_OBJECTS:kccd_sampler> $<TARGET_OBJECTS:kccd_threads> ${kccd_vector_objects})
set(kccd_links Kokkos::kokkos Iconv::Iconv ZLIB::ZLIB "${KCCD_UTF8PROC_LIBRARY}" Threads::Threads ${kccd_openmp})
if(KCCD_MPI)
  add_library(kccd_mpi OBJECT io/formats/read_mpi.cpp runtime/mpi_ranks.cpp)
  target_link_libraries(kccd_mpi PRIVATE kccd_internal MPI::MPI_CXX)
  list(APPEND kccd_objects $<TARGET_OBJECTS:kccd_mpi>)
endif()

add_library(kccd ${kccd_objects})
add_library(kccd::kccd ALIAS kccd)
target_compile_features(kccd INTERFACE cxx_std_17)
target_include_directories(kccd INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
foreach(link IN LISTS kccd_links ITEMS kccd_options)
  target_link_libraries(kccd PRIVATE $<BUILD_INTERFACE:${link}>)
endforeach()
if(KCCD_MPI)
  target_link_libraries(kccd PUBLIC MPI::MPI_CXX)
endif()
# Public structs may change between minor versions.
set_target_properties(kccd PROPERTIES
  LINKER_LANGUAGE CXX
  INSTALL_RPATH_USE_LINK_PATH ON
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# A static Kokkos inside the shared library stays private, so the program may link another.
get_target_property(kokkos_type ${kccd_kokkos_core} TYPE)
if(BUILD_SHARED_LIBS AND kokkos_type STREQUAL "STATIC_LIBRARY" AND NOT APPLE)
  target_link_options(kccd PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

# The tests and benchmarks reach past the public API, so they link this whatever kccd is.
if(KCCD_TESTS OR KCCD_BENCHMARKS OR KCCD_FUZZERS)
  add_library(kccd_whole STATIC ${kccd_objects})
  target_link_libraries(kccd_whole INTERFACE kccd_internal
    PRIVATE ${kccd_links} $<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>)
endif()
