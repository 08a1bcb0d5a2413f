#include "tests/fuzz/generator.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace oco::fuzz {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

std::string Generator::Name() { return std::string(1, 'a' + Pick(10)); }

// Mostly in (0, 1), which suits nearly every parameter.
double Generator::Number() {
  constexpr double kEdges[] = {0,    1,     -1,     1e30,   -1e30, 1e-30,
                               1e15, 1e200, 1e-170, 5e-324, NAN,   INFINITY};
  const int choice = Pick(256);
  if (choice < 160) return (choice + 1) / 161.0;
  if (choice < 232) return (choice - 196) / 4.0;
  if (choice < 244) return kEdges[choice - 232];
  return std::ldexp(Pick(255) - 127, Pick(200) - 107);
}

// `index` is that of an element, or -1 for a new element or a single value.
void Generator::SetField(Message& message, const FieldDescriptor& field,
                         int index) {
  using Reflection = google::protobuf::Reflection;
  const Reflection& access = *message.GetReflection();
  const auto put = [&](auto set, auto add, auto set_element, auto value) {
    if (index >= 0) {
      (access.*set_element)(&message, &field, index, value);
    } else {
      (access.*(field.is_repeated() ? add : set))(&message, &field, value);
    }
  };
  const int64_t whole =
      OneIn(4) ? data_.PickValueInArray<int64_t>(
                     {-1, 2000, INT32_MAX, INT32_MIN, INT64_MAX, INT64_MIN})
               : Pick(12);
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return put(&Reflection::SetDouble, &Reflection::AddDouble,
                 &Reflection::SetRepeatedDouble, Number());
    case FieldDescriptor::CPPTYPE_INT32:
      return put(&Reflection::SetInt32, &Reflection::AddInt32,
                 &Reflection::SetRepeatedInt32, whole);
    case FieldDescriptor::CPPTYPE_INT64:
      return put(&Reflection::SetInt64, &Reflection::AddInt64,
                 &Reflection::SetRepeatedInt64, whole);
    case FieldDescriptor::CPPTYPE_UINT32:
      return put(&Reflection::SetUInt32, &Reflection::AddUInt32,
                 &Reflection::SetRepeatedUInt32, whole);
    case FieldDescriptor::CPPTYPE_UINT64:
      return put(&Reflection::SetUInt64, &Reflection::AddUInt64,
                 &Reflection::SetRepeatedUInt64, whole);
    case FieldDescriptor::CPPTYPE_ENUM:
      return put(&Reflection::SetEnumValue, &Reflection::AddEnumValue,
                 &Reflection::SetRepeatedEnumValue, whole);
    case FieldDescriptor::CPPTYPE_BOOL:
      return put(&Reflection::SetBool, &Reflection::AddBool,
                 &Reflection::SetRepeatedBool, whole != 0);
    case FieldDescriptor::CPPTYPE_STRING:
      return put(&Reflection::SetString, &Reflection::AddString,
                 &Reflection::SetRepeatedString, whole == 0 ? "" : Name());
    default:
      return;
  }
}

void Generator::Damage(Message& message) {
  const auto& type = *message.GetDescriptor();
  const auto& access = *message.GetReflection();
  if (type.field_count() == 0) return;
  std::vector<const FieldDescriptor*> present;
  access.ListFields(message, &present);
  const FieldDescriptor& field = present.empty() || OneIn(4)
                                     ? *type.field(Pick(type.field_count()))
                                     : *present[Pick(present.size())];
  const int size = field.is_repeated() ? access.FieldSize(message, &field) : 0;
  const int index = size == 0 || OneIn(8) ? -1 : Pick(size);
  if (OneIn(12)) {
    access.ClearField(&message, &field);
  } else if (size > 0 && OneIn(12)) {
    access.RemoveLast(&message, &field);
  } else if (field.message_type() == nullptr) {
    SetField(message, field, index);
  } else if (index >= 0) {
    Damage(*access.MutableRepeatedMessage(&message, &field, index));
  } else {
    Damage(field.is_repeated() ? *access.AddMessage(&message, &field)
                               : *access.MutableMessage(&message, &field));
  }
}

