#pragma once

// Functions of time and place from text. It needs muParser: link macfd::formula.

#include <macfd/io/files/chains.hpp>
#include <macfd/io/text.hpp>

#include <muParser.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace macfd {

/// A formula in x, y, z and t, with + - * / ^, comparisons and chains of them, && and ||, `a ? b : c`, pi, and
/// muParser's functions, among them sqrt, sin, cos, tan, exp, log, tanh, abs, min and max. It is cheap to copy, and may
/// be called from several threads at once.
class Formula {
 public:
  static constexpr std::size_t longest = 4096;  ///< in characters
  static constexpr int deepest = 64;            ///< in brackets within brackets

  /// `variables` has the letters of those that it may use. Throws InvalidInput unless it is one formula in them.
  explicit Formula(const std::string& text, std::string_view variables = "xyzt")
      : source_(std::make_shared<const Source>(Source{text, std::string(variables)})) {
    require_plain(text);
    const detail::Chains chains(tightened(text));
    if (chains.unclear) refuse("has several comparisons in a row; put && between them, as in a < b && b == c");
    source_ = std::make_shared<const Source>(Source{text, source_->variables, chains.written, chains.any});
    try {
      Evaluator trial(source_);
      trial.parser.Eval();
      if (trial.parser.GetNumResults() != 1) refuse("has a comma outside a function; the decimal mark is a point");
    } catch (const mu::ParserError& error) {
      const bool unknown = error.GetCode() == mu::ecUNASSIGNABLE_TOKEN;
      std::string cause = error.GetMsg();
      std::ranges::replace_if(
          cause, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
      refuse("does not parse: ", cause.substr(0, 200),
             unknown ? " Its variables are " + detail::joined(variables, ", ") + "." : "");
    }
  }

  const std::string& text() const { return source_->text; }

  /// Whether it has a chain of comparisons, such as a < b < c.
  bool has_chain() const { return source_->has_chain; }

  /// Throws InvalidInput where the value is not finite.
  template <std::size_t Dim>
  double operator()(double time, const std::array<double, Dim>& x) const {
    Evaluator& own = evaluator();
    own.values = {0, 0, 0, time};
    std::ranges::copy(x, own.values.begin());
    const double value = own.parser.Eval();
    if (!std::isfinite(value))
      refuse("is not finite at (", detail::joined(x, ", "), ") and t = ", time, ": it gives ", value);
    return value;
  }

  /// At time 0.
  template <std::size_t Dim>
  double operator()(const std::array<double, Dim>& x) const {
    return (*this)(0, x);
  }

 private:
  struct Source {
    std::string text;
    std::string variables;
    std::string parsed{};  ///< the text as muParser needs it
    bool has_chain = false;
  };

  /// A parser reads its variables from where they were bound, so each thread needs one of its own.
  struct Evaluator {
    explicit Evaluator(const std::shared_ptr<const Source>& of) : source(of), key(of.get()) {
      parser.ClearConst();  // muParser's own π may have only 13 digits
      parser.DefineConst("pi", pi);
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (of->variables.find("xyzt"[k]) != std::string::npos) parser.DefineVar(std::string(1, "xyzt"[k]), &values[k]);
      }
      parser.SetExpr(of->parsed);
    }

    std::weak_ptr<const Source> source;  ///< it also keeps `key` from being used again
    const Source* key;
    std::array<double, 4> values{};
    mu::Parser parser;
  };

  Evaluator& evaluator() const {
    thread_local std::vector<std::unique_ptr<Evaluator>> all;
    for (const auto& one : all) {
      if (one->key == source_.get()) return *one;
    }
    std::erase_if(all, [](const auto& one) { return one->source.expired(); });
    return *all.emplace_back(std::make_unique<Evaluator>(source_));
  }

  /// With the spaces before each bracket put after it, since muParser takes none after a function's name.
  static std::string tightened(std::string text) {
    for (std::size_t k = text.size(); k-- > 1;) {
      if (text[k] == '(' && static_cast<unsigned char>(text[k - 1]) <= ' ') std::swap(text[k], text[k - 1]);
    }
    return text;
  }

  void require_plain(const std::string& text) const {
    if (text.size() > longest) refuse("has ", text.size(), " characters, more than ", longest);
    if (text.find("**") != std::string::npos) refuse("does not parse: a power is written with ^");
    int depth = 0;
    for (std::size_t k = 0; k < text.size(); ++k) {
      depth = std::max(depth + (text[k] == '(') - (text[k] == ')'), 0);
      if (depth > deepest) refuse("has brackets more than ", deepest, " deep");
      const bool compares =
          text[k + 1] == '=' || (k > 0 && std::string_view("<>!=").find(text[k - 1]) != std::string::npos);
      if (text[k] == '=' && !compares) refuse("does not parse: it assigns with =; give the right-hand side alone");
      if (text[k] == '"' || text[k] == '\0') refuse("does not parse: it has a quote or a null character");
    }
  }

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    throw InvalidInput(detail::message("the formula ", detail::excerpt(text()), ' ', parts...));
  }

  std::shared_ptr<const Source> source_;
};

}  // namespace macfd
