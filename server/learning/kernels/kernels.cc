#include "server/learning/kernels/kernels.h"

#include <algorithm>
#include <cmath>
#include <type_traits>

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/learning/kernels/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace oco::learning::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Whole vectors, and fewer lanes for what is left over. Each loop body is a
// generic lambda that serves all, so a tail cannot differ from the rest.
using Wide = hn::CappedTag<double, 8>;
using Narrow = hn::CappedTag<double, 1>;

template <typename Body>
HWY_INLINE void ForLanes(size_t size, const Body& body) {
  const size_t lanes = hn::Lanes(Wide());
  size_t i = 0;
  for (; i + 2 * lanes <= size; i += 2 * lanes) {
    body(Wide(), i);
    body(Wide(), i + lanes);
  }
  for (; i + lanes <= size; i += lanes) body(Wide(), i);
  const hn::CappedTag<double, 2> pair;
  for (; i + hn::Lanes(pair) <= size; i += hn::Lanes(pair)) body(pair, i);
  if (i < size) body(Narrow(), i);
}

// The total of add(tag, i, total). Four totals hide the latency of adding.
template <typename Add>
HWY_INLINE double Total(size_t size, const Add& add) {
  const Wide d;
  const size_t lanes = hn::Lanes(d);
  auto first = hn::Zero(d);
  auto second = first;
  auto third = first;
  auto fourth = first;
  size_t i = 0;
  for (; i + 4 * lanes <= size; i += 4 * lanes) {
    first = add(d, i, first);
    second = add(d, i + lanes, second);
    third = add(d, i + 2 * lanes, third);
    fourth = add(d, i + 3 * lanes, fourth);
  }
  for (; i + lanes <= size; i += lanes) first = add(d, i, first);
  auto tail = hn::Zero(Narrow());
  for (; i < size; ++i) tail = add(Narrow(), i, tail);
  const auto all = hn::Add(hn::Add(first, second), hn::Add(third, fourth));
  return hn::GetLane(hn::SumOfLanes(d, all)) + hn::GetLane(tail);
}

double Sum(ConstSpan x) {
  return Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
    return hn::Add(total, hn::LoadU(d, &x[i]));
  });
}

double Dot(ConstSpan x, ConstSpan y) {
  return Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
    return hn::MulAdd(hn::LoadU(d, &x[i]), hn::LoadU(d, &y[i]), total);
  });
}

Products DotAndSquare(ConstSpan x, ConstSpan y) {
  // A block is read from memory once, and then again from the nearest cache.
  constexpr size_t kBlock = 1024;
  Products products = {0, 0};
  for (size_t i = 0; i < x.size(); i += kBlock) {
    const ConstSpan block = x.subspan(i, std::min(kBlock, x.size() - i));
    products.dot += Dot(block, y.subspan(i));
    products.squared_norm += Dot(block, block);
  }
  return products;
}

double SquaredDistance(ConstSpan x, ConstSpan y) {
  return Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
    const auto gap = hn::Sub(hn::LoadU(d, &x[i]), hn::LoadU(d, &y[i]));
    return hn::MulAdd(gap, gap, total);
  });
}

double L1Norm(ConstSpan x) {
  return Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
    return hn::Add(total, hn::Abs(hn::LoadU(d, &x[i])));
  });
}

Range MinMax(ConstSpan x) {
  const Wide d;
  const size_t lanes = hn::Lanes(d);
  auto low = hn::Set(d, kInfinity);
  auto high = hn::Set(d, -kInfinity);
  size_t i = 0;
  for (; i + 2 * lanes <= x.size(); i += 2 * lanes) {
    const auto a = hn::LoadU(d, &x[i]);
    const auto b = hn::LoadU(d, &x[i + lanes]);
    low = hn::Min(low, hn::Min(a, b));
    high = hn::Max(high, hn::Max(a, b));
  }
  for (; i + lanes <= x.size(); i += lanes) {
    low = hn::Min(low, hn::LoadU(d, &x[i]));
    high = hn::Max(high, hn::LoadU(d, &x[i]));
  }
  Range range{hn::GetLane(hn::MinOfLanes(d, low)),
              hn::GetLane(hn::MaxOfLanes(d, high))};
  for (; i < x.size(); ++i) {
    range = {std::min(range.min, x[i]), std::max(range.max, x[i])};
  }
  return range;
}

