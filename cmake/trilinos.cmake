# Debian's Kokkos comes from Trilinos. Its targets name a wrong folder of headers, and libdl by a
# path that holds only where the C library's files are installed and not unpacked.
function(kccd_mend_trilinos_kokkos)
  if(NOT (TARGET trilinos_kokkoscore AND TARGET Kokkos::kokkos AND Kokkos_INCLUDE_DIRS))
    return()
  endif()
  get_filename_component(headers "${Kokkos_INCLUDE_DIRS}" ABSOLUTE)
  set_target_properties(Kokkos::kokkos PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${headers}")
  get_target_property(links trilinos_kokkoscore INTERFACE_LINK_LIBRARIES)
  if(links)
    list(TRANSFORM links REPLACE "^/.*/libdl\\.a$" dl)
    set_target_properties(trilinos_kokkoscore PROPERTIES INTERFACE_LINK_LIBRARIES "${links}")
  endif()
endfunction()
