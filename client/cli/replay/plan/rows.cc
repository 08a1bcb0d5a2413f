#include "client/cli/replay/plan/rows.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string_view>

namespace oco::replay {

v1::Rows WithIntercept(const v1::Rows& rows, uint32_t column) {
  v1::Rows wider;
  const auto copy = [](const auto& from, int begin, int end, auto* to) {
    to->Add(from.begin() + begin, from.begin() + end);
  };
  if (rows.row_ends().empty()) {
    wider.set_width(rows.width() + 1);
    for (int i = 0; i < rows.values_size(); i += rows.width()) {
      copy(rows.values(), i, i + rows.width(), wider.mutable_values());
      wider.add_values(1);
    }
    return wider;
  }
  int begin = 0;
  for (const int end : rows.row_ends()) {
    copy(rows.columns(), begin, end, wider.mutable_columns());
    wider.add_columns(column);
    wider.add_row_ends(wider.columns_size());
    if (!rows.values().empty()) {
      copy(rows.values(), begin, end, wider.mutable_values());
      wider.add_values(1);
    }
    begin = end;
  }
  return wider;
}

void PutGapsToSleep(v1::Rows& rows, v1::Losses& losses) {
  if (std::ranges::none_of(rows.values(),
                           [](double v) { return std::isnan(v); })) {
    return;
  }
  v1::Rows& awake = *losses.mutable_awake() = rows;
  for (int i = 0; i < rows.values_size(); ++i) {
    const bool gap = std::isnan(rows.values(i));
    awake.set_values(i, gap ? 0 : 1);
    if (gap) rows.set_values(i, 0);
  }
}

v1::Rows RowsByName(const files::Batch& batch,
                    const std::vector<std::string>& number_names,
                    const std::vector<std::string>& category_names) {
  v1::Rows rows;
  const int width = number_names.size();
  for (const std::string& name : number_names) {
    rows.add_names(name);
    rows.add_categories();
  }
  // For each category column: where its values stand in `rows.names`.
  std::vector<std::map<std::string_view, int>> places(category_names.size());
  auto cell = batch.categories.begin();
  for (int row = 0; row < batch.size(); ++row) {
    for (int i = 0; i < width; ++i) {
      rows.add_columns(i);
      rows.add_values(batch.rows.values(row * width + i));
    }
    for (size_t i = 0; i < category_names.size(); ++i, ++cell) {
      const auto [place, is_new] =
          places[i].try_emplace(*cell, rows.names_size());
      if (is_new) {
        rows.add_names(category_names[i]);
        rows.add_categories(*cell);
      }
      rows.add_columns(place->second);
      rows.add_values(cell->empty() ? NAN : 1);
    }
    rows.add_row_ends(rows.columns_size());
  }
  return rows;
}

}  // namespace oco::replay
