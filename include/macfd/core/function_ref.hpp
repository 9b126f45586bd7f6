#pragma once

namespace macfd::detail {

/// A borrowed callable. It lets a loop be compiled once for all its bodies, and never allocates.
template <class... Args>
class FunctionRef {
 public:
  template <class F>
  FunctionRef(const F& f)  // NOLINT(google-explicit-constructor,bugprone-forwarding-reference-overload)
      : self_(&f), call_(&call<F>) {}

  void operator()(Args... args) const { call_(self_, args...); }

 private:
  template <class F>
  static void call(const void* self, Args... args) {
    (*static_cast<const F*>(self))(args...);
  }

  const void* self_;
  void (*call_)(const void*, Args...);
};

}  // namespace macfd::detail
