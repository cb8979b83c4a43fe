# kccd_internal: the library's private headers, which its tests and benchmarks use too.
# These dependencies are headers, so a program that links kccd needs none of them.
add_library(kccd_internal INTERFACE)
target_include_directories(kccd_internal INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}" include ../kernels/include)
foreach(headers fmt::fmt-header-only tsl::robin_map)
  get_target_property(folders ${headers} INTERFACE_INCLUDE_DIRECTORIES)
  target_include_directories(kccd_internal SYSTEM INTERFACE ${folders})
endforeach()
target_link_libraries(kccd_internal INTERFACE kccd_options)

file(READ report/page.css KCCD_PAGE_STYLE)
file(READ report/page.js KCCD_PAGE_SCRIPT)
configure_file(report/page_assets.hpp.in generated/page_assets.hpp @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.css report/page.js)

add_library(kccd_host OBJECT
  arrow/adopt.cpp arrow/borrowed_columns.cpp arrow/column.cpp arrow/stream.cpp arrow/type.cpp
  bias/refit.cpp bias/calibration/calibrate.cpp bias/calibration/control_curve.cpp
  bias/calibration/controls.cpp bias/calibration/error_model.cpp
  bias/calibration/null.cpp bias/calibration/read_estimates.cpp
  bias/corrections/censoring.cpp bias/corrections/dose_series.cpp bias/corrections/exposure.cpp
  bias/corrections/observation.cpp
  bias/diagnostics/diagnostics.cpp bias/diagnostics/drift.cpp bias/diagnostics/fitted_rate.cpp
  bias/diagnostics/first_day.cpp bias/diagnostics/lean.cpp bias/diagnostics/months.cpp bias/diagnostics/patterns.cpp
  bias/diagnostics/power.cpp bias/diagnostics/probe_fit.cpp
  bias/diagnostics/probe_screen.cpp bias/diagnostics/stability.cpp
  bias/numerics/inverse.cpp bias/numerics/search.cpp
  c/api.cpp c/tables.cpp
  data/assembler.cpp data/background_summary.cpp data/chunk_builder.cpp data/dataset.cpp data/exposure.cpp
  data/join.cpp data/join_cells.cpp data/row_index.cpp
  data/names.cpp data/regroup.cpp data/rewrite.cpp data/rows.cpp
  data/collector.cpp data/counted_rows.cpp data/row_assembler.cpp data/row_outcomes.cpp data/row_rules.cpp data/row_soundness.cpp
  data/offsets.cpp data/row_summary.cpp
  data/soundness.cpp data/subject_writer.cpp data/summarize.cpp data/units.cpp
  engines/certificate.cpp engines/era_links.cpp engines/info.cpp engines/models.cpp engines/observed.cpp
  engines/series_likelihood.cpp engines/solver.cpp engines/background/background_likelihood.cpp
  engines/exact/exact_newton.cpp engines/exact/exact_series.cpp engines/exact/newton_step.cpp
  engines/ccd/ccd.cpp engines/ccd/columns.cpp
  engines/newton/ascent.cpp engines/newton/cholesky.cpp engines/newton/clusters.cpp
  engines/newton/curvature.cpp engines/newton/lanes.cpp engines/newton/newton.cpp
  engines/newton/quadratic.cpp engines/newton/sample_ascent.cpp engines/newton/surveyor.cpp
  engines/rows/block_sums.cpp engines/rows/exact_rows.cpp engines/rows/host_runner.cpp
  engines/rows/layout.cpp engines/rows/row_likelihood.cpp engines/rows/row_links.cpp
  engines/rows/row_scores.cpp
  engines/tiled/crowds.cpp
  engines/tiled/information.cpp engines/tiled/tiled_curvature.cpp
  engines/tiled/tiled_likelihood.cpp
  engines/tiled/pack_tiles.cpp engines/tiled/pack_trees.cpp engines/tiled/vector_runner.cpp
  engines/tiled/vectors.cpp
  engines/wide/fold_path.cpp engines/wide/fold_steps.cpp engines/wide/screen.cpp
  engines/wide/variances.cpp engines/wide/wide_engine.cpp
  eras/background.cpp eras/background_table.cpp eras/unasked_splines.cpp
  eras/births.cpp eras/case_series.cpp eras/database.cpp eras/dates.cpp eras/days.cpp eras/doubts.cpp
  eras/features.cpp eras/flaws.cpp eras/id_aliases.cpp eras/lifespan.cpp
  eras/load.cpp eras/observation.cpp eras/omop.cpp eras/options.cpp
  eras/outcomes.cpp eras/pools.cpp eras/population.cpp eras/record_names.cpp eras/record_reader.cpp eras/record_settling.cpp
  eras/selection.cpp eras/splines.cpp eras/three_tables.cpp eras/timeline.cpp eras/traits.cpp
  eras/vocabulary.cpp eras/windows.cpp eras/write_eras.cpp
  identification/aliasing.cpp identification/cone.cpp identification/contrasts.cpp
  identification/identification.cpp identification/projection.cpp identification/separation.cpp
  inference/advice.cpp inference/analysis.cpp inference/backend_choice.cpp inference/bootstrap.cpp
  inference/cross_validation.cpp inference/draws.cpp inference/estimation.cpp inference/intervals.cpp inference/line_search.cpp
  inference/marginal.cpp inference/mixing.cpp inference/mixture_fit.cpp inference/options.cpp inference/posterior.cpp
  inference/prior_choice.cpp inference/profile.cpp inference/refit.cpp inference/resampling.cpp
  inference/sandwich.cpp inference/setup.cpp inference/signals.cpp
  io/binary_reader.cpp io/binary_writer.cpp io/bsccs_pieces.cpp io/checksum.cpp io/share.cpp
  io/bsccs.cpp io/bsccs_cells.cpp io/bsccs_header.cpp io/bsccs_lines.cpp io/bsccs_plain_lines.cpp
  io/calendar.cpp io/connectors.cpp io/encoding.cpp io/fields.cpp
  io/file_bytes.cpp io/numbers.cpp io/ohdsi.cpp io/output_file.cpp io/output_set.cpp io/read.cpp
  io/file_writer.cpp io/from_columns.cpp io/folder_lock.cpp io/replacement.cpp
  io/binary_file.cpp io/binary_rows.cpp io/mappings.cpp io/row_columns.cpp io/wide_header.cpp
  io/spelling.cpp io/suspicions.cpp io/table.cpp io/text_source.cpp io/wide.cpp
  options/config.cpp options/fields.cpp options/table.cpp
  predict/predict.cpp predict/stored_fit.cpp predict/write_predictions.cpp
  priors/log_prior.cpp
  report/csv.cpp report/cv_figure.cpp report/data_table.cpp report/draw_columns.cpp report/effects_figure.cpp
  report/folder.cpp report/html.cpp report/labels.cpp report/markup.cpp report/table.cpp report/summary.cpp
  report/discretion.cpp report/ownership.cpp report/wording.cpp report/write.cpp
  runtime/format.cpp runtime/gpu_failure.cpp runtime/memory.cpp runtime/ranks.cpp runtime/runtime.cpp
  runtime/signal_hold.cpp
  simulate/claims.cpp simulate/simulate.cpp simulate/splines.cpp
  study/calibration.cpp study/cases.cpp study/check_words.cpp study/curves.cpp study/doubts.cpp study/effects.cpp study/fits.cpp
  study/memory_tables.cpp study/pairs.cpp study/plan.cpp study/release.cpp study/release_descriptions.cpp study/release_differences.cpp
  study/release_estimates.cpp study/small_cells.cpp study/study.cpp study/timing.cpp study/verdict.cpp study/words.cpp
  study_report/calibration.cpp study_report/checks.cpp study_report/correction.cpp study_report/design.cpp
  study_report/figures.cpp study_report/forest.cpp study_report/index.cpp study_report/page.cpp
  study_report/panel.cpp study_report/tables.cpp study_report/write.cpp)
