// Reads the cells of a Table by row and column name.
#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

inline int Length(const v1::Column& column) {
  if (!column.numbers().empty()) return column.numbers_size();
  return column.codes().empty() ? column.texts_size() : column.codes_size();
}

inline const std::string& TextAt(const v1::Column& column, int row) {
  return column.texts(column.codes().empty() ? row : column.codes(row));
}

// The table must outlive the view.
class TableView {
 public:
  explicit TableView(const v1::Table& table) : table_(&table) {}

  int rows() const {
    return table_->columns().empty() ? 0 : Length(table_->columns(0));
  }

  // An empty column if there is none of this name.
  const v1::Column& column(std::string_view name) const {
    for (const v1::Column& column : table_->columns()) {
      if (column.name() == name) return column;
    }
    return v1::Column::default_instance();
  }

  const std::string& Text(std::string_view name, int row) const {
    return TextAt(column(name), row);
  }

  // NaN if there is no such column.
  double Number(std::string_view name, int row) const {
    const auto& numbers = column(name).numbers();
    return numbers.empty() ? NAN : numbers[row];
  }

 private:
  const v1::Table* table_;
};

}  // namespace oco::blend
