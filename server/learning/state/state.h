// The register of every number that a learner changes as it plays.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "server/learning/base/scratch.h"
#include "server/learning/base/vector.h"
#include "server/learning/state/rules.h"

namespace oco::learning {

// Each component names its mutable members once, in its constructor. Saving,
// restoring, rolling back and making room for a new expert then need no code in
// any of them. The members must outlive the register and never move. Their
// names are part of the stored format.
class State {
 public:
  // Registers members under a common prefix.
  class Scope {
   public:
    Scope(State& state, std::string prefix)
        : state_(state), prefix_(std::move(prefix)) {}

    Scope Within(const std::string& name) const {
      return {state_, prefix_ + name + "."};
    }

    // The version of the rules that the learner was created with.
    int rules() const { return state_.rules_; }

    template <typename Number>  // double, int64_t or bool
    void Track(const char* name, Number& number) const {
      state_.scalars_.push_back({prefix_ + name, &number});
    }
    // Makes `array` `size` zeros, one for each coordinate. A sparse round may
    // change only its own columns.
    void TrackCoordinates(const char* name, Vector& array, size_t size) const;
    // The same with three values side by side for each, which then come from
    // memory together.
    void TrackTriples(const char* name, Vector& array, size_t size) const;
    // The same, for an array that stays empty until it is needed.
    void TrackLazyCoordinates(const char* name, Vector& array,
                              size_t size) const;
    // A size x size matrix, which may stay empty until it is needed.
    void TrackMatrix(const char* name, Vector& matrix, size_t size) const;
    // An array whose owner changes its length, up to `most`. After a Load the
    // owner must check that the length fits its other members.
    void TrackGrowing(const char* name, Vector& array, size_t most) const;

   private:
    State& state_;
    std::string prefix_;
  };

  explicit State(int rules = kLatestRules) : rules_(rules) {}

  int rules() const { return rules_; }
  Scope Within(const std::string& name) { return {*this, name + "."}; }

  void Save(stored::v1::LearnerState& out) const;
  // Matches variables by name. A member that `in` lacks keeps the value that
  // its constructor gave it, so a release may add members. After a failure the
  // members hold no meaningful values.
  absl::Status Load(const stored::v1::LearnerState& in);
  // Takes the values of the same learner with fewer coordinates, which lie in
  // `blocks` equal blocks. Each block gains zeros at its end. Growing arrays
  // are copied as they are, and matrices are left alone.
  void Extend(const State& smaller, int blocks = 1);

  // Starts to bring the beginning of each array into the CPU's cache.
  void Prefetch() const;

  // The memory of the growing arrays.
  int64_t grown_bytes() const;

  // The only coordinates that can change. Unset: any.
  using Columns = std::optional<std::span<const uint32_t>>;

  // The values of one state at one moment.
  class Checkpoint {
   public:
    // Costs O(columns) when they are given. They and `state` must outlive it.
    Checkpoint(State& state, Columns columns);
    void Rollback();

   private:
    // Whether only the given columns of this array are kept.
    bool Gathers(size_t per_coordinate, size_t size) const {
      return columns_ && per_coordinate > 0 &&
             columns_->size() * per_coordinate < size;
    }

    State& state_;
    Columns columns_;
    // The scalars, and then each array's length and values.
    Buffer<Checkpoint> saved_;
  };

 private:
  struct Scalar {
    std::string name;
    std::variant<double*, int64_t*, bool*> member;

    double Get() const;
    void Set(double value) const;
  };
  struct Array {
    std::string name;
    Vector* member;
    size_t full_size;
    size_t per_coordinate;  // 1 or 3; 0 in a matrix or a growing array
    bool growing = false;   // then `full_size` is only a limit
  };

  int rules_;
  std::vector<Scalar> scalars_;
  std::vector<Array> arrays_;
  // The growing ones again, since every request adds up their memory.
  std::vector<const Vector*> growing_;
};

}  // namespace oco::learning