bool AllWithin(ConstSpan x, double bound) {
  const double outside =
      Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
        const auto within =
            hn::Le(hn::Abs(hn::LoadU(d, &x[i])), hn::Set(d, bound));
        return hn::Add(total, hn::IfThenZeroElse(within, hn::Set(d, 1.0)));
      });
  return outside == 0;
}

void AddScaled(double a, ConstSpan x, Span y) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto sum =
        hn::MulAdd(hn::Set(d, a), hn::LoadU(d, &x[i]), hn::LoadU(d, &y[i]));
    hn::StoreU(sum, d, &y[i]);
  });
}

void AddScaledWithError(double a, ConstSpan x, Span y, Span errors) {
  const double product_rounding = a == 1 ? 0 : 0x1p-52;
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto term = hn::Mul(hn::Set(d, a), hn::LoadU(d, &x[i]));
    const auto before = hn::LoadU(d, &y[i]);
    // Knuth's two-sum: `lost` is exactly before + term - sum.
    const auto sum = hn::Add(before, term);
    const auto added = hn::Sub(sum, before);
    const auto lost =
        hn::Add(hn::Sub(before, hn::Sub(sum, added)), hn::Sub(term, added));
    const auto error =
        hn::MulAdd(hn::Set(d, product_rounding), hn::Abs(term), hn::Abs(lost));
    hn::StoreU(sum, d, &y[i]);
    hn::StoreU(hn::Add(hn::LoadU(d, &errors[i]), error), d, &errors[i]);
  });
}

double CombineAndSquare(double a, ConstSpan x, double b, Span y) {
  return Total(x.size(), [=](auto d, size_t i, auto total) HWY_ATTR {
    const auto rest = hn::Mul(hn::Set(d, b), hn::LoadU(d, &y[i]));
    const auto sum = hn::MulAdd(hn::Set(d, a), hn::LoadU(d, &x[i]), rest);
    hn::StoreU(sum, d, &y[i]);
    return hn::MulAdd(sum, sum, total);
  });
}

void AddSquaredGaps(double a, ConstSpan x, double b, Span y) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto gap = hn::Sub(hn::LoadU(d, &x[i]), hn::Set(d, b));
    const auto sum =
        hn::MulAdd(hn::Set(d, a), hn::Mul(gap, gap), hn::LoadU(d, &y[i]));
    hn::StoreU(sum, d, &y[i]);
  });
}

void Combine(double a, ConstSpan x, double b, ConstSpan y, double c, Span out) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto rest =
        hn::MulAdd(hn::Set(d, b), hn::LoadU(d, &y[i]), hn::Set(d, c));
    hn::StoreU(hn::MulAdd(hn::Set(d, a), hn::LoadU(d, &x[i]), rest), d,
               &out[i]);
  });
}

void Scale(double a, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(hn::Mul(hn::Set(d, a), hn::LoadU(d, &x[i])), d, &x[i]);
  });
}

void Divide(double a, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(hn::Div(hn::LoadU(d, &x[i]), hn::Set(d, a)), d, &x[i]);
  });
}

HWY_FLATTEN bool Normalize(Span x) {
  const double total = Sum(x);
  if (!(total > 0 && total < kInfinity)) return false;
  // Dividing keeps a lone weight at exactly 1, and cannot overflow.
  Divide(total, x);
  return true;
}

void DivideByScaledRoot(ConstSpan scales, ConstSpan squares, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto divisor =
        hn::Mul(hn::LoadU(d, &scales[i]), hn::Sqrt(hn::LoadU(d, &squares[i])));
    const auto ratio = hn::Div(hn::LoadU(d, &x[i]), divisor);
    hn::StoreU(hn::IfThenElseZero(hn::Gt(divisor, hn::Zero(d)), ratio), d,
               &x[i]);
  });
}

// Down one strip of columns after another: short rows would be mostly tails.
void AddOuter(double a, ConstSpan x, Span matrix) {
  ForLanes(x.size(), [=](auto d, size_t j) HWY_ATTR {
    const auto scaled = hn::Mul(hn::Set(d, a), hn::LoadU(d, &x[j]));
    for (size_t i = j; i < x.size(); ++i) {
      double* const entries = &matrix[i * x.size() + j];
      hn::StoreU(hn::MulAdd(hn::Set(d, x[i]), scaled, hn::LoadU(d, entries)), d,
                 entries);
    }
  });
}