target_link_libraries(kccd_host PRIVATE kccd_internal
  Eigen3::Eigen FastFloat::fast_float nlohmann_json::nlohmann_json Iconv::Iconv ZLIB::ZLIB)
target_include_directories(kccd_host SYSTEM PRIVATE "${KCCD_XXHASH_INCLUDE_DIR}" "${KCCD_TOML_INCLUDE_DIR}"
  "${KCCD_UTF8PROC_INCLUDE_DIR}")
kccd_group_by_folder(kccd_host)
# Eigen aligns its matrices by the instructions in use, so all that use them must have the same.
set_property(SOURCE bias/numerics/inverse.cpp engines/exact/exact_series.cpp engines/newton/cholesky.cpp
  engines/wide/fold_steps.cpp
  PROPERTY COMPILE_OPTIONS ${kccd_native_flags} ${kccd_avx512_flags})
# Loops over every era or entry, which gain from this machine's instructions for bits and vectors.
set(kccd_hot_loops data/chunk_builder.cpp data/exposure.cpp data/soundness.cpp data/summarize.cpp
  engines/observed.cpp engines/rows/block_sums.cpp engines/tiled/pack_trees.cpp
  inference/mixing.cpp io/bsccs_plain_lines.cpp io/checksum.cpp)
set_property(SOURCE ${kccd_hot_loops} PROPERTY COMPILE_OPTIONS ${kccd_native_flags} ${kccd_avx512_flags})
set_property(SOURCE runtime/format.cpp ${kccd_hot_loops} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
# toml++ takes long to optimize, and options take no time to read.
set_property(SOURCE options/config.cpp PROPERTY COMPILE_OPTIONS -O0)
configure_file(runtime/build_facts.hpp.in generated/build_facts.hpp @ONLY)
set_source_files_properties(report/html.cpp engines/info.cpp PROPERTIES
  INCLUDE_DIRECTORIES "${CMAKE_CURRENT_BINARY_DIR}/generated")

# Apart, since all its sources share vector types, and so must have the same instructions.
add_library(kccd_sampler OBJECT
  sampler/border.cpp sampler/dynamics.cpp sampler/linkage.cpp sampler/linked_effects.cpp sampler/lone_effect.cpp
  sampler/masses.cpp sampler/mixture_sampler.cpp sampler/mixture_weights.cpp sampler/sampler.cpp
  sampler/surrogate.cpp sampler/target.cpp sampler/variance_walk.cpp)
target_link_libraries(kccd_sampler PRIVATE kccd_internal Eigen3::Eigen)
target_compile_options(kccd_sampler PRIVATE ${kccd_native_flags} ${kccd_avx512_flags})
kccd_optimize_vectors(kccd_sampler)
kccd_group_by_folder(kccd_sampler)

# The only translation units that see Kokkos, and so the only ones that nvcc compiles.
add_library(kccd_device OBJECT
  engines/ccd/column_state.cpp engines/rows/device_runner.cpp engines/tiled/team_runner.cpp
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
  add_library(kccd_mpi OBJECT io/read_mpi.cpp runtime/mpi_ranks.cpp)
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
