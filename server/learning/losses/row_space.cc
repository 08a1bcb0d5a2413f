#include "server/learning/losses/row_space.h"

#include <algorithm>
#include <array>
#include <bit>

#include "common/debug_check.h"
#include "server/learning/base/scratch.h"

namespace oco::learning {
namespace {

using Wide = __uint128_t;

// A prime of 57 bits, with the leading digits of the golden ratio. One near a
// power of two would give simple numbers equal residues. It is part of the
// stored format.
constexpr uint64_t kPrime = 0x13c6ef372fe950f;

uint64_t Bits(double stored) { return std::bit_cast<uint64_t>(stored); }
double Stored(uint64_t residue) { return std::bit_cast<double>(residue); }

uint64_t MultiplyModulo(uint64_t a, uint64_t b) {
  return static_cast<uint64_t>(Wide{a} * b % kPrime);
}

// By Fermat's little theorem, a^(p - 2) is 1 / a.
uint64_t InvertModulo(uint64_t a) {
  uint64_t inverse = 1;
  for (uint64_t exponent = kPrime - 2; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) inverse = MultiplyModulo(inverse, a);
    a = MultiplyModulo(a, a);
  }
  return inverse;
}

// 2^k for every exponent field k of a double.
constexpr std::array<uint64_t, 2048> kPowersOfTwo = [] {
  std::array<uint64_t, 2048> powers = {1};
  for (size_t k = 1; k < powers.size(); ++k) {
    powers[k] = 2 * powers[k - 1] % kPrime;
  }
  return powers;
}();

// The residue of value * 2^1075. The common factor changes no rank.
uint64_t Residue(double value) {
  constexpr uint64_t kLeadingBit = uint64_t{1} << 52;
  const uint64_t exponent = Bits(value) >> 52 & 0x7ff;
  const uint64_t fraction = Bits(value) & (kLeadingBit - 1);
  const uint64_t size = exponent == 0 ? 2 * fraction
                                      : MultiplyModulo(kLeadingBit | fraction,
                                                       kPowersOfTwo[exponent]);
  return value < 0 ? kPrime - size : size;
}

// y += a x
void AddScaledModulo(uint64_t a, ConstSpan x, Span y) {
  for (size_t i = 0; i < x.size(); ++i) {
    if (Bits(x[i]) == 0) continue;
    y[i] = Stored((Wide{a} * Bits(x[i]) + Bits(y[i])) % kPrime);
  }
}

}  // namespace

void RowSpace::Add(const Row& row, int first_column, int dimension) {
  OCO_DCHECK(dimension <= kLargestDimension);
  if (rank >= dimension) return;
  const size_t size = dimension;
  null_space.resize(size * size);
  const Span residues = Scratch<struct RowResidues>(size);
  std::ranges::fill(residues, 0);
  row.ForEach([&](int i, double value) {
    if (value != 0) residues[first_column + i] = Stored(Residue(value));
  });

  // The first basis vector that is not orthogonal to the row leaves the basis.
  // A multiple of it makes each later one orthogonal.
  Span leaving;
  uint64_t factor = 0;  // -1 / <row, leaving>
  size_t pivot = 0;
  for (size_t j = 0; j < size; ++j) {
    const Span basis = Span(null_space).subspan(j * size, size);
    if (Bits(basis[j]) != 0) continue;
    Wide sum = Bits(residues[j]);
    row.ForEach([&](int i, double /*value*/) {
      sum += Wide{Bits(residues[first_column + i])} *
             Bits(basis[first_column + i]);
    });
    const uint64_t product = sum == 0 ? 0 : sum % kPrime;
    if (product == 0) continue;
    if (leaving.empty()) {
      leaving = basis;
      leaving[j] = Stored(1);
      factor = kPrime - InvertModulo(product);
      pivot = j;
    } else {
      AddScaledModulo(MultiplyModulo(product, factor), leaving, basis);
    }
  }
  if (leaving.empty()) return;
  std::ranges::fill(leaving, 0);
  leaving[pivot] = Stored(1);
  ++rank;
}

void RowSpace::AddAxis(int column, int dimension) {
  const double one = 1;
  Add(Row::Dense({&one, 1}), column, dimension);
}

}  // namespace oco::learning