// One Givens rotation for each column.
void RotateInto(Span row, Span triangle) {
  constexpr double kSmallest = 1e-140;  // whose square keeps its digits
  const size_t size = row.size();
  for (size_t k = 0; k < size; ++k) {
    if (std::abs(row[k]) < kSmallest) continue;
    double& pivot = triangle[k * size + k];
    const double length = std::sqrt(pivot * pivot + row[k] * row[k]);
    const double cosine = pivot / length;
    const double sine = row[k] / length;
    pivot = length;
    const Span kept = triangle.subspan(k * size + k + 1, size - k - 1);
    const Span rest = row.subspan(k + 1);
    ForLanes(rest.size(), [=](auto d, size_t i) HWY_ATTR {
      const auto c = hn::Set(d, cosine);
      const auto s = hn::Set(d, sine);
      const auto a = hn::LoadU(d, &kept[i]);
      const auto b = hn::LoadU(d, &rest[i]);
      hn::StoreU(hn::MulAdd(c, a, hn::Mul(s, b)), d, &kept[i]);
      hn::StoreU(hn::NegMulAdd(s, a, hn::Mul(c, b)), d, &rest[i]);
    });
  }
}

// An exponent below -700 gives exactly 0, and so never a subnormal number.
template <typename D, typename V>
HWY_INLINE V ExpOrZero(D d, V exponent) {
  const auto least = hn::Set(d, -700.0);
  return hn::IfThenElseZero(hn::Ge(exponent, least),
                            hn::Exp(d, hn::Max(exponent, least)));
}

HWY_FLATTEN double ExpNormalize(ConstSpan x, double pivot, double rate,
                                Span out) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto exponent = hn::Mul(
        hn::Set(d, rate), hn::Sub(hn::LoadU(d, &x[i]), hn::Set(d, pivot)));
    hn::StoreU(ExpOrZero(d, exponent), d, &out[i]);
  });
  const double total = Sum(out);
  Scale(1 / total, out);
  return total;
}

void ReweighAndShare(ConstSpan factors, double total, double share,
                     ConstSpan prior, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto product =
        hn::Mul(hn::LoadU(d, &x[i]), hn::LoadU(d, &factors[i]));
    const auto kept =
        hn::Mul(hn::Set(d, 1 - share), hn::Div(product, hn::Set(d, total)));
    const auto shared = hn::Mul(hn::Set(d, share), hn::LoadU(d, &prior[i]));
    hn::StoreU(hn::Add(kept, shared), d, &x[i]);
  });
}

void Softplus(ConstSpan x, Span values, Span slopes) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto point = hn::LoadU(d, &x[i]);
    const auto odds = ExpOrZero(d, hn::Neg(hn::Abs(point)));
    const auto one = hn::Set(d, 1.0);
    const auto above = hn::IfThenElse(hn::Lt(point, hn::Zero(d)), odds, one);
    hn::StoreU(hn::Div(above, hn::Add(one, odds)), d, &slopes[i]);
    hn::StoreU(hn::Add(hn::Log1p(d, odds), hn::Max(point, hn::Zero(d))), d,
               &values[i]);
  });
}

template <typename D>
HWY_INLINE auto RateAt(D d, const Polynomial& state, size_t i) {
  return hn::Div(
      hn::LoadU(d, &state.prior[i]),
      hn::Add(hn::Set(d, state.largest), hn::LoadU(d, &state.squares[i])));
}

template <typename D>
HWY_INLINE auto LeadAt(D d, const Polynomial& state, size_t i) {
  return hn::Max(hn::LoadU(d, &state.regrets[i]), hn::Zero(d));
}

void PolynomialScores(const Polynomial& state, Span out) {
  ForLanes(out.size(), [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(hn::Mul(RateAt(d, state, i), LeadAt(d, state, i)), d, &out[i]);
  });
}

