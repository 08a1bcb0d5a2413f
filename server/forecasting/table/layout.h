// Finds which column of a table holds what.
//
// Names decide, so that a file reads the same however much it has grown. Cells
// are asked only whether they are text: such a column can hold no forecast, and
// a number in it later is refused.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/table/cells.h"

namespace oco::forecasting {

// A column of forecasts. Where its name does not give the model or the level,
// each row does.
struct ValueColumn {
  int column = kNoColumn;
  std::string model;
  std::optional<double> level;
};

struct Layout {
  std::vector<int> series;
  int issued = kNoColumn;
  int time = kNoColumn;
  int target = kNoColumn;
  int known = kNoColumn;
  int model = kNoColumn;
  int quantile = kNoColumn;
  int output_type = kNoColumn;
  std::vector<ValueColumn> values;
  std::vector<int> left_out;

  // The columns that tell one row from another.
  std::vector<int> Keys() const;
};

// A role whose column the table lacks is found by its usual names, because one
// set of roles serves two tables.
absl::StatusOr<Layout> FindForecastLayout(const Cells& cells,
                                          const v1::ColumnRoles& roles);
absl::StatusOr<Layout> FindOutcomeLayout(const Cells& cells,
                                         const v1::ColumnRoles& roles);

// Refuses a role whose column is in neither table.
absl::Status CheckRoles(const v1::ColumnRoles& roles, const Cells& forecasts,
                        const Cells& outcomes);

// The layout by names, all but `models`.
v1::ColumnRoles NameRoles(const Layout& layout, const Cells& cells);

std::vector<std::string> ColumnNames(const Cells& cells);

}  // namespace oco::forecasting
