#pragma once

namespace macfd::detail {

/// A borrowed callable. It lets a loop be compiled once for all its bodies, and never allocates.
template <class... Args>
class FunctionRef {
 public:
  template <class F>
  FunctionRef(const F& f)  // NOLINT(google-explicit-constructor,bugprone-forwarding-reference-overload)
      : self_(&f), call_([](const void* self, Args... args) { (*static_cast<const F*>(self))(args...); }) {}

  void operator()(Args... args) const { call_(self_, args...); }

 private:
  const void* self_;
  void (*call_)(const void*, Args...);
};

}  // namespace macfd::detail