double AddRegrets(double memory, double cost, ConstSpan losses, Span regrets,
                  Span squares, double largest) {
  auto wide_most = hn::Zero(Wide());
  double most = memory * largest;
  ForLanes(losses.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto kept = hn::Set(d, memory);
    const auto regret = hn::Sub(hn::Set(d, cost), hn::LoadU(d, &losses[i]));
    const auto square = hn::Mul(regret, regret);
    hn::StoreU(hn::Add(hn::Mul(kept, hn::LoadU(d, &regrets[i])), regret), d,
               &regrets[i]);
    hn::StoreU(hn::Add(hn::Mul(kept, hn::LoadU(d, &squares[i])), square), d,
               &squares[i]);
    if constexpr (std::is_same_v<decltype(d), Wide>) {
      wide_most = hn::Max(wide_most, square);
    } else {
      most = std::max(most, hn::GetLane(hn::MaxOfLanes(d, square)));
    }
  });
  return std::max(most, hn::GetLane(hn::MaxOfLanes(Wide(), wide_most)));
}

// Turns scores into weights, as PolynomialWeights describes.
HWY_INLINE void NormalizeScores(ConstSpan prior, double largest, Span scores) {
  if (largest >= kSmallestSquare && Normalize(scores)) return;
  std::copy(prior.begin(), prior.end(), scores.begin());
}

// The kernels that take many vectors inline all that they call, since on short
// vectors the calls would cost as much as the work.

HWY_FLATTEN void PolynomialWeights(const Polynomial& state, Span out) {
  HWY_NAMESPACE::PolynomialScores(state, out);
  NormalizeScores(state.prior, state.largest, out);
}

HWY_FLATTEN void UpdatePolynomials(std::span<const PolynomialRule> rules,
                                   ConstSpan prior, double cost,
                                   ConstSpan losses) {
  // Each stage waits for the one before, so all rules take a stage together.
  const size_t size = losses.size();
  for (const PolynomialRule& rule : rules) {
    *rule.largest = AddRegrets(rule.memory, cost, losses, {rule.regrets, size},
                               {rule.squares, size}, *rule.largest);
  }
  for (const PolynomialRule& rule : rules) {
    PolynomialScores(
        {prior, {rule.regrets, size}, {rule.squares, size}, *rule.largest},
        {rule.weights, size});
  }
  for (const PolynomialRule& rule : rules) {
    NormalizeScores(prior, *rule.largest, {rule.weights, size});
  }
}

HWY_FLATTEN void DotEach(std::span<const double* const> rows, ConstSpan x,
                         Span out) {
  for (size_t k = 0; k < rows.size(); ++k) out[k] = Dot(x, {rows[k], x.size()});
}

HWY_FLATTEN void AddScaledEach(ConstSpan scales,
                               std::span<const double* const> rows, Span y) {
  ForLanes(y.size(), [=](auto d, size_t i) HWY_ATTR {
    auto sum = hn::LoadU(d, &y[i]);
    for (size_t k = 0; k < rows.size(); ++k) {
      sum = hn::MulAdd(hn::Set(d, scales[k]), hn::LoadU(d, rows[k] + i), sum);
    }
    hn::StoreU(sum, d, &y[i]);
  });
}

Growth PolynomialGrowth(const Polynomial& state, double cost,
                        ConstSpan losses) {
  // One pass, since the rates' divisions are most of the work.
  const Wide wide;
  auto wide_second = hn::Zero(wide);
  auto narrow_second = hn::Zero(Narrow());
  const double first =
      Total(losses.size(), [&](auto d, size_t i, auto sum) HWY_ATTR {
        const auto regret = hn::Sub(hn::Set(d, cost), hn::LoadU(d, &losses[i]));
        const auto rated = hn::Mul(RateAt(d, state, i), regret);
        if constexpr (std::is_same_v<decltype(d), Narrow>) {
          narrow_second = hn::MulAdd(rated, regret, narrow_second);
        } else {
          wide_second = hn::MulAdd(rated, regret, wide_second);
        }
        return hn::MulAdd(rated, LeadAt(d, state, i), sum);
      });
  return {2 * first, hn::GetLane(hn::SumOfLanes(wide, wide_second)) +
                         hn::GetLane(narrow_second)};
}

void ClampAll(double lower, double upper, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto raised = hn::Max(hn::LoadU(d, &x[i]), hn::Set(d, lower));
    hn::StoreU(hn::Min(raised, hn::Set(d, upper)), d, &x[i]);
  });
}

