// The dense loops, on the widest vector instructions that the CPU has.
//
// A result depends on the values, their number and the instruction set, never
// on alignment. Spans given together have one size unless a comment says
// otherwise. Nothing here allocates.
#pragma once

#include <cstddef>
#include <span>

#include "server/learning/base/vector.h"

namespace oco::learning::kernels {

double Sum(ConstSpan x);
double Dot(ConstSpan x, ConstSpan y);
double SquaredDistance(ConstSpan x, ConstSpan y);
double L1Norm(ConstSpan x);
inline double SquaredNorm(ConstSpan x) { return Dot(x, x); }

// out[k] = <rows[k], x>. Each row is as long as `x`.
void DotEach(std::span<const double* const> rows, ConstSpan x, Span out);

struct Products {
  double dot;           // <x, y>
  double squared_norm;  // |x|^2
};
// Both from one pass.
Products DotAndSquare(ConstSpan x, ConstSpan y);

struct Range {
  double min;
  double max;
};
Range MinMax(ConstSpan x);

// Whether every |x[i]| <= bound, which a NaN is not.
bool AllWithin(ConstSpan x, double bound);

// y += a x
void AddScaled(double a, ConstSpan x, Span y);
// y += scales[k] rows[k], for each k in turn. Each row is as long as `y`.
void AddScaledEach(ConstSpan scales, std::span<const double* const> rows,
                   Span y);
// y += a x, and errors[i] grows by a bound on what rounding does to y[i]. The
// bound is 0 when a is 1 and the sum is exact.
void AddScaledWithError(double a, ConstSpan x, Span y, Span errors);
// y = a x + b y. Returns |y|^2, from the same pass.
double CombineAndSquare(double a, ConstSpan x, double b, Span y);
// y[i] += a (x[i] - b)^2
void AddSquaredGaps(double a, ConstSpan x, double b, Span y);
// out = a x + b y + c. `out` may be `x` or `y`.
void Combine(double a, ConstSpan x, double b, ConstSpan y, double c, Span out);
// x *= a
void Scale(double a, Span x);
// x /= a
void Divide(double a, Span x);
// Divides by the sum and returns true, unless that is not positive and finite.
bool Normalize(Span x);
// x[i] /= scales[i] * sqrt(squares[i]), or becomes 0 where that is 0.
void DivideByScaledRoot(ConstSpan scales, ConstSpan squares, Span x);
// matrix[i * x.size() + j] += a x[i] x[j], for j <= i. Entries just above the
// diagonal may get theirs too.
void AddOuter(double a, ConstSpan x, Span matrix);
// Rotates `row` into an upper triangle R, stored as a square by rows, so that
// R'R gains the row's outer product. Uses up `row`.
void RotateInto(Span row, Span triangle);

// out[i] is proportional to exp(rate * (x[i] - pivot)), and sums to 1. No
// exponent may be positive and one must be 0; those below -700 give exactly 0.
// Returns the sum before normalising. `out` may be `x`.
double ExpNormalize(ConstSpan x, double pivot, double rate, Span out);

// x[i] = (1 - share) x[i] factors[i] / total + share prior[i]
void ReweighAndShare(ConstSpan factors, double total, double share,
                     ConstSpan prior, Span x);

// values[i] = ln(1 + exp(x[i])), and slopes[i] is its derivative, each to a few
// units in the last place. `values` may be `x`.
void Softplus(ConstSpan x, Span values, Span slopes);

// What ML-Poly keeps. Expert i's rate is prior[i] / (largest + squares[i]).
struct Polynomial {
  ConstSpan prior;
  ConstSpan regrets;
  ConstSpan squares;
  double largest;
};
// out[i] = rate[i] * max(regrets[i], 0)
void PolynomialScores(const Polynomial& state, Span out);
// Below this `largest`, the rates could overflow.
inline constexpr double kSmallestSquare = 1e-280;
// The scores over their sum. The prior, if none is positive or `largest` is too
// small.
void PolynomialWeights(const Polynomial& state, Span out);
// Discounts the regrets, their squares and the largest square by `memory`, and
// adds the regrets cost - losses[i]. Returns the new largest square.
double AddRegrets(double memory, double cost, ConstSpan losses, Span regrets,
                  Span squares, double largest);
// One of several copies of ML-Poly. Its arrays are as long as the prior.
struct PolynomialRule {
  double memory;
  double* regrets;
  double* squares;
  double* largest;
  double* weights;
};
// AddRegrets and then PolynomialWeights, for each rule.
void UpdatePolynomials(std::span<const PolynomialRule> rules, ConstSpan prior,
                       double cost, ConstSpan losses);
// With r[i] = cost - losses[i].
struct Growth {
  double first_order = 0;   // sum of 2 rate[i] max(regrets[i], 0) r[i]
  double second_order = 0;  // sum of rate[i] r[i]^2
};
Growth PolynomialGrowth(const Polynomial& state, double cost, ConstSpan losses);

void Clamp(double lower, double upper, Span x);
void Clamp(ConstSpan lower, ConstSpan upper, Span x);
// Moves each value towards 0 by `amount`, and no further.
void SoftThreshold(double amount, Span x);

struct Kept {
  size_t count;
  double sum;
};
// Packs into `out` each x[i] - shift that is above `threshold`. `out` may be
// `x`.
Kept KeepAbove(ConstSpan x, double shift, double threshold, Span out);
// x = max((x - shift) - threshold, 0) + floor
void CutBelow(double shift, double threshold, double floor, Span x);

}  // namespace oco::learning::kernels
