// The pieces of one table, read as whole columns.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::forecasting {

inline constexpr int kNoColumn = -1;

// A column as its distinct texts, and for each row an index in them.
struct Dictionary {
  std::vector<std::string> texts;
  std::vector<uint32_t> codes;
};

// Whether the text is empty, or says that a value is missing, as "NA" does.
bool IsMissing(absl::string_view text);

// NaN if the text is missing, and infinity if it is no number.
double ParseCell(absl::string_view text);

// Any column can be read as text or as numbers, whichever way each piece sent
// it. Rows count from 0 over all pieces. The pieces must outlive this.
class Cells {
 public:
  // Checks that the pieces fit together. Messages call a row `row_word`.
  static absl::StatusOr<Cells> Join(std::span<const v1::Table* const> pieces,
                                    std::string row_word);

  int columns() const {
    return pieces_.empty() ? 0 : pieces_[0]->columns_size();
  }
  const std::string& name(int column) const {
    return pieces_[0]->columns(column).name();
  }
  size_t rows() const { return starts_.back(); }
  size_t pieces() const { return pieces_.size(); }
  size_t first_row(size_t piece) const { return starts_[piece]; }

  // Texts are in order of first appearance.
  Dictionary Texts(int column) const;
  std::string Text(size_t row, int column) const;

  // One piece of a column, as ParseCell reads it. The result may point into
  // `scratch`.
  std::span<const double> Numbers(size_t piece, int column,
                                  std::vector<double>& scratch) const;
  std::vector<double> Numbers(int column) const;

  // Whether the column has some text, and no number.
  bool IsText(int column) const;
  bool IsBlank(size_t row) const;

  // For messages: `row 3 (unique_id "a", ds "2024-01-18")`, counting from 1.
  std::string Describe(size_t row) const;
  std::string RowNumber(size_t row) const;
  void set_key_columns(std::vector<int> keys) { keys_ = std::move(keys); }

  // Says why a cell is not a number of at most `max_magnitude`.
  absl::Status BadNumber(size_t row, int column, double max_magnitude) const;

 private:
  std::vector<const v1::Table*> pieces_;
  std::vector<size_t> starts_ = {0};  // of each piece, and then the end
  std::string row_word_;
  std::vector<int> keys_;
};

// The shortest text that reads back as `number`. NaN gives "".
std::string NumberText(double number);

// `"a", "b", "c"`, with no more than the first few.
std::string QuoteAll(std::span<const std::string> names);

// "1 row", "2 rows".
std::string Count(int64_t count, absl::string_view noun);

}  // namespace oco::forecasting