void ClampEach(ConstSpan lower, ConstSpan upper, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto raised = hn::Max(hn::LoadU(d, &x[i]), hn::LoadU(d, &lower[i]));
    hn::StoreU(hn::Min(raised, hn::LoadU(d, &upper[i])), d, &x[i]);
  });
}

void SoftThreshold(double amount, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto value = hn::LoadU(d, &x[i]);
    const auto move =
        hn::Min(hn::Max(value, hn::Set(d, -amount)), hn::Set(d, amount));
    hn::StoreU(hn::Sub(value, move), d, &x[i]);
  });
}

Kept KeepAbove(ConstSpan x, double shift, double threshold, Span out) {
  size_t count = 0;
  ForLanes(x.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto value = hn::Sub(hn::LoadU(d, &x[i]), hn::Set(d, shift));
    const auto keep = hn::Gt(value, hn::Set(d, threshold));
    // A whole vector is written, but never past the values already read.
    hn::StoreU(hn::Compress(value, keep), d, &out[count]);
    count += hn::CountTrue(d, keep);
  });
  return {count, Sum(out.first(count))};
}

void CutBelow(double shift, double threshold, double floor, Span x) {
  ForLanes(x.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto value = hn::Sub(hn::LoadU(d, &x[i]), hn::Set(d, shift));
    const auto cut =
        hn::Max(hn::Sub(value, hn::Set(d, threshold)), hn::Zero(d));
    hn::StoreU(hn::Add(cut, hn::Set(d, floor)), d, &x[i]);
  });
}

}  // namespace oco::learning::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oco::learning::kernels {

// HWY_DYNAMIC_DISPATCH calls into the shared library each time, which costs as
// much as a kernel on a short vector. This is the same lookup without the call.
#if (HWY_TARGETS & (HWY_TARGETS - 1)) == 0  // only one instruction set
#define OCO_DISPATCH HWY_DYNAMIC_DISPATCH
#else
static hwy::ChosenTarget& chosen_target = hwy::GetChosenTarget();
#define OCO_DISPATCH(name) HWY_DISPATCH_TABLE(name)[chosen_target.GetIndex()]
#endif

HWY_EXPORT(Sum);
HWY_EXPORT(Dot);
HWY_EXPORT(DotAndSquare);
HWY_EXPORT(SquaredDistance);
HWY_EXPORT(L1Norm);
HWY_EXPORT(MinMax);
HWY_EXPORT(AllWithin);
HWY_EXPORT(AddScaled);
HWY_EXPORT(AddScaledWithError);
HWY_EXPORT(CombineAndSquare);
HWY_EXPORT(AddSquaredGaps);
HWY_EXPORT(Combine);
HWY_EXPORT(Scale);
HWY_EXPORT(DivideByScaledRoot);
HWY_EXPORT(AddOuter);
HWY_EXPORT(RotateInto);
HWY_EXPORT(ExpNormalize);
HWY_EXPORT(ReweighAndShare);
HWY_EXPORT(Softplus);
HWY_EXPORT(Divide);
HWY_EXPORT(Normalize);
HWY_EXPORT(AddRegrets);
HWY_EXPORT(PolynomialScores);
HWY_EXPORT(PolynomialWeights);
HWY_EXPORT(UpdatePolynomials);
HWY_EXPORT(DotEach);
HWY_EXPORT(AddScaledEach);
HWY_EXPORT(PolynomialGrowth);
HWY_EXPORT(ClampAll);
HWY_EXPORT(ClampEach);
HWY_EXPORT(SoftThreshold);
HWY_EXPORT(KeepAbove);
HWY_EXPORT(CutBelow);

