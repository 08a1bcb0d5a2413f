// The public data sets of docs/data.md, which are not part of the project.
#pragma once

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "oco/v1/losses.pb.h"

#define OCO_SKIP_WITHOUT_PUBLIC_DATA()                                         \
  if (!std::filesystem::exists(::oco::test::PublicDataPath("reference.json"))) \
  GTEST_SKIP() << "OCO_PUBLIC_DATA names no folder of public data"

namespace oco::test {

inline std::string PublicDataPath(const std::string& name) {
  const char* folder = std::getenv("OCO_PUBLIC_DATA");
  return std::filesystem::path(folder ? folder : "public-data") / name;
}

// A file as prediction losses, with no function chosen.
struct DataSet {
  int dimension = 0;
  v1::Losses losses;
};

// A `date` column is dropped, `target` is the target, and an empty cell sleeps.
inline DataSet ReadPublicCsv(const std::string& name) {
  std::ifstream file(PublicDataPath(name));
  std::string line;
  std::getline(file, line);
  const std::vector<std::string> header = absl::StrSplit(line, ',');
  const int first = header[0] == "date" ? 2 : 0;
  DataSet data{.dimension = static_cast<int>(header.size()) - first};
  v1::PredictionLosses& losses = *data.losses.mutable_prediction();
  v1::Rows awake;
  bool gaps = false;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    if (first > 0) losses.add_targets(std::stod(cells[1]));
    for (size_t i = first; i < cells.size(); ++i) {
      gaps |= cells[i].empty();
      awake.add_values(cells[i].empty() ? 0 : 1);
      losses.mutable_features()->add_values(
          cells[i].empty() ? 0 : std::stod(cells[i]));
    }
  }
  losses.mutable_features()->set_width(data.dimension);
  awake.set_width(data.dimension);
  if (gaps) *data.losses.mutable_awake() = awake;
  return data;
}

inline DataSet ReadLibsvm(const std::string& path) {
  std::ifstream file(path);
  DataSet data;
  v1::PredictionLosses& losses = *data.losses.mutable_prediction();
  v1::Rows& rows = *losses.mutable_features();
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    double label = 0;
    words >> label;
    losses.add_targets(label);
    int index = 0;
    char colon = 0;
    for (double value = 0; words >> index >> colon >> value;) {
      rows.add_columns(index - 1);
      rows.add_values(value);
      data.dimension = std::max(data.dimension, index);
    }
    rows.add_row_ends(rows.columns_size());
  }
  return data;
}

inline DataSet ReadPublicLibsvm(const std::string& name) {
  return ReadLibsvm(PublicDataPath(name));
}

// The value at a path of keys in reference.json.
inline google::protobuf::Value Reference(const std::vector<std::string>& path) {
  std::ostringstream text;
  text << std::ifstream(PublicDataPath("reference.json")).rdbuf();
  google::protobuf::Value root;
  EXPECT_TRUE(
      google::protobuf::util::JsonStringToMessage(text.str(), &root).ok());
  const google::protobuf::Value* value = &root;
  for (const std::string& key : path) {
    value = &value->struct_value().fields().at(key);
  }
  return *value;
}

}  // namespace oco::test
