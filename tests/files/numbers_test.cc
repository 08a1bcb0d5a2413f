#include "client/cli/files/text/numbers.h"

#include <gtest/gtest.h>

#include "client/cli/files/text/text.h"

namespace oco::files {
namespace {

TEST(NumbersTest, EverySpellingOfAnAmountHasItsValue) {
  for (const char* cell :
       {"1234.5", "+1234.5", "1.2345e3", "1.2345E+03", "1,234.5", "1 234.5",
        "1'234.5", "1’234.5", "$1,234.50", "1234.5 €", "１２３４．５"}) {
    EXPECT_EQ(ParseNumber(cell, '.'), 1234.5) << cell;
  }
  for (const char* cell :
       {"1234,5", "1.234,5", "1\u00A0234,5", "1\u202F234,5"}) {
    EXPECT_EQ(ParseNumber(cell, ','), 1234.5) << cell;
  }
  for (const char* cell :
       {"-1.5", "−1.5", "(1.5)", "1.5-", "-$1.5", "$-1.5", "($1.5)", "-150%"}) {
    EXPECT_EQ(ParseNumber(cell, '.'), -1.5) << cell;
  }
  EXPECT_EQ(ParseNumber("12,34,567", '.'), 1234567);
}

TEST(NumbersTest, WhatIsNotWhollyAFiniteNumberIsNone) {
  for (const char* cell :
       {"",      "-",          "1,5",        "0,123", "1,2345", "1,23",
        "1.2.3", "2024-01-31", "31.01.2024", "12:30", "5 kg",   "10²",
        "inf",   "nan",        "1e999",      "0x10",  "--5",    "+-5",
        "(-5)",  "-5-",        "#DIV/0!"}) {
    EXPECT_EQ(ParseNumber(cell, '.'), std::nullopt) << cell;
  }
}

TEST(NumbersTest, NotAvailableIsMissingAndAnErrorCellIsNot) {
  for (const char* cell :
       {"", "NA", "n/a", "#N/A", "NaN", "NULL", "<NA>", "-"}) {
    EXPECT_TRUE(IsMissing(cell)) << cell;
  }
  for (const char* cell : {"0", "#DIV/0!", "inf", "nap"}) {
    EXPECT_FALSE(IsMissing(cell)) << cell;
  }
}

TEST(TextTest, FoldIgnoresCaseSpacingAndUnicodeForm) {
  EXPECT_EQ(Fold(" Météo\u00A0 FR "), Fold("me\u0301te\u0301o fr"));
  EXPECT_NE(Fold("a b"), Fold("ab"));
}

TEST(TextTest, ACellNeverStartsAFormula) {
  EXPECT_EQ(TextCell("=1+1"), "'=1+1");
  EXPECT_EQ(TextCell("\t@SUM(A1)"), "'@SUM(A1)");
  EXPECT_EQ(TextCell("-a,\"b\""), "\"'-a,\"\"b\"\"\"");
  EXPECT_EQ(TextCell("a;=b"), "\"a;=b\"");
  EXPECT_EQ(TextCell("2024-01-31"), "2024-01-31");
}

}  // namespace
}  // namespace oco::files