double Sum(ConstSpan x) { return OCO_DISPATCH(Sum)(x); }
double Dot(ConstSpan x, ConstSpan y) { return OCO_DISPATCH(Dot)(x, y); }
double SquaredDistance(ConstSpan x, ConstSpan y) {
  return OCO_DISPATCH(SquaredDistance)(x, y);
}
Products DotAndSquare(ConstSpan x, ConstSpan y) {
  return OCO_DISPATCH(DotAndSquare)(x, y);
}
double L1Norm(ConstSpan x) { return OCO_DISPATCH(L1Norm)(x); }
Range MinMax(ConstSpan x) { return OCO_DISPATCH(MinMax)(x); }
bool AllWithin(ConstSpan x, double bound) {
  return OCO_DISPATCH(AllWithin)(x, bound);
}
void AddScaled(double a, ConstSpan x, Span y) {
  OCO_DISPATCH(AddScaled)(a, x, y);
}
void AddScaledWithError(double a, ConstSpan x, Span y, Span errors) {
  OCO_DISPATCH(AddScaledWithError)(a, x, y, errors);
}
double CombineAndSquare(double a, ConstSpan x, double b, Span y) {
  return OCO_DISPATCH(CombineAndSquare)(a, x, b, y);
}
void AddSquaredGaps(double a, ConstSpan x, double b, Span y) {
  OCO_DISPATCH(AddSquaredGaps)(a, x, b, y);
}
void Combine(double a, ConstSpan x, double b, ConstSpan y, double c, Span out) {
  OCO_DISPATCH(Combine)(a, x, b, y, c, out);
}
void Scale(double a, Span x) { OCO_DISPATCH(Scale)(a, x); }
void Divide(double a, Span x) { OCO_DISPATCH(Divide)(a, x); }
bool Normalize(Span x) { return OCO_DISPATCH(Normalize)(x); }
double AddRegrets(double memory, double cost, ConstSpan losses, Span regrets,
                  Span squares, double largest) {
  return OCO_DISPATCH(AddRegrets)(memory, cost, losses, regrets, squares,
                                  largest);
}
void DivideByScaledRoot(ConstSpan scales, ConstSpan squares, Span x) {
  OCO_DISPATCH(DivideByScaledRoot)(scales, squares, x);
}
void AddOuter(double a, ConstSpan x, Span matrix) {
  OCO_DISPATCH(AddOuter)(a, x, matrix);
}
void RotateInto(Span row, Span triangle) {
  OCO_DISPATCH(RotateInto)(row, triangle);
}
double ExpNormalize(ConstSpan x, double pivot, double rate, Span out) {
  return OCO_DISPATCH(ExpNormalize)(x, pivot, rate, out);
}
void ReweighAndShare(ConstSpan factors, double total, double share,
                     ConstSpan prior, Span x) {
  OCO_DISPATCH(ReweighAndShare)(factors, total, share, prior, x);
}
void Softplus(ConstSpan x, Span values, Span slopes) {
  OCO_DISPATCH(Softplus)(x, values, slopes);
}
void PolynomialScores(const Polynomial& state, Span out) {
  OCO_DISPATCH(PolynomialScores)(state, out);
}
Growth PolynomialGrowth(const Polynomial& state, double cost,
                        ConstSpan losses) {
  return OCO_DISPATCH(PolynomialGrowth)(state, cost, losses);
}
void PolynomialWeights(const Polynomial& state, Span out) {
  OCO_DISPATCH(PolynomialWeights)(state, out);
}
void UpdatePolynomials(std::span<const PolynomialRule> rules, ConstSpan prior,
                       double cost, ConstSpan losses) {
  OCO_DISPATCH(UpdatePolynomials)(rules, prior, cost, losses);
}
void DotEach(std::span<const double* const> rows, ConstSpan x, Span out) {
  OCO_DISPATCH(DotEach)(rows, x, out);
}
void AddScaledEach(ConstSpan scales, std::span<const double* const> rows,
                   Span y) {
  OCO_DISPATCH(AddScaledEach)(scales, rows, y);
}
void Clamp(double lower, double upper, Span x) {
  OCO_DISPATCH(ClampAll)(lower, upper, x);
}
void Clamp(ConstSpan lower, ConstSpan upper, Span x) {
  OCO_DISPATCH(ClampEach)(lower, upper, x);
}
void SoftThreshold(double amount, Span x) {
  OCO_DISPATCH(SoftThreshold)(amount, x);
}
Kept KeepAbove(ConstSpan x, double shift, double threshold, Span out) {
  return OCO_DISPATCH(KeepAbove)(x, shift, threshold, out);
}
void CutBelow(double shift, double threshold, double floor, Span x) {
  OCO_DISPATCH(CutBelow)(shift, threshold, floor, x);
}

}  // namespace oco::learning::kernels
#endif  // HWY_ONCE
