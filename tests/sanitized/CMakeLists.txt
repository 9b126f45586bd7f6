# The file readers and a threaded run, under AddressSanitizer and UndefinedBehaviorSanitizer. The program links none of
# the shared instances, since those are not instrumented.

include(CheckCXXSourceCompiles)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
set(CMAKE_REQUIRED_LINK_OPTIONS ${sanitizers})
check_cxx_source_compiles("int main() {}" MACFD_HAS_SANITIZERS)
if(NOT MACFD_HAS_SANITIZERS)
  message(STATUS "No test_sanitized: the compiler has no sanitizers")
  return()
endif()

add_executable(test_sanitized test_readers.cpp test_run.cpp)
set_target_properties(test_sanitized PROPERTIES UNITY_BUILD ON)
target_compile_options(test_sanitized PRIVATE ${sanitizers})
target_compile_definitions(test_sanitized PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(test_sanitized PRIVATE ${sanitizers})
target_link_libraries(test_sanitized PRIVATE macfd::io macfd_test_main)
macfd_add_test(test_sanitized test_sanitized)

foreach(side below above)
  macfd_add_test(sanitized/overrun_${side} test_sanitized "overrun ${side}")
  set_tests_properties(sanitized/overrun_${side} PROPERTIES PASS_REGULAR_EXPRESSION "ERROR: AddressSanitizer")
endforeach()
