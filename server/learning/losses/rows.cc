#include "server/learning/losses/rows.h"

#include <algorithm>

namespace oco::learning {

void Row::CopyTo(double scale, Span out) const {
  if (!sparse && size == out.size()) {
    return kernels::Combine(scale, span(), 0, span(), 0, out);
  }
  std::fill(out.begin(), out.end(), 0);
  AddTo(scale, out);
}

RowsView::RowsView(const v1::Rows& rows)
    : values_(rows.values().empty() ? nullptr : rows.values().data()),
      columns_(rows.columns().data()),
      ends_(rows.row_ends().empty() ? nullptr : rows.row_ends().data()),
      width_(rows.width() > 0 ? static_cast<int>(rows.width())
                              : rows.values_size()),
      size_(rows.row_ends_size()) {
  if (!sparse() && width_ > 0) size_ = rows.values_size() / width_;
}

}  // namespace oco::learning
