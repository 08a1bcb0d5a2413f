#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/hindsight/small_problems.h"

namespace oco::test {
namespace {

using Ends = std::array<double, 2>;

Vector AsItIs(double s, double t) { return {s, t}; }

double GoldenSection(Ends range, const std::function<double(double)>& f) {
  constexpr double kShare = std::numbers::phi - 1;
  auto [low, high] = range;
  double left = high - kShare * (high - low);
  double right = low + kShare * (high - low);
  double at_left = f(left);
  double at_right = f(right);
  for (int turn = 0; turn < 52; ++turn) {
    if (at_left < at_right) {
      high = std::exchange(right, left);
      left = high - kShare * (high - low);
      at_right = std::exchange(at_left, f(left));
    } else {
      low = std::exchange(left, right);
      right = low + kShare * (high - low);
      at_left = std::exchange(at_right, f(right));
    }
  }
  return std::min(at_left, at_right);
}

Plane Disc(const std::string& name, const std::string& spec, double x,
           double y) {
  return {.name = name,
          .spec = "dimension: 2 " + spec,
          .dimension = 2,
          .point =
              [=](double s, double t) {
                return Vector{x + s, y + t};
              },
          .s_range = {-kPlaneRadius, kPlaneRadius},
          .t_range =
              [](double s) {
                const double reach =
                    std::sqrt(kPlaneRadius * kPlaneRadius - s * s);
                return Ends{-reach, reach};
              },
          .violation =
              [=](const Vector& u) {
                return std::hypot(u[0] - x, u[1] - y) - kPlaneRadius;
              },
          .nonnegative = std::min(x, y) > kPlaneRadius};
}

Plane WholePlane() {
  Plane plane = Disc("Unconstrained",
                     "domain { unconstrained {} } initial: [0.5, 0]", 0.5, 0);
  plane.unbounded = true;
  return plane;
}

// 2 x + y + 2 z = 3, around its point nearest the origin.
Plane TiltedPlane() {
  Plane plane = WholePlane();
  plane.name = "Affine";
  plane.spec =
      "dimension: 3 domain { affine { coefficients: [2, 1, 2] values: 3 } }";
  plane.dimension = 3;
  plane.point = [](double s, double t) {
    return Vector{(2 + s + 2 * t) / 3, (1 + 2 * s - 2 * t) / 3,
                  (2 - 2 * s - t) / 3};
  };
  plane.violation = [](const Vector& u) {
    return std::max(std::abs(2 * u[0] + u[1] + 2 * u[2] - 3),
                    std::hypot(u[0] - 2.0 / 3, u[1] - 1.0 / 3, u[2] - 2.0 / 3) -
                        kPlaneRadius);
  };
  return plane;
}

Plane Rectangle(const std::string& name, Ends x, Ends y) {
  return {
      .name = name,
      .spec = absl::StrCat("dimension: 2 domain { box { lower: [", x[0], ", ",
                           y[0], "] upper: [", x[1], ", ", y[1], "] } }"),
      .dimension = 2,
      .point = AsItIs,
      .s_range = x,
      .t_range = [=](double) { return y; },
      .violation =
          [=](const Vector& u) {
            return std::max(
                {x[0] - u[0], u[0] - x[1], y[0] - u[1], u[1] - y[1]});
          },
      .nonnegative = std::min(x[0], y[0]) > 0};
}

Plane Diamond() {
  return {.name = "L1Ball",
          .spec = "dimension: 2 domain { l1_ball { radius: 1.2 } }",
          .dimension = 2,
          .point = AsItIs,
          .s_range = {-1.2, 1.2},
          .t_range =
              [](double s) {
                return Ends{std::abs(s) - 1.2, 1.2 - std::abs(s)};
              },
          .violation =
              [](const Vector& u) {
                return std::abs(u[0]) + std::abs(u[1]) - 1.2;
              }};
}

Plane Triangle(const std::string& name, double floor) {
  return {
      .name = name,
      // KL needs weights that stay positive.
      .spec = absl::StrCat(
          "dimension: 3 domain { simplex { floor: ", floor, " } }",
          floor > 0 ? "" : "algorithm { hedge { step { constant: 0.05 } } }"),
      .dimension = 3,
      .point =
          [](double s, double t) {
            return Vector{s, t, 1 - s - t};
          },
      .s_range = {floor, 1 - 2 * floor},
      .t_range =
          [=](double s) {
            return Ends{floor, 1 - s - floor};
          },
      .violation =
          [=](const Vector& u) {
            return std::max(floor - std::ranges::min(u),
                            std::abs(u[0] + u[1] + u[2] - 1));
          },
      .simplices = {3},
      .nonnegative = true};
}

Plane TwoSegments() {
  return {.name = "SimplexProduct",
          .spec =
              "dimension: 4 domain { simplex_product { sizes: [2, 2] "
              "floor: 0.01 } }",
          .dimension = 4,
          .point =
              [](double s, double t) {
                return Vector{s, 1 - s, t, 1 - t};
              },
          .s_range = {0.01, 0.99},
          .t_range =
              [](double) {
                return Ends{0.01, 0.99};
              },
          .violation =
              [](const Vector& u) {
                return std::max({0.01 - std::ranges::min(u),
                                 std::abs(u[0] + u[1] - 1),
                                 std::abs(u[2] + u[3] - 1)});
              },
          .simplices = {2, 2},
          .nonnegative = true};
}

}  // namespace

std::vector<Plane> AllPlanes() {
  return {Triangle("Simplex", 0),
          Triangle("SimplexWithFloor", 0.1),
          TwoSegments(),
          Disc("Ball", "domain { ball { radius: 1.5 } }", 0, 0),
          Disc("BallAcrossAnAxis",
               "domain { ball { radius: 1.5 center: [0.5, -2] } }", 0.5, -2),
          Disc("PositiveBall",
               "domain { ball { radius: 1.5 center: [2, 1.6] } }", 2, 1.6),
          Diamond(),
          Rectangle("Box", {-1, 0.5}, {0, 20}),
          Rectangle("PositiveBox", {0.1, 1}, {0.5, 2}),
          WholePlane(),
          TiltedPlane()};
}

double BruteForce(const Plane& plane, const Formula& formula) {
  return GoldenSection(plane.s_range, [&](double s) {
    return GoldenSection(plane.t_range(s),
                         [&](double t) { return formula(plane.point(s, t)); });
  });
}

}  // namespace oco::test