// One member of a oneof, or else about half the fields.
void Generator::FillParameters(Message& message) {
  const auto& type = *message.GetDescriptor();
  const bool choice = type.real_oneof_decl_count() > 0;
  const int chosen = Pick(type.field_count() + 1);
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (choice ? i != chosen : OneIn(2)) continue;
    if (field.message_type() == nullptr) {
      SetField(message, field, -1);
    } else {
      FillParameters(
          *message.GetReflection()->MutableMessage(&message, &field));
    }
  }
}

void Generator::FillNumbers(int count,
                            google::protobuf::RepeatedField<double>& values) {
  for (int i = 0; i < count; ++i) values.Add(Number());
}

void Generator::FillDomain(int dimension, v1::Domain& domain) {
  const double floor = OneIn(4) ? Number() / dimension : 0;
  const int bounds = OneIn(2) ? dimension : 1;
  switch (Pick(7)) {
    case 0:
      return domain.mutable_simplex()->set_floor(floor);
    case 1:
      domain.mutable_unconstrained();
      return;
    case 2:
      FillNumbers(OneIn(2) * dimension,
                  *domain.mutable_ball()->mutable_center());
      return domain.mutable_ball()->set_radius(Number());
    case 3:
      return domain.mutable_l1_ball()->set_radius(Number());
    case 4:
      FillNumbers(bounds, *domain.mutable_box()->mutable_lower());
      for (const double lower : domain.box().lower()) {
        domain.mutable_box()->add_upper(lower + Number());
      }
      return;
    case 5:
      FillNumbers(1 + Pick(2), *domain.mutable_affine()->mutable_values());
      return FillNumbers(domain.affine().values_size() * dimension,
                         *domain.mutable_affine()->mutable_coefficients());
    default:
      for (int left = dimension, size = 0; left > 0; left -= size) {
        size = left - Pick(left);
        domain.mutable_simplex_product()->add_sizes(size);
      }
      return domain.mutable_simplex_product()->set_floor(floor);
  }
}

void Generator::FillCoordinates(int classes, v1::LearnerSpec& spec) {
  // Large learners take their own paths for sparse rows and for history.
  const int columns = OneIn(64) ? 4100 : 1 + Pick(9);
  const int dimension = columns * std::max(classes, 1);
  spec.set_dimension(dimension);
  FillDomain(dimension, *spec.mutable_domain());
  if (columns < 10 && OneIn(2)) {
    for (char i = 0; i < columns; ++i) {
      spec.add_names(std::string(1, 'a' + i));
    }
  }
  if (OneIn(4)) FillParameters(*spec.mutable_minimizer());
  if (OneIn(4)) {
    auto& initial = *spec.mutable_initial();
    FillNumbers(dimension, initial);
    double sum = 0;
    for (const double value : initial) sum += value;
    for (double& value : initial) {
      value /= spec.domain().has_simplex() ? sum : 1;
    }
  }
}

v1::LearnerSpec Generator::Spec() {
  v1::LearnerSpec spec;
  const int classes = OneIn(6) ? 2 + Pick(2) : 0;
  for (char k = 0; k < classes; ++k) spec.add_classes(std::string(1, 'a' + k));
  if (OneIn(6)) {
    spec.mutable_domain()->mutable_unconstrained();
    spec.mutable_named_features()->set_intercept(OneIn(2));
    spec.mutable_named_features()->set_max_columns(OneIn(2) ? 128 + Pick(200)
                                                            : 0);
  } else {
    FillCoordinates(classes, spec);
  }
  if (!OneIn(4)) FillParameters(*spec.mutable_algorithm());
  return PerhapsDamaged(spec);
}

