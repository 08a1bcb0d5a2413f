// Turns a fuzzer's bytes into specs and requests. Random bytes would almost
// never pass validation, so it builds messages of the right shape, with any
// numbers, and then damages some.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>
#include <google/protobuf/message.h>

#include <string>

#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"

namespace oco::fuzz {

inline constexpr learning::Limits kSmallLimits = {.max_dimension = 8192,
                                                  .max_quadratic_dimension = 16,
                                                  .max_rows = 64,
                                                  .max_tickets = 3,
                                                  .max_work = 1 << 18,
                                                  .max_reply_bytes = 1 << 17};

class Generator {
 public:
  Generator(const uint8_t* bytes, size_t size) : data_(bytes, size) {}

  bool exhausted() { return data_.remaining_bytes() == 0; }
  // From 0 to count - 1.
  int Pick(int count) { return data_.ConsumeIntegralInRange(0, count - 1); }
  // Never, once the bytes are exhausted.
  bool OneIn(int count) { return Pick(count) == count - 1; }
  std::string Name();
  // Mostly an ordinary one, and now and then an extreme or NaN.
  double Number();
  FuzzedDataProvider& data() { return data_; }

  // Reaches every algorithm by reflection.
  v1::LearnerSpec Spec();
  v1::RevealRequest Reveal(const v1::LearnerSpec& spec);
  v1::DecideRequest Decide(const v1::LearnerSpec& spec);
  v1::UpdateExpertsRequest UpdateExperts();

  // Sets, adds to or removes one field, at any depth.
  void Damage(google::protobuf::Message& message);

 private:
  void SetField(google::protobuf::Message& message,
                const google::protobuf::FieldDescriptor& field, int index);
  void FillParameters(google::protobuf::Message& message);
  void FillCoordinates(int classes, v1::LearnerSpec& spec);
  void FillDomain(int dimension, v1::Domain& domain);
  void FillNumbers(int count, google::protobuf::RepeatedField<double>& values);
  void FillRows(int count, int width, v1::Rows& rows, bool dense = false);
  void FillRowsByName(int count, v1::Rows& rows);
  void FillFeatures(int count, const v1::LearnerSpec& spec, v1::Rows& rows);
  void FillPrediction(int count, const v1::LearnerSpec& spec,
                      v1::PredictionLosses& losses);
  void FillSoftmax(int count, const v1::LearnerSpec& spec,
                   v1::SoftmaxLosses& losses);
  void FillFamily(int count, const v1::LearnerSpec& spec, v1::Losses& losses);
  void FillAwake(int count, int width, v1::Rows& awake);

  template <typename Message>
  Message PerhapsDamaged(Message message) {
    while (OneIn(6)) Damage(message);
    return message;
  }

  FuzzedDataProvider data_;
};

}  // namespace oco::fuzz
