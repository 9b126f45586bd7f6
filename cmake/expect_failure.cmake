# Succeeds if COMPILER refuses SOURCE with one error, whose message is on its first line, `// expect: TEXT`.
# A line `// flags: FLAG...` may follow. INCLUDES holds the include folders, with | between them.

file(READ "${SOURCE}" text)
if(NOT text MATCHES "^// expect: ([^\n]+)")
  message(FATAL_ERROR "${SOURCE} does not begin with `// expect: TEXT`")
endif()
set(expected "${CMAKE_MATCH_1}")

set(flags "")
if(text MATCHES "\n// flags: ([^\n]+)")
  separate_arguments(flags UNIX_COMMAND "${CMAKE_MATCH_1}")
endif()

string(REPLACE "|" ";" includes "${INCLUDES}")
list(FILTER includes INCLUDE REGEX ".")
list(TRANSFORM includes PREPEND -I)
execute_process(COMMAND "${CMAKE_COMMAND}" -E env LC_ALL=C "${COMPILER}" -std=c++20 -fsyntax-only ${flags} ${includes}
                        "${SOURCE}"
                RESULT_VARIABLE failed ERROR_VARIABLE messages)
if(NOT failed)
  message(FATAL_ERROR "${SOURCE} compiles")
endif()
string(FIND "${messages}" "${expected}" position)
string(REGEX MATCHALL "error: " errors "${messages}")
list(LENGTH errors count)
if(count GREATER 1)
  message(FATAL_ERROR "The compiler reports ${count} errors, not one:\n${messages}")
endif()
if(position EQUAL -1)
  message(FATAL_ERROR "The compiler does not say \"${expected}\":\n${messages}")
endif()
