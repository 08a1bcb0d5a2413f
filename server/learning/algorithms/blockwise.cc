#include "server/learning/algorithms/blockwise.h"

#include <algorithm>
#include <deque>
#include <string>

#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

class Blockwise final : public Algorithm {
 public:
  template <typename MakeRule>
  Blockwise(const MakeRule& make_rule, const Context& context)
      : Algorithm(context, TraitsOf(make_rule)),
        floor_(domain_.as<Simplices>().floor()) {
    for (const auto& block : domain_.as<Simplices>().blocks()) {
      if (block.size == 1 || block.mass == 0) continue;
      Part& part = parts_.emplace_back(block);
      for (const double weight : block.Of(initial_)) {
        part.initial.push_back((weight - floor_) / block.mass);
      }
      part.rule =
          make_rule({part.domain, part.initial,
                     context.state.Within(std::to_string(block.start))});
    }
  }

  void Update(const Feedback& feedback) override {
    for (const Part& part : parts_) {
      const ConstSpan gradient = part.block.Of(feedback.dense());
      const ConstSpan shares = part.rule->decision();
      const double played_cost =
          feedback.delay == 0
              ? kernels::Dot(gradient, shares)
              : (kernels::Dot(gradient, part.block.Of(feedback.played)) -
                 floor_ * kernels::Sum(gradient)) /
                    part.block.mass;
      part.rule->Update({.gradient = {Row::Dense(gradient)},
                         .played_cost = played_cost,
                         .weight = feedback.weight,
                         .memo = MemoOf(part, feedback.memo),
                         .losses = feedback.losses,
                         .count = feedback.count,
                         .delay = feedback.delay});
      kernels::Combine(part.block.mass, shares, 0, shares, floor_,
                       part.block.Of(Span(weights_)));
    }
  }

  void WriteMemo(Span memo) const override {
    for (const Part& part : parts_) part.rule->WriteMemo(MemoOf(part, memo));
  }

  bool Consistent() const override {
    return std::ranges::all_of(
        parts_, [](const Part& part) { return part.rule->Consistent(); });
  }

  std::optional<double> Guarantee() const override {
    double total = 0;
    for (const Part& part : parts_) {
      const std::optional<double> bound = part.rule->Guarantee();
      if (!bound) return std::nullopt;
      total += part.block.mass * *bound;
    }
    return total;
  }

 private:
  struct Part {
    explicit Part(const Simplices::Block& where)
        : block(where), domain({where.size}) {}

    Simplices::Block block;
    Simplices domain;
    Vector initial;
    std::unique_ptr<Algorithm> rule;
  };

  // What the copies bound, and the size of their memo, as a small one shows.
  template <typename MakeRule>
  static Traits TraitsOf(const MakeRule& make_rule) {
    const Simplices pair({2});
    const Vector even = {0.5, 0.5};
    State unused;
    const Traits own = make_rule({pair, even, unused.Within("")})->traits();
    return {.bounds = own.bounds, .memo_rows = own.memo_rows};
  }

  template <typename T>
  std::span<T> MemoOf(const Part& part, std::span<T> memo) const {
    const size_t rows = memo.size() / dimension();
    return memo.subspan(rows * part.block.start, rows * part.block.size);
  }

  double floor_;
  std::deque<Part> parts_;  // which never move
};

}  // namespace

std::unique_ptr<Algorithm> MakeBlockwise(
    const std::function<std::unique_ptr<Algorithm>(const Context&)>& make_rule,
    const Context& context) {
  return std::make_unique<Blockwise>(make_rule, context);
}

}  // namespace oco::learning
