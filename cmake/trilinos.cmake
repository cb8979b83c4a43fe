# Debian's Kokkos comes from Trilinos, whose Kokkos::kokkos names a wrong folder of headers.
function(kccd_mend_trilinos_kokkos)
  if(TARGET trilinos_kokkoscore AND TARGET Kokkos::kokkos AND Kokkos_INCLUDE_DIRS)
    get_filename_component(headers "${Kokkos_INCLUDE_DIRS}" ABSOLUTE)
    set_target_properties(Kokkos::kokkos PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${headers}")
  endif()
endfunction()