void Generator::FillRows(int count, int width, v1::Rows& rows, bool dense) {
  if (dense || (width < 100 && !OneIn(3))) {
    const bool by_name = !dense && OneIn(8);
    rows.set_width(by_name ? 2 : width);
    for (int i = 0; by_name && i < 2; ++i) rows.add_names(Name());
    return FillNumbers(count * rows.width(), *rows.mutable_values());
  }
  for (int row = 0; row < count; ++row) {
    for (int i = Pick(width + 1); i < width; i += width - Pick(width)) {
      rows.add_columns(i);
    }
    rows.add_row_ends(rows.columns_size());
  }
  if (!OneIn(3)) FillNumbers(rows.columns_size(), *rows.mutable_values());
}

// Now and then the names are enough to make the learner grow.
void Generator::FillRowsByName(int count, v1::Rows& rows) {
  const bool many = OneIn(4);
  const int names = many ? 100 : Pick(5);
  const bool categories = OneIn(2);
  const std::string stem = Name();
  for (int k = 0; k < names; ++k) {
    rows.add_names(many ? stem + std::to_string(k) : Name());
    if (categories) rows.add_categories(many || OneIn(2) ? "" : Name());
  }
  if (!many && OneIn(2)) {
    rows.set_width(names);
    return FillNumbers(count * names, *rows.mutable_values());
  }
  for (int row = 0; row < count; ++row) {
    for (int k = 0; k < names; ++k) rows.add_columns(many ? k : Pick(names));
    rows.add_row_ends(rows.columns_size());
  }
  if (!many) FillNumbers(rows.columns_size(), *rows.mutable_values());
}

void Generator::FillFeatures(int count, const v1::LearnerSpec& spec,
                             v1::Rows& rows) {
  if (spec.has_named_features() && !OneIn(8))
    return FillRowsByName(count, rows);
  FillRows(count, spec.dimension() / std::max(spec.classes_size(), 1), rows);
}

void Generator::FillSoftmax(int count, const v1::LearnerSpec& spec,
                            v1::SoftmaxLosses& losses) {
  if (!OneIn(8)) FillFeatures(count, spec, *losses.mutable_features());
  const bool by_name = OneIn(2);
  for (int row = 0; row < count; ++row) {
    const int label = Pick(spec.classes_size());
    by_name ? losses.add_labels(spec.classes(label))
            : losses.add_classes(label);
  }
}

void Generator::FillAwake(int count, int width, v1::Rows& awake) {
  FillRows(count, width, awake, /*dense=*/true);
  for (double& presence : *awake.mutable_values()) {
    presence = std::clamp(3 * presence - 1, 0.0, 1.0);
  }
}

void Generator::FillPrediction(int count, const v1::LearnerSpec& spec,
                               v1::PredictionLosses& losses) {
  using Losses = v1::PredictionLosses;
  const auto function =
      static_cast<Losses::Function>(1 + Pick(Losses::Function_MAX));
  losses.set_function(function);
  if (!OneIn(8)) FillFeatures(count, spec, *losses.mutable_features());
  if (function == Losses::FUNCTION_LOG_WEALTH && OneIn(2))
    losses.set_fee(Number());
  if (function == Losses::FUNCTION_PINBALL) losses.set_quantile(Number());
  if (function == Losses::FUNCTION_HUBER) losses.set_huber_delta(Number());
  const bool classes = function == Losses::FUNCTION_LOGISTIC ||
                       function == Losses::FUNCTION_HINGE;
  for (int i = 0; i < count && function != Losses::FUNCTION_LOG_WEALTH; ++i) {
    losses.add_targets(classes ? 2 * Pick(2) - 1 : Number());
  }
}

