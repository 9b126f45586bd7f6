// expect: macfd: declare it as `NamedParameters parameters() const`
#include <macfd/io/run_settings.hpp>

using namespace macfd;

struct Law : Isentropic {
  NamedParameters parameters() { return {}; }  // not const
};

void save(const Scheme<1, double, Law>& scheme) { parameters_of(scheme); }