void Generator::FillFamily(int count, const v1::LearnerSpec& spec,
                           v1::Losses& losses) {
  const int width = spec.dimension();
  if (spec.classes_size() > 0 && !OneIn(16))
    return FillSoftmax(count, spec, *losses.mutable_softmax());
  switch (Pick(9)) {
    case 0:
      return FillFeatures(count, spec, *losses.mutable_linear());
    case 1: {
      v1::OracleLosses& oracle = *losses.mutable_oracle();
      FillNumbers(count, *oracle.mutable_values());
      return FillFeatures(count, spec, *oracle.mutable_subgradients());
    }
    case 2: {
      v1::QuadraticLosses& quadratic = *losses.mutable_quadratic();
      FillRows(count, width, *quadratic.mutable_linear());
      FillNumbers(count * Pick(2), *quadratic.mutable_curvatures());
      if (width > 10 || OneIn(2)) return;
      quadratic.mutable_hessians()->set_width(width * width);
      for (int row = 0; row < count; ++row) {
        google::protobuf::RepeatedField<double> root;
        FillNumbers(width, root);
        for (int i = 0; i < width * width; ++i) {
          quadratic.mutable_hessians()->add_values(root[i / width] *
                                                   root[i % width]);
        }
      }
      return;
    }
    case 3:
      losses.mutable_max_affine()->set_pieces(2);
      FillNumbers(2 * count, *losses.mutable_max_affine()->mutable_offsets());
      return FillRows(2 * count, width,
                      *losses.mutable_max_affine()->mutable_slopes());
    case 4: {
      v1::Rows& targets = *losses.mutable_kl()->mutable_targets();
      targets.set_width(width);
      auto sizes = spec.domain().simplex_product().sizes();
      if (sizes.empty()) sizes.Add(width);
      for (int i = 0; i < count * sizes.size(); ++i) {
        const int size = sizes[i % sizes.size()];
        targets.mutable_values()->Resize(targets.values_size() + size,
                                         1.0 / size);
      }
      return;
    }
    case 5: {
      const int outputs = 2 - width % 2;
      v1::LeastSquaresLosses& squares = *losses.mutable_least_squares();
      FillRows(count, width / outputs, *squares.mutable_features());
      return FillRows(count, outputs, *squares.mutable_targets(), true);
    }
    default:
      return FillPrediction(count, spec, *losses.mutable_prediction());
  }
}

v1::RevealRequest Generator::Reveal(const v1::LearnerSpec& spec) {
  v1::RevealRequest request;
  v1::Losses& losses = *request.mutable_losses();
  const int count = 1 + Pick(3);
  FillFamily(count, spec, losses);
  if (OneIn(5)) FillNumbers(count, *losses.mutable_weights());
  if (OneIn(6)) losses.set_l1(Number());
  if (OneIn(6)) losses.set_l2(Number());
  if (spec.domain().has_simplex() && OneIn(4)) {
    FillAwake(count, spec.dimension(), *losses.mutable_awake());
  }
  if (OneIn(5)) request.set_ticket(Name());
  request.set_simultaneous(OneIn(5));
  request.set_per_round(OneIn(2));
  request.set_per_round_weights(OneIn(4));
  request.set_omit_weights(OneIn(2));
  return PerhapsDamaged(request);
}

v1::DecideRequest Generator::Decide(const v1::LearnerSpec& spec) {
  v1::DecideRequest request;
  const int count = 1 + Pick(3);
  if (OneIn(2)) FillFeatures(count, spec, *request.mutable_features());
  while (OneIn(5)) request.add_weight_names(Name());
  if (spec.domain().has_simplex() && OneIn(4)) {
    FillAwake(count, spec.dimension(), *request.mutable_awake());
  }
  return PerhapsDamaged(request);
}

v1::UpdateExpertsRequest Generator::UpdateExperts() {
  v1::UpdateExpertsRequest request;
  if (!OneIn(2)) request.add_join(Name());
  if (OneIn(2)) request.add_retire(Name());
  return PerhapsDamaged(request);
}

}  // namespace oco::fuzz
